package keep

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/addresses"
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/track"
	"bonsai/internal/ir"
)

// support keeps the routers that other routers' routes rest on: the suppliers of each route, back to its
// origin, with what their connections, next hops and aggregates need in turn.
type support struct {
	set   *Set
	whole fib.FIB
	graph *srp.Graph
	// These hold what has been supported already.
	ribs        map[srp.Need]bool
	candidates  map[srp.Ref]bool
	connections map[int32]bool
}

func newSupport(k *Set) *support {
	return &support{k, k.a.Whole, k.a.Graph, map[srp.Need]bool{}, map[srp.Ref]bool{}, map[int32]bool{}}
}

// route keeps what gives a VRF its forwarding entries for e's class.
func (k *support) route(vrf *ir.VRF, e *prefixes.Entry) {
	main := k.graph.VRFs[vrf.Index].Main
	for ; e != nil; e = e.Parent {
		if !k.graph.Originates(e) {
			continue
		}
		k.rib(srp.Need{Entry: e, RIB: main})
		if k.whole.Solve(e).IsRouted(main) {
			return
		}
	}
}

// everyRIB keeps what gives each RIB of a router its routes to any prefix that covers e.
func (k *support) everyRIB(r *ir.Router, e *prefixes.Entry) {
	for ; e != nil; e = e.Parent {
		for rib := range k.whole.Solve(e).RIBs() {
			if k.graph.RIBs[rib].Router == r.Index {
				k.rib(srp.Need{Entry: e, RIB: rib})
			}
		}
	}
}

// hop keeps what makes a packet to dst take the hop.
func (k *support) hop(hop *fib.Hop, dst ir.IP) {
	k.candidate(hop.Route)
	k.candidate(hop.Resolver)
	if hop.Port == nil {
		return
	}
	asked := cmp.Or(hop.ARP, dst)
	if hop.To != nil {
		k.set.add(hop.To.Router)
		if hop.Port.VNI != nil {
			steps, route := fib.Underlay(k.whole, hop, k.set.Has)
			k.candidate(route)
			k.steps(steps)
			return
		}
		if hop.Overlay != nil {
			k.connection(k.graph.Overlays[hop.Overlay.Index])
		}
		if !fib.IsOwnAddress(hop.To, asked) {
			k.owners(asked, asked)
			k.route(hop.To.VRF, k.graph.Table.Longest(asked)) // for proxy ARP
		}
		return
	}
	// How an unanswered ARP ends depends on who has which address.
	k.owners(asked, asked)
	if hop.End == fib.InsufficientInfo {
		if port := k.whole.SubnetOf(dst); port != nil {
			k.set.add(port.Router)
		}
	}
	if hop.End == fib.NeighborUnreachable && !k.whole.HasRoom(hop.Port) {
		for _, a := range addresses.HostSubnets(hop.Port) {
			k.owners(a.Hosts())
		}
	}
}

// owners keeps the routers that have, or decide who has, an address from first to last.
func (k *support) owners(first, last ir.IP) {
	for _, h := range k.graph.Holders(first, last) {
		for _, r := range h.Deciders() {
			k.set.add(r)
			if h.IsElected() {
				k.probes(r)
			}
		}
	}
}

// A supply is a kind of candidate. One of each kind is enough for the RIB to hold what it does.
type supply struct {
	attrs    attribute.ID
	distance uint32
	// block is that of the sender, for a candidate that may not come.
	block      int32
	guaranteed bool
}

func (k *support) rib(n srp.Need) {
	if k.ribs[n] {
		return
	}
	k.ribs[n] = true
	s := k.whole.Solve(n.Entry)
	selected, router := s.Selected(n.RIB), k.graph.RouterOf(n.RIB)
	k.set.add(router)
	var kinds []supply
	var chosen []srp.Ref
	var merits []int
	for i := range selected {
		c, at := &selected[i], srp.Ref{Need: n, Index: int32(i)}
		from := s.Sender(c)
		if from == srp.None || c.BestPath || k.set.thorough[router] {
			k.candidate(at)
		}
		kind, merit := supply{c.Attrs, c.Distance, srp.None, c.Guaranteed}, k.merit(at, from)
		if from != srp.None && !c.Guaranteed {
			kind.block = k.set.a.BlockOf(k.graph.RouterOf(from))
		}
		if j := slices.Index(kinds, kind); j < 0 {
			kinds, chosen, merits = append(kinds, kind), append(chosen, at), append(merits, merit)
		} else if merit > merits[j] {
			chosen[j], merits[j] = at, merit
		}
	}
	for _, at := range chosen {
		k.candidate(at)
	}
}

// merit is higher for a candidate that needs less which is not kept yet.
func (k *support) merit(at srp.Ref, from int32) int {
	switch {
	case k.candidates[at]:
		return 3
	case k.ribs[srp.Need{Entry: at.Entry, RIB: from}]:
		return 2
	case k.set.Has(k.graph.RouterOf(from)):
		return 1
	}
	return 0
}

// candidate keeps what brings one route to its RIB.
func (k *support) candidate(at srp.Ref) {
	if at.Entry == nil || k.candidates[at] {
		return
	}
	k.candidates[at] = true
	g, s := k.graph, k.whole.Solve(at.Entry)
	c := &s.Selected(at.RIB)[at.Index]
	e := s.EdgeOf(c)
	if c.Edge != srp.None {
		if e.AllPaths {
			k.samePath(s, g.VRFOf(e.From).PathVector, c.NextHop)
		}
		k.rib(srp.Need{Entry: at.Entry, RIB: e.From})
	} else {
		for _, n := range s.Originated[c.Origin].Needs {
			k.rib(n)
		}
		if s.Originated[c.Origin].Late {
			k.probes(g.RouterOf(at.RIB))
		}
		for _, other := range s.Originated[c.Origin].Exactly {
			k.candidate(other)
		}
		if relayed, ok := s.Originated[c.Origin].Source.(srp.Relayed); ok {
			for _, session := range relayed.Via(k.set.Has) {
				k.set.add(g.RouterOf(session.From))
				k.connection(session.Connection)
			}
		}
	}
	if e != nil {
		k.set.add(g.RouterOf(e.From))
		k.connection(e.Connection)
	}
	if g.RIBs[at.RIB].PathVector && !s.Of(&c.Route).Own {
		if to := s.Target(c); to.Port == nil && to.IP != 0 {
			k.route(g.VRFOf(at.RIB).VRF, g.Table.Longest(to.IP))
		}
	}
}

// samePath keeps what gives a RIB a route through one next hop, which it passes on beside the best.
func (k *support) samePath(s *srp.Solution, rib int32, nextHop ir.IP) {
	var best srp.Ref
	top, selected := -1, s.Selected(rib)
	for i := range selected {
		c, at := &selected[i], srp.Ref{Need: srp.Need{Entry: s.Entry, RIB: rib}, Index: int32(i)}
		merit := 0
		if from := s.Sender(c); from != srp.None {
			merit = k.merit(at, from)
		}
		if c.NextHop == nextHop && merit > top {
			best, top = at, merit
		}
	}
	k.candidate(best)
}

// probes keeps what makes a router's tracks hold.
func (k *support) probes(r *ir.Router) {
	for _, id := range k.graph.VRFs[r.VRFs[0].Index].Connections {
		if k.graph.Connections[id].Probe != nil {
			k.connection(id)
		}
	}
}

func (k *support) connection(id int32) {
	if id == srp.None || k.connections[id] {
		return
	}
	k.connections[id] = true
	c := &k.graph.Connections[id]
	if prefix, ok := ir.ParsePrefix(c.Probe.Str("prefix")); ok && track.VRFOf(c.Probe, c.Leaf.Router) != nil {
		k.route(track.VRFOf(c.Probe, c.Leaf.Router), k.graph.Table.Exact(prefix))
	}
	_, steps := k.whole.Connect(c, k.set.Has)
	k.steps(steps)
}

func (k *support) steps(steps []fib.Step) {
	for i := range steps {
		k.hop(&steps[i].Hop, steps[i].Dst)
		k.route(steps[i].VRF, k.graph.Table.Longest(steps[i].Dst))
	}
}
