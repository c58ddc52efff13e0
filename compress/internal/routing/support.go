package routing

import (
	"slices"

	"bonsai/compress/internal/prefixes"
	"bonsai/internal/ir"
)

// A Keeper is the set of routers that a slice keeps.
type Keeper interface {
	Has(*ir.Router) bool
	Keep(*ir.Router)
	// Group numbers the routers that behave alike.
	Group(*ir.Router) int32
	// Thorough reports whether a router needs all of its suppliers, not only one of each kind.
	Thorough(*ir.Router) bool
}

// A Support keeps the routers that other routers' routes rest on: the suppliers of each route, back
// to its origin, with what their sessions, next hops and aggregates need in turn.
type Support struct {
	v        *View
	keeper   Keeper
	ribs     map[need]bool
	picks    map[Ref]bool
	sessions map[int32]bool
}

// NewSupport returns a support that has kept nothing yet.
func (v *View) NewSupport(keeper Keeper) *Support {
	return &Support{v, keeper, map[need]bool{}, map[Ref]bool{}, map[int32]bool{}}
}

// Route keeps what gives a VRF its forwarding entries for e's class.
func (k *Support) Route(vrf *ir.VRF, e *prefixes.Entry) {
	main := k.v.g.vrfs[vrf.Index].main
	for ; e != nil; e = e.Parent {
		if len(k.v.g.origins[e.Index]) == 0 {
			continue
		}
		k.rib(need{e, main})
		if st := k.v.solve(e).state(main); st != nil && st.certain {
			return
		}
	}
}

// Everything keeps what gives each RIB of a router its routes to any prefix that covers e.
func (k *Support) Everything(r *ir.Router, e *prefixes.Entry) {
	for ; e != nil; e = e.Parent {
		s := k.v.solve(e)
		for i := range s.ribs {
			if rib := s.ribs[i].rib; k.v.g.ribs[rib].router == r.Index {
				k.rib(need{e, rib})
			}
		}
	}
}

// Hop keeps what makes a packet to dst take the hop.
func (k *Support) Hop(hop *Hop, dst ir.IP) {
	k.Pick(hop.Route)
	k.Pick(hop.Resolver)
	if hop.Port == nil {
		return
	}
	asked := hop.ARP
	if asked == 0 {
		asked = dst
	}
	if hop.To != nil {
		k.keeper.Keep(hop.To.Router)
		if !isOwnAddress(hop.To, asked) {
			k.Owners(asked, asked)
			k.Route(hop.To.VRF, k.v.g.Table.Longest(asked)) // for proxy ARP
		}
		return
	}
	// How an unanswered ARP ends depends on who has which address.
	k.Owners(asked, asked)
	if hop.End == InsufficientInfo {
		if port := k.v.subnetOf(dst); port != nil {
			k.keeper.Keep(port.Router)
		}
	}
	if hop.End == NeighborUnreachable && !k.v.hasRoom(hop.Port) {
		for _, a := range hostSubnets(hop.Port) {
			k.Owners(a.Hosts())
		}
	}
}

// Owners keeps the routers that have, or decide who has, an address from first to last.
func (k *Support) Owners(first, last ir.IP) {
	for _, h := range k.v.g.Holders(first, last) {
		k.keeper.Keep(h.Decider())
	}
}

// A supply is a kind of pick. One of each kind is enough for the RIB to hold what it does.
type supply struct {
	attrs    int32
	distance uint32
	// group is that of the sender, for a pick that may not come.
	group int32
	firm  bool
}

func (k *Support) rib(n need) {
	if k.ribs[n] {
		return
	}
	k.ribs[n] = true
	s := k.v.solve(n.entry)
	picks, router := s.picksAt(n.rib), k.v.g.Net.Routers[k.v.g.ribs[n.rib].router]
	k.keeper.Keep(router)
	var kinds []supply
	var chosen, merit []int
	for i := range picks {
		p, at := &picks[i], Ref{n.entry, n.rib, int32(i)}
		from := s.sender(p)
		if from == none || p.best || k.keeper.Thorough(router) {
			k.Pick(at)
		}
		kind, score := supply{p.attrs, p.distance, none, p.firm}, 0
		if from != none {
			sender := k.v.g.Net.Routers[k.v.g.ribs[from].router]
			if !p.firm {
				kind.group = k.keeper.Group(sender)
			}
			score = boolToInt(k.keeper.Has(sender)) + boolToInt(k.ribs[need{n.entry, from}])
		}
		if k.picks[at] {
			score = 3
		}
		if j := slices.Index(kinds, kind); j < 0 {
			kinds, chosen, merit = append(kinds, kind), append(chosen, i), append(merit, score)
		} else if score > merit[j] {
			chosen[j], merit[j] = i, score
		}
	}
	for _, i := range chosen {
		k.Pick(Ref{n.entry, n.rib, int32(i)})
	}
}

func boolToInt(b bool) int {
	if b {
		return 1
	}
	return 0
}

// Pick keeps what brings one route to its RIB.
func (k *Support) Pick(at Ref) {
	if at.entry == nil || k.picks[at] {
		return
	}
	k.picks[at] = true
	g, s := k.v.g, k.v.solve(at.entry)
	p, vrf := &s.picksAt(at.rib)[at.pick], &g.vrfs[g.ribs[at.rib].vrf]
	a := s.arcOf(p)
	if p.arc != none {
		k.rib(need{at.entry, a.from})
	} else {
		for _, n := range s.seeds[p.seed].needs {
			k.rib(n)
		}
		for _, pick := range s.seeds[p.seed].picks {
			k.Pick(pick)
		}
	}
	if a != nil {
		k.keeper.Keep(g.Net.Routers[g.ribs[a.from].router])
		k.session(a.session)
	}
	if g.ribs[at.rib].kind == bgpRIB && !k.v.attrs[p.attrs].own {
		if to := s.target(p); to.port == nil && to.ip != 0 {
			k.Route(vrf.VRF, g.Table.Longest(to.ip))
		}
	}
}

func (k *Support) session(id int32) {
	if id == none || k.sessions[id] {
		return
	}
	k.sessions[id] = true
	s := &k.v.g.sessions[id]
	_, hops := k.v.connect(s, k.keeper.Has)
	for i := range hops {
		k.Hop(&hops[i].Hop, hops[i].dst)
		k.Route(hops[i].vrf, k.v.g.Table.Longest(hops[i].dst))
	}
}
