// Package symmetry finds exchanges of routers that turn the SRP for one prefix into that for another, so
// that one solution serves both. An exchange is guessed, and then checked against all that the protocols
// read, as package content spells it out.
package symmetry

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/protocol/static"
	"bonsai/compress/internal/srp"
	"bonsai/internal/ir"
)

// A Symmetry holds one exchange at a time.
type Symmetry struct {
	// Image maps each router to the one that it is exchanged with, or to itself.
	Image []int32
	// Moved lists the routers that are exchanged.
	Moved []int32

	g       *srp.Graph
	routers []outline
	// uses counts each transfer's edges; unseen, those of them that touch no moved router.
	uses, unseen []int32
	// kinds numbers the transfers by all but their policies.
	kinds    []int32
	from, to specialized

	// Scratch space.
	own, images  []edgeMark
	mine, theirs []int32
}

// specialized holds each transfer's policies for one prefix.
type specialized struct {
	entry     *prefixes.Entry
	functions [][2]policy.Func
}

func (s *specialized) set(g *srp.Graph, e *prefixes.Entry) {
	if s.entry == e {
		return
	}
	s.entry, s.functions = e, s.functions[:0]
	for i := range g.Transfers {
		t, p := &g.Transfers[i], g.Policies
		s.functions = append(s.functions, [2]policy.Func{p.For(t.Export, e.Prefix), p.For(t.Import, e.Prefix)})
	}
}

// New returns the identity.
func New(g *srp.Graph) *Symmetry {
	n := &numbering{policies: g.Policies.Program, numbers: map[string]int32{}}
	y := &Symmetry{g: g, uses: make([]int32, len(g.Transfers)), routers: outlines(g, n)}
	for i := range g.Edges {
		y.uses[g.Edges[i].Transfer]++
	}
	for _, t := range g.Transfers {
		y.kinds = append(y.kinds, n.of(t.Transfer))
	}
	for r := range int32(len(g.Net.Routers)) {
		y.Image = append(y.Image, r)
	}
	return y
}

// IsAnonymous reports whether a prefix reaches every router without a choice that rests on an address, a
// name or another prefix. Its solution then follows from the graph alone.
func IsAnonymous(s *srp.Solution) bool {
	return mainrib.Covers(s) && !s.ReadsNames && !s.NeedsConnections && s.Failure() == nil
}

// SoleSubnet returns the address that is e's only origin, if nothing else is in, around or attached to
// its subnet.
func SoleSubnet(g *srp.Graph, e *prefixes.Entry) (*ir.Interface, *ir.Address) {
	origins := g.Origins(e)
	if len(origins) != 1 || !static.IsConnected(origins[0]) || len(g.Table.Inside(e)) > 0 ||
		len(g.Holders(e.IP, e.Last())) != 1 {
		return nil, nil
	}
	for above := e.Parent; above != nil; above = above.Parent {
		if len(g.Subnets(above)) > 0 {
			return nil, nil
		}
	}
	port := origins[0].Port
	linked := len(port.Neighbours) > 0 || len(port.Overlays) > 0
	if !port.Active || linked || len(port.Addresses) > 1 || len(port.Gateways) > 0 || port.Rules != nil {
		return nil, nil
	}
	return port, &port.Addresses[0]
}

// Find reports whether it found an exchange for two prefixes that each have a [SoleSubnet]. It guesses
// one, from their routers outwards, and then checks every edge that the guess moves or that treats the
// two prefixes differently.
func (y *Symmetry) Find(from, to *prefixes.Entry) bool {
	for _, r := range y.Moved {
		y.Image[r] = r
	}
	y.Moved = y.Moved[:0]
	port, address := SoleSubnet(y.g, from)
	otherPort, other := SoleSubnet(y.g, to)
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
	if slices.ContainsFunc(y.Moved, func(r int32) bool { return !y.edgesMatch(r) }) {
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
		return y.routers[a].settings != immovable && y.routers[a].settings == y.routers[b].settings
	}
	if !exchange(first, second) {
		return false
	}
	for next := 0; next < len(y.Moved); next += 2 {
		a, b := y.Moved[next], y.Moved[next+1]
		y.mine, y.theirs = y.peersOnlyOf(a, b, y.mine[:0]), y.peersOnlyOf(b, a, y.theirs[:0])
		if len(y.mine) != len(y.theirs) {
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

// edgesMatch reports whether a router's edges for the first prefix are its image's for the second.
func (y *Symmetry) edgesMatch(r int32) bool {
	y.own, y.images = y.own[:0], y.images[:0]
	y.eachMark(r, func(m edgeMark) {
		y.unseen[m.transfer]--
		m = y.specialize(m, &y.from)
		m.from.router, m.to.router = y.Image[m.from.router], y.Image[m.to.router]
		y.own = append(y.own, m)
	})
	y.eachMark(y.Image[r], func(m edgeMark) { y.images = append(y.images, y.specialize(m, &y.to)) })
	// Edges between the same two RIBs must match in order, which errs towards solving.
	byEnds := func(m, n edgeMark) int {
		return int(cmp.Or(m.from.router-n.from.router, m.to.router-n.to.router, m.from.rib-n.from.rib, m.to.rib-n.to.rib))
	}
	slices.SortStableFunc(y.own, byEnds)
	slices.SortStableFunc(y.images, byEnds)
	return slices.Equal(y.own, y.images)
}

// eachMark visits the edges into a moved router, and those from it to routers that stay.
func (y *Symmetry) eachMark(r int32, visit func(edgeMark)) {
	for _, m := range y.routers[r].marks {
		if to := m.to.router; to == r || y.Image[to] == to {
			visit(m)
		}
	}
}

func (y *Symmetry) specialize(m edgeMark, prefix *specialized) edgeMark {
	m.transfer, m.functions = y.kinds[m.transfer], prefix.functions[m.transfer]
	return m
}
