package query

import (
	"fmt"
	"net/netip"
	"slices"
	"sync"

	"bonsai/compress"
	"bonsai/internal/trace"
)

// A shape is a set of classes for all of which one, the lead, is asked.
type shape struct {
	slices []*compress.Slice // the lead first
	groups []compress.Group  // the lead's
	// open is true if the configuration may not settle the answer.
	open bool
	// literal is true if no router may stand for another, so that the full network is asked from
	// each. Such a class has a shape of its own.
	literal bool
	where   *snapshot // set by the planner

	groupOf func() map[string]int // the index in groups, by router
}

func newShape(lead *compress.Slice, groups []compress.Group) *shape {
	s := &shape{slices: []*compress.Slice{lead}, groups: groups, open: len(whyOpen(lead, groups)) > 0}
	s.literal = hasDecisiveTie(lead) || s.open && !s.canSplice()
	s.groupOf = sync.OnceValue(func() map[string]int {
		index := map[string]int{}
		for j, g := range groups {
			for _, member := range g.Members {
				index[member] = j
			}
		}
		return index
	})
	return s
}

func (s *shape) lead() *compress.Slice { return s.slices[0] }

// needsFullNetwork holds where a slice may settle otherwise than the network, or is no smaller.
func (s *shape) needsFullNetwork() bool {
	return s.literal || slices.ContainsFunc(s.lead().Unmerged, func(r compress.Reason) bool { return r.Whole })
}

func hasDecisiveTie(slice *compress.Slice) bool {
	return slices.ContainsFunc(slice.Ties, func(t compress.Tie) bool { return t.Decisive })
}

func hasMixedCell(slice *compress.Slice) bool {
	return slices.ContainsFunc(slice.Cells, func(c compress.Cell) bool { return c.Mixed })
}

// shapesOf sorts slices into shapes. Marked routers are in the same groups throughout a shape, and
// so are split ones.
func shapesOf(all []*compress.Slice, marks []mark) []*shape {
	var shapes []*shape
	byKey := map[string]*shape{}
	for _, slice := range all {
		groups := sync.OnceValue(slice.Groups)
		key := slice.Shape
		for i, m := range marks {
			if m.concerns(slice) {
				pattern, _ := m.pattern(groups())
				key += fmt.Sprint(" ", i, pattern)
			}
		}
		alone := hasDecisiveTie(slice) || hasMixedCell(slice)
		if known := byKey[key]; known != nil && !alone && known.splitsAs(slice, groups) {
			known.slices = append(known.slices, slice)
			continue
		}
		s := newShape(slice, groups())
		shapes = append(shapes, s)
		if !alone && !s.literal {
			byKey[key] = s
		}
	}
	return shapes
}

// splitsAs reports whether a slice with the lead's digest has the same split groups.
func (s *shape) splitsAs(slice *compress.Slice, groups func() []compress.Group) bool {
	if !s.open && len(slice.Kept) == len(s.groups) { // a split group keeps several
		return true
	}
	return slices.EqualFunc(s.groups, groups(), func(a, b compress.Group) bool { return a.Split == b.Split })
}

// A unit is one cell of a shape: what a single question answers.
type unit struct {
	*shape
	cell  int
	parts []part
}

// A part is the addresses of one class's cell that the user asked about.
type part struct {
	slice     *compress.Slice
	addresses []netip.Prefix
}

// A cellFilter picks the cells that a question is about.
type cellFilter func(*compress.Slice, compress.Cell) bool

func everyCell(*compress.Slice, compress.Cell) bool { return true }

func unitsOf(shapes []*shape, dst []netip.Prefix, wanted cellFilter) []*unit {
	var units []*unit
	for _, s := range shapes {
		for cell := range s.lead().Cells {
			u := &unit{shape: s, cell: cell}
			for _, slice := range s.slices {
				if addresses := within(slice.Cells[cell].Destinations, dst); len(addresses) > 0 && wanted(slice, slice.Cells[cell]) {
					u.parts = append(u.parts, part{slice, addresses})
				}
			}
			if len(u.parts) > 0 {
				units = append(units, u)
			}
		}
	}
	return units
}

// asked returns the lead's addresses that stand for the unit.
func (u *unit) asked() []netip.Prefix {
	if u.parts[0].slice == u.lead() {
		return u.parts[0].addresses
	}
	return u.lead().Cells[u.cell].Destinations
}

// mixed holds if no one address stands for the unit.
func (u *unit) mixed() bool { return u.lead().Cells[u.cell].Mixed && !single(u.asked()) }

// standIns names the routers that are asked in place of a member of group j.
func (s *shape) standIns(j int, member string) []string {
	switch g := s.groups[j]; {
	case g.Split && s.where.full: // there, the kept members may all do the same
		return g.Members
	case g.Split:
		return g.Kept
	case s.literal:
		return []string{member}
	default:
		return g.Kept[:1]
	}
}

// starts lists the routers to ask for the chosen sources, sorted. It leaves out those that have no
// active interface, as Batfish starts no packet there.
func (u *unit) starts(sources selection) []string {
	starts := selection{}
	parts := u.parts
	if sources == nil {
		parts = parts[:1] // every part has members in every group
	}
	for _, p := range parts {
		for j, g := range u.groupsOf(p.slice) {
			for _, member := range g.Members {
				if !sources.has(member) || len(g.VRFs) == 0 {
					continue
				}
				starts.add(u.standIns(j, member))
				if !u.literal || g.Split {
					break
				}
			}
		}
	}
	return starts.names()
}

func (s *shape) groupsOf(slice *compress.Slice) []compress.Group {
	if slice == s.lead() {
		return s.groups
	}
	return slice.Groups()
}

// A reply holds Batfish's answer for a unit, by the router that the packet starts at.
type reply map[string][]trace.Flow

func replyOf(flows []trace.Flow) reply {
	r := reply{}
	for _, flow := range flows {
		r[flow.Router] = append(r[flow.Router], flow)
	}
	return r
}

// carry calls visit for each chosen router of a class, given as its groups, with each flow that
// stands for it.
func (s *shape) carry(r reply, groups []compress.Group, sources selection, visit func(router string, flow *trace.Flow)) {
	for j, g := range groups {
		for _, member := range g.Members {
			if !sources.has(member) {
				continue
			}
			for _, standIn := range s.standIns(j, member) {
				for i := range r[standIn] {
					visit(member, &r[standIn][i])
				}
			}
		}
	}
}

// translate returns the routers of a class, given as its groups, for which a router on one of the
// lead's paths stands.
func (s *shape) translate(router string, groups []compress.Group) []string {
	if j, known := s.groupOf()[router]; known && !s.literal {
		return groups[j].Members
	}
	return []string{router}
}
