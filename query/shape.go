package query

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"bonsai/compress"
	"bonsai/internal/trace"
)

// A shape is a set of classes for all of which one, the lead, is asked.
type shape struct {
	slices []*compress.Slice // the lead first
	groups []compress.Group  // the lead's
	// open says why the configuration does not settle the answer. Such a class has a shape of its own.
	open  []string
	where *snapshot // set by the planner
}

func (s *shape) lead() *compress.Slice { return s.slices[0] }

// needsFullNetwork holds where a slice may settle otherwise than the network, or is no smaller.
func (s *shape) needsFullNetwork() bool {
	return len(s.open) > 0 || slices.ContainsFunc(s.lead().Unmerged, func(r compress.Reason) bool { return r.Whole })
}

// shapesOf sorts slices into shapes. Marked routers are in the same groups throughout a shape.
func shapesOf(all []*compress.Slice, marks []mark) []*shape {
	var shapes []*shape
	byKey := map[string]*shape{}
	for _, slice := range all {
		key := slice.Shape
		for i, m := range marks {
			if m.concerns(slice) {
				pattern, _ := m.pattern(slice.Groups())
				key += fmt.Sprint(" ", i, pattern)
			}
		}
		alone := slices.ContainsFunc(slice.Ties, func(t compress.Tie) bool { return t.Decisive }) ||
			slices.ContainsFunc(slice.Cells, func(c compress.Cell) bool { return c.Mixed })
		if known := byKey[key]; known != nil && !alone {
			known.slices = append(known.slices, slice)
			continue
		}
		s := &shape{slices: []*compress.Slice{slice}, groups: slice.Groups()}
		s.open = whyOpen(slice, s.groups)
		shapes = append(shapes, s)
		if !alone && len(s.open) == 0 {
			byKey[key] = s
		}
	}
	return shapes
}

func whyOpen(slice *compress.Slice, groups []compress.Group) []string {
	var reasons []string
	for _, tie := range slice.Ties {
		if tie.Decisive {
			reasons = append(reasons, fmt.Sprintf("%s has equally good routes from %s, and the first to arrive wins",
				tie.Node, strings.Join(tie.Between, " and ")))
		}
	}
	for _, g := range groups {
		if g.Split {
			reasons = append(reasons, fmt.Sprintf("BGP loop prevention can make the %d routers in the group of %s differ, and it is open which does what",
				len(g.Members), g.Members[0]))
		}
	}
	return reasons
}

// openClasses lists the open classes, as far as they lie in dst.
func openClasses(shapes []*shape, dst []netip.Prefix) []Open {
	open := []Open{}
	for _, s := range shapes {
		if len(s.open) == 0 {
			continue
		}
		if addresses := within(s.lead().Destinations, dst); len(addresses) > 0 {
			open = append(open, Open{Destinations: addresses, Reasons: s.open})
		}
	}
	return open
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

// standIn names the router that is asked in place of a member of group j.
func (s *shape) standIn(j int, member string) string {
	if len(s.open) > 0 {
		return member
	}
	return s.groups[j].Kept[0]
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
		for j, g := range p.slice.Groups() {
			for _, member := range g.Members {
				if sources.has(member) && len(g.VRFs) > 0 {
					starts[u.standIn(j, member)] = true
				}
			}
		}
	}
	return starts.names()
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
func (s *shape) carry(r reply, groups []compress.Group, sources selection, visit func(group int, router string, flow *trace.Flow)) {
	for j, g := range groups {
		for _, member := range g.Members {
			if !sources.has(member) {
				continue
			}
			flows := r[s.standIn(j, member)]
			for i := range flows {
				visit(j, member, &flows[i])
			}
		}
	}
}

// translate returns the routers of a class, given as its groups, for which a router on one of the
// lead's paths stands.
func (s *shape) translate(router string, groups []compress.Group) []string {
	if len(s.open) == 0 {
		for j, g := range s.groups {
			if slices.Contains(g.Members, router) {
				return groups[j].Members
			}
		}
	}
	return []string{router}
}
