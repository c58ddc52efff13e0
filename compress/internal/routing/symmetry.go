package routing

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/internal/ir"
)

// A Symmetry finds exchanges of routers that turn the graph for one prefix into that for another.
type Symmetry struct {
	g *Graph
	// Image maps each router to the one that it is exchanged with, or to itself.
	Image []int32
	// Moved lists the routers that are exchanged.
	Moved []int32

	routers []outline
	// uses counts each transfer's arcs; unseen, those of them that touch no moved router.
	uses, unseen []int32
	// kinds numbers the transfers by all but their functions.
	kinds    []int32
	from, to specialized

	// Scratch space.
	own, images  []arcMark
	mine, theirs []int32
}

// An outline is what an exchange must keep of a router, side by side in memory.
type outline struct {
	// settings numbers the router's [settings]. It is none for a router that cannot be moved.
	settings int32
	sharesAS bool
	peers    []int32
	// marks has the arcs into the router, and then those that leave it.
	marks []arcMark
}

// An arcMark is all that an arc does to a prefix.
type arcMark struct {
	from, to arcEnd
	// transfer becomes the transfer's kind once functions are filled in.
	transfer                  int32
	functions                 [2]policy.Func
	sendRule                  ir.SendRule
	allowsLocalAS, unnumbered bool
}

type arcEnd struct {
	router, vrf int32
	asn         uint32
	kind        ribKind
}

// specialized holds each transfer's functions for one prefix.
type specialized struct {
	entry     *prefixes.Entry
	functions [][2]policy.Func
}

func (s *specialized) set(g *Graph, e *prefixes.Entry) {
	if s.entry == e {
		return
	}
	s.entry, s.functions = e, s.functions[:0]
	for i := range g.transfers {
		t := &g.transfers[i]
		s.functions = append(s.functions, [2]policy.Func{g.Policies.For(t.export, e.Prefix), g.Policies.For(t.imports, e.Prefix)})
	}
}

// NewSymmetry returns the identity.
func (g *Graph) NewSymmetry() *Symmetry {
	y := &Symmetry{g: g, uses: make([]int32, len(g.transfers))}
	for i := range g.arcs {
		y.uses[g.arcs[i].transfer]++
	}
	kinds, allSettings := map[transfer]int32{}, map[settings]int32{}
	for _, t := range g.transfers {
		t.export, t.imports = policy.Reject, policy.Reject
		y.kinds = append(y.kinds, number(kinds, t))
	}
	for r := range int32(len(g.Net.Routers)) {
		o := outline{settings: none}
		if own, movable := g.settingsOf(r); movable && o.draw(g, r) {
			o.settings = number(allSettings, own)
		}
		y.Image, y.routers = append(y.Image, r), append(y.routers, o)
	}
	return y
}

func number[T comparable](numbers map[T]int32, value T) int32 {
	if _, ok := numbers[value]; !ok {
		numbers[value] = int32(len(numbers))
	}
	return numbers[value]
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

// draw lists a router's arcs and peers, and reports whether all arcs are plain.
func (o *outline) draw(g *Graph, router int32) (plain bool) {
	vrf := &g.vrfs[g.Net.Routers[router].VRFs[0].Index]
	o.sharesAS, plain = vrf.sharesAS, true
	add := func(a *arc) {
		from, to := &g.ribs[a.from], &g.ribs[a.to]
		m := arcMark{from: arcEnd{from.router, from.vrf, 0, from.kind}, to: arcEnd{to.router, to.vrf, 0, to.kind}, transfer: a.transfer}
		if b := a.bgp; b != nil {
			m.from.asn, m.to.asn, m.sendRule, m.allowsLocalAS, m.unnumbered = b.senderAS, b.receiverAS, b.sendRule, b.allowsLocalAS, b.unnumbered
			plain = plain && a.isPlain(from.vrf)
		}
		if o.marks = append(o.marks, m); from.router != router {
			o.peers = append(o.peers, from.router)
		}
	}
	ribs := [...]*rib{&g.ribs[vrf.main], &g.ribs[vrf.bgp]}
	for _, rib := range ribs {
		for id := rib.in.start; id < rib.in.end; id++ {
			add(&g.arcs[id])
		}
	}
	for _, rib := range ribs {
		for _, id := range g.outArcs[rib.out.start:rib.out.end] {
			if g.ribs[g.arcs[id].to].router != router {
				add(&g.arcs[id])
			}
		}
	}
	o.peers = slices.Compact(o.peers)
	return plain
}

// isPlain holds for an eBGP session that cannot fail, on a link with no filter and no third router.
func (a *arc) isPlain(sender int32) bool {
	return !a.bgp.ibgp && a.session == none && a.port != nil && a.port.Rules == nil && len(a.port.Neighbours) == 1 &&
		a.port.Neighbours[0].Rules == nil && a.port.Neighbours[0].VRF.Index == sender
}

// Find reports whether it found an exchange for two prefixes that each have a [Graph.SoleSubnet].
// It guesses one, from their routers outwards, and then checks every arc that the guess moves or
// that treats the two prefixes differently.
func (y *Symmetry) Find(from, to *prefixes.Entry) bool {
	for _, r := range y.Moved {
		y.Image[r] = r
	}
	y.Moved = y.Moved[:0]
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
	if y.to.entry == from {
		y.from, y.to = y.to, y.from
	}
	y.from.set(y.g, from)
	y.to.set(y.g, to)
	y.unseen = append(y.unseen[:0], y.uses...)
	if slices.ContainsFunc(y.Moved, func(r int32) bool { return !y.arcsMatch(r) }) {
		return false
	}
	for id, count := range y.unseen {
		if count > 0 && y.from.functions[id] != y.to.functions[id] {
			return false
		}
	}
	return true
}

// guess exchanges two routers, and then, in order, the peers that only one of a pair has.
func (y *Symmetry) guess(first, second int32) bool {
	exchange := func(a, b int32) bool {
		y.Image[a], y.Image[b], y.Moved = b, a, append(y.Moved, a, b)
		return y.routers[a].settings != none && y.routers[a].settings == y.routers[b].settings
	}
	if !exchange(first, second) {
		return false
	}
	for next := 0; next < len(y.Moved); next += 2 {
		a, b := y.Moved[next], y.Moved[next+1]
		if y.mine, y.theirs = y.peersOnlyOf(a, b, y.mine[:0]), y.peersOnlyOf(b, a, y.theirs[:0]); len(y.mine) != len(y.theirs) {
			return false
		}
		for i := range y.mine {
			if !exchange(y.mine[i], y.theirs[i]) {
				return false
			}
		}
	}
	return true
}

// peersOnlyOf appends a router's unmoved peers that the other router lacks.
func (y *Symmetry) peersOnlyOf(r, other int32, list []int32) []int32 {
	for _, peer := range y.routers[r].peers {
		if _, both := slices.BinarySearch(y.routers[other].peers, peer); !both && y.Image[peer] == peer {
			list = append(list, peer)
		}
	}
	return list
}

// arcsMatch reports whether a router's arcs for the first prefix are its image's for the second.
func (y *Symmetry) arcsMatch(r int32) bool {
	y.own, y.images = y.own[:0], y.images[:0]
	y.eachMark(r, func(m arcMark) {
		y.unseen[m.transfer]--
		m = y.specialize(m, &y.from)
		m.from.router, m.to.router = y.Image[m.from.router], y.Image[m.to.router]
		y.own = append(y.own, m)
	})
	y.eachMark(y.Image[r], func(m arcMark) { y.images = append(y.images, y.specialize(m, &y.to)) })
	// Arcs between the same two RIBs must match in order, which errs towards solving.
	byEnds := func(m, n arcMark) int {
		return cmp.Or(int(m.from.router-n.from.router), int(m.to.router-n.to.router), cmp.Compare(m.from.kind, n.from.kind), cmp.Compare(m.to.kind, n.to.kind))
	}
	slices.SortStableFunc(y.own, byEnds)
	slices.SortStableFunc(y.images, byEnds)
	return slices.Equal(y.own, y.images)
}

// eachMark visits the arcs into a moved router, and those from it to routers that stay.
func (y *Symmetry) eachMark(r int32, visit func(arcMark)) {
	for _, m := range y.routers[r].marks {
		if to := m.to.router; to == r || y.Image[to] == to {
			visit(m)
		}
	}
}

func (y *Symmetry) specialize(m arcMark, prefix *specialized) arcMark {
	m.transfer, m.functions = y.kinds[m.transfer], prefix.functions[m.transfer]
	m.from, m.to = y.nameless(m.from), y.nameless(m.to)
	return m
}

// nameless leaves out what goes along with a moved router: its VRF, and an AS that only it has.
func (y *Symmetry) nameless(end arcEnd) arcEnd {
	if y.Image[end.router] != end.router {
		if end.vrf = none; !y.routers[end.router].sharesAS {
			end.asn = 0
		}
	}
	return end
}
