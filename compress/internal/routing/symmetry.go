package routing

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/internal/ir"
)

// IsAnonymous reports whether a prefix reaches every router over plain eBGP, without a choice that
// rests on an address, a name or another prefix. Its solution then follows from the graph alone.
func (v *View) IsAnonymous(e *prefixes.Entry) bool {
	s := v.solve(e)
	return v.Covers(e) && !s.named && !s.needsSessions && s.failure == nil
}

// SoleSubnet returns the address that is e's only origin, if nothing else is in, around or attached
// to its subnet.
func (g *Graph) SoleSubnet(e *prefixes.Entry) (*ir.Interface, *ir.Address) {
	origins := g.origins[e.Index]
	if len(origins) != 1 || origins[0].kind != subnetOrigin || len(g.Table.Inside(e)) > 0 || len(g.Holders(e.IP, e.Last())) != 1 {
		return nil, nil
	}
	for above := e.Parent; above != nil; above = above.Parent {
		if len(g.Subnets(above)) > 0 {
			return nil, nil
		}
	}
	port := origins[0].port
	if !port.Active || len(port.Neighbours) > 0 || len(port.Addresses) > 1 || len(port.Gateways) > 0 || port.Rules != nil {
		return nil, nil
	}
	return port, &port.Addresses[0]
}

// A Symmetry finds exchanges of routers that turn the graph for one prefix into that for another.
type Symmetry struct {
	g *Graph
	// Image maps each router to the one that it is exchanged with, or to itself.
	Image []int32
	// Moved lists the routers that are exchanged.
	Moved []int32

	from, to *prefixes.Entry
	// uses counts each transfer's arcs; unseen, those of them that touch no moved router.
	uses, unseen []int32
	// kinds numbers the transfers by all but their functions.
	kinds       []int32
	own, images []arcMark
}

// NewSymmetry returns the identity.
func (g *Graph) NewSymmetry() *Symmetry {
	y := &Symmetry{g: g, Image: make([]int32, len(g.Net.Routers)), uses: make([]int32, len(g.transfers))}
	for r := range y.Image {
		y.Image[r] = int32(r)
	}
	for i := range g.arcs {
		y.uses[g.arcs[i].transfer]++
	}
	kinds := map[transfer]int32{}
	for _, t := range g.transfers {
		t.export, t.imports = policy.Reject, policy.Reject
		if _, ok := kinds[t]; !ok {
			kinds[t] = int32(len(kinds))
		}
		y.kinds = append(y.kinds, kinds[t])
	}
	return y
}

// Find reports whether it found an exchange for two prefixes that each have a [Graph.SoleSubnet].
// It guesses one, from their routers outwards, and then checks every arc that the guess moves or
// that treats the two prefixes differently.
func (y *Symmetry) Find(from, to *prefixes.Entry) bool {
	for _, r := range y.Moved {
		y.Image[r] = r
	}
	y.from, y.to, y.Moved = from, to, y.Moved[:0]
	port, address := y.g.SoleSubnet(from)
	otherPort, other := y.g.SoleSubnet(to)
	shifted := *address
	shifted.IP += to.IP - from.IP
	if shifted != *other || port.Loopback != otherPort.Loopback || port.VRF.Name != otherPort.VRF.Name {
		return false
	}
	if port.Router != otherPort.Router && !y.guess(port.Router.Index, otherPort.Router.Index) {
		return false
	}
	y.unseen = append(y.unseen[:0], y.uses...)
	if slices.ContainsFunc(y.Moved, func(r int32) bool { return !y.arcsMatch(r) }) {
		return false
	}
	for id := range y.g.transfers {
		if t := &y.g.transfers[id]; y.unseen[id] > 0 && y.functions(t, from) != y.functions(t, to) {
			return false
		}
	}
	return true
}

func (y *Symmetry) functions(t *transfer, e *prefixes.Entry) [2]policy.Func {
	return [2]policy.Func{y.g.Policies.For(t.export, e.Prefix), y.g.Policies.For(t.imports, e.Prefix)}
}

// guess exchanges two routers, and then, in order, the peers that only one of a pair has.
func (y *Symmetry) guess(first, second int32) bool {
	exchange := func(a, b int32) bool {
		y.Image[a], y.Image[b], y.Moved = b, a, append(y.Moved, a, b)
		own, ok := y.g.settingsOf(a)
		other, _ := y.g.settingsOf(b)
		return ok && own == other
	}
	if !exchange(first, second) {
		return false
	}
	for next := 0; next < len(y.Moved); next += 2 {
		mine, theirs := y.unmovedPeers(y.Moved[next]), y.unmovedPeers(y.Moved[next+1])
		only := func(list, others []int32) []int32 {
			return slices.DeleteFunc(slices.Clone(list), func(r int32) bool { _, both := slices.BinarySearch(others, r); return both })
		}
		if mine, theirs = only(mine, theirs), only(theirs, mine); len(mine) != len(theirs) {
			return false
		}
		for i := range mine {
			if !exchange(mine[i], theirs[i]) {
				return false
			}
		}
	}
	return true
}

func (y *Symmetry) unmovedPeers(r int32) (peers []int32) {
	in := y.g.ribs[y.g.vrfs[y.g.Net.Routers[r].VRFs[0].Index].bgp].in
	for id := in.start; id < in.end; id++ {
		if peer := y.g.ribs[y.g.arcs[id].from].router; y.Image[peer] == peer {
			peers = append(peers, peer)
		}
	}
	return slices.Compact(peers)
}

// settings is all that solving reads of a router that speaks only eBGP, besides its arcs.
type settings struct {
	format, vrf                                     string
	exportsFromBGPRIB, passesNextHop                bool
	fibExport                                       policy.Func
	admin                                           uint32
	pathMatch                                       ir.PathMatch
	multipath, arrivalOrder, comparesClusterLists   bool
	prefersNetwork, prefersRedistributed, hasKernel bool
}

func (g *Graph) settingsOf(router int32) (_ settings, movable bool) {
	r := g.Net.Routers[router]
	vrf := &g.vrfs[r.VRFs[0].Index]
	if len(r.VRFs) > 1 || len(r.Files) == 0 || !vrf.rejectsOwnRoutes || vrf.base != vrf.main {
		return settings{}, false
	}
	p := vrf.BGP
	return settings{r.Format, vrf.Name, r.ExportsFromBGPRIB, vrf.passesNextHop, vrf.fibExport, p.EBGPAdmin, p.PathMatch,
		p.Multipath, p.ArrivalOrder, p.ComparesClusterLists, p.PrefersNetwork, p.PrefersRedistributed, len(vrf.Kernel) > 0}, true
}

// An arcMark is all that an arc does to one prefix.
type arcMark struct {
	kind                      int32
	functions                 [2]policy.Func
	from, to                  int32 // routers
	fromVRF, toVRF            int32 // for routers that stay
	fromKind, toKind          ribKind
	senderAS, receiverAS      uint32
	sendRule                  ir.SendRule
	allowsLocalAS, unnumbered bool
}

// arcsMatch reports whether a router's arcs for the first prefix are its image's for the second.
func (y *Symmetry) arcsMatch(r int32) (ok bool) {
	y.own, y.images, ok = y.own[:0], y.images[:0], true
	y.eachArc(r, func(a *arc) {
		mark, plain := y.mark(a, y.from)
		mark.from, mark.to, ok = y.Image[mark.from], y.Image[mark.to], ok && plain
		y.own = append(y.own, mark)
		y.unseen[a.transfer]--
	})
	y.eachArc(y.Image[r], func(a *arc) {
		mark, _ := y.mark(a, y.to)
		y.images = append(y.images, mark)
	})
	// Arcs between the same two RIBs must match in order, which errs towards solving.
	byEnds := func(m, n arcMark) int {
		return cmp.Or(cmp.Compare(m.from, n.from), cmp.Compare(m.to, n.to), cmp.Compare(m.fromKind, n.fromKind), cmp.Compare(m.toKind, n.toKind))
	}
	slices.SortStableFunc(y.own, byEnds)
	slices.SortStableFunc(y.images, byEnds)
	return ok && slices.Equal(y.own, y.images)
}

// eachArc visits the arcs into a moved router, and those from it to routers that stay.
func (y *Symmetry) eachArc(r int32, visit func(*arc)) {
	vrf := &y.g.vrfs[y.g.Net.Routers[r].VRFs[0].Index]
	for _, id := range [...]int32{vrf.main, vrf.bgp} {
		rib := &y.g.ribs[id]
		for i := rib.in.start; i < rib.in.end; i++ {
			visit(&y.g.arcs[i])
		}
		for _, i := range y.g.outArcs[rib.out.start:rib.out.end] {
			if to := y.g.ribs[y.g.arcs[i].to].router; y.Image[to] == to {
				visit(&y.g.arcs[i])
			}
		}
	}
}

// mark is plain unless a session could fail, or a filter or a third router stands on its link.
func (y *Symmetry) mark(a *arc, e *prefixes.Entry) (m arcMark, plain bool) {
	from, to := &y.g.ribs[a.from], &y.g.ribs[a.to]
	m = arcMark{kind: y.kinds[a.transfer], functions: y.functions(&y.g.transfers[a.transfer], e),
		from: from.router, to: to.router, fromKind: from.kind, toKind: to.kind}
	b := a.bgp
	if b == nil {
		return m, true
	}
	m.sendRule, m.allowsLocalAS, m.unnumbered = b.sendRule, b.allowsLocalAS, b.unnumbered
	m.fromVRF, m.senderAS = y.identity(from, b.senderAS)
	m.toVRF, m.receiverAS = y.identity(to, b.receiverAS)
	return m, !b.ibgp && a.session == none && a.port != nil && a.port.Rules == nil && len(a.port.Neighbours) == 1 &&
		a.port.Neighbours[0].Rules == nil && a.port.Neighbours[0].VRF.Index == from.vrf
}

// identity leaves out what goes along with a moved router: its VRF, and an AS that only it has.
func (y *Symmetry) identity(end *rib, asn uint32) (vrf int32, _ uint32) {
	switch {
	case y.Image[end.router] == end.router:
		return end.vrf, asn
	case y.g.vrfs[end.vrf].sharesAS:
		return none, asn
	}
	return none, 0
}
