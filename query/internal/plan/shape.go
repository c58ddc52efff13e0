package plan

import (
	"fmt"
	"slices"
	"sync"

	"bonsai/compress"
	"bonsai/internal/forwarding"
)

// A Shape is a set of classes for all of which one, the lead, is asked.
type Shape struct {
	Classes *Classes
	Slices  []*compress.Slice // the lead first
	Groups  []compress.Group  // the lead's
	// Open is true if the configuration may not settle the answer.
	Open bool
	// Literal is true if no router may stand for another, so that the full network is asked from
	// each. Such a class has a shape of its own.
	Literal bool
	// Ties is set if the class has a decisive tie, and is asked in a slice all the same.
	Ties  forwarding.Ties
	Where *Snapshot // set by [Classes.Place]

	groupOf func() map[string]int // the index in groups, by router
}

// NewShape returns the shape of one class, given with its groups.
func NewShape(lead *compress.Slice, groups []compress.Group) *Shape {
	s := &Shape{Slices: []*compress.Slice{lead}, Groups: groups, Open: len(WhyOpen(lead, groups)) > 0}
	s.Literal = hasDecisiveTie(lead) || s.Open && !s.canSplice()
	s.groupOf = sync.OnceValue(func() map[string]int { return groupIndex(groups) })
	return s
}

func groupIndex(groups []compress.Group) map[string]int {
	index := map[string]int{}
	for j, g := range groups {
		for _, member := range g.Members {
			index[member] = j
		}
	}
	return index
}

// GroupOf returns the index of a router's group in the lead, and whether the router is in any.
func (s *Shape) GroupOf(router string) (int, bool) {
	j, known := s.groupOf()[router]
	return j, known
}

// Lead is the class that is asked.
func (s *Shape) Lead() *compress.Slice { return s.Slices[0] }

// Steered reports whether a router of the shape's snapshot has policy routing.
func (s *Shape) Steered() bool {
	return slices.ContainsFunc(s.Classes.steering, func(router string) bool {
		return s.Where.IsFull() || slices.Contains(s.Where.Slice.Kept, router)
	})
}

// needsFullNetwork holds where a slice may settle otherwise than the network, or is no smaller.
func (s *Shape) needsFullNetwork() bool {
	return s.Literal || whyWhole(s.Lead()) != nil
}

// whyWhole returns what made a class keep the whole network, or nil.
func whyWhole(slice *compress.Slice) *compress.Reason {
	if i := slices.IndexFunc(slice.Unmerged, func(r compress.Reason) bool { return r.Whole }); i >= 0 {
		return &slice.Unmerged[i]
	}
	return nil
}

func hasMixedCell(slice *compress.Slice) bool {
	return slices.ContainsFunc(slice.Cells, func(c compress.Cell) bool { return c.Mixed })
}

// Shapes sorts the classes into shapes. Marked routers are in the same groups throughout a shape, and
// so are split ones.
func (c *Classes) Shapes() []*Shape {
	var shapes []*Shape
	byKey := map[string]*Shape{}
	for _, slice := range c.Slices {
		groups := sync.OnceValue(slice.Groups)
		key := slice.Shape
		for i, m := range c.scope.Marks {
			if m.concerns(slice) {
				pattern, _ := m.pattern(groups())
				key += fmt.Sprint(" ", i, pattern)
			}
		}
		alone := hasDecisiveTie(slice) || hasMixedCell(slice)
		if known := byKey[key]; known != nil && !alone && known.splitsAs(slice, groups) {
			known.Slices = append(known.Slices, slice)
			continue
		}
		s := NewShape(slice, groups())
		s.Ties = c.tiesOf(slice)
		s.Literal = s.Literal && s.Ties == nil || s.Open && c.scope.OpenIsLiteral
		s.Classes, shapes = c, append(shapes, s)
		if !alone && !s.Literal {
			byKey[key] = s
		}
	}
	return shapes
}

// tiesOf returns the options of a class with a decisive tie, if they tell all that the tie leaves open.
func (c *Classes) tiesOf(slice *compress.Slice) forwarding.Ties {
	model, predicts := c.Forwarding.(forwarding.TieModel)
	if !predicts || !hasDecisiveTie(slice) || hasMixedCell(slice) || c.scope.OpenIsLiteral {
		return nil
	}
	return model.Ties(slice.Prefix, slice.Kept)
}

// IsOpenFrom reports whether the configuration may not settle the answer for a router of the shape's first class.
func (s *Shape) IsOpenFrom(router string) bool {
	j, known := s.GroupOf(router)
	if s.Ties == nil || !known {
		return s.Open
	}
	return slices.ContainsFunc(s.Groups[j].Kept, s.Ties.Meets)
}

// splitsAs reports whether a slice with the lead's digest has the same split groups.
func (s *Shape) splitsAs(slice *compress.Slice, groups func() []compress.Group) bool {
	if !s.Open && len(slice.Kept) == len(s.Groups) { // a split group keeps several
		return true
	}
	return slices.EqualFunc(s.Groups, groups(), func(a, b compress.Group) bool { return a.Split == b.Split })
}

// StandIns names the routers that are asked in place of a member of group j.
func (s *Shape) StandIns(j int, member string) []string {
	switch g := s.Groups[j]; {
	case s.Literal && s.Classes != nil && s.Classes.scope.OpenIsLiteral:
		return []string{member}
	case g.Split && s.Where.IsFull() && s.Ties == nil: // there, the kept members may all do the same
		return g.Members
	case g.Split:
		return g.Kept
	case s.Literal:
		return []string{member}
	default:
		return g.Kept[:1]
	}
}

// AllStarts lists the routers to ask for every source, sorted.
func (s *Shape) AllStarts() []string {
	starts := Selection{}
	for j, g := range s.Groups {
		for i := 0; len(g.VRFs) > 0 && i < len(g.Members) && (i == 0 || s.Literal); i++ {
			starts.Add(s.StandIns(j, g.Members[i]))
		}
	}
	return starts.Names()
}

// GroupsOf returns the groups of one of the shape's classes, in the order of the lead's.
func (s *Shape) GroupsOf(slice *compress.Slice) []compress.Group {
	if slice == s.Lead() {
		return s.Groups
	}
	return slice.Groups()
}
