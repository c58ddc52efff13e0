// Package scenario says which routers and links are up. The whole network is one scenario, a slice
// is another, and so is a failure.
package scenario

import (
	"maps"

	"bonsai/internal/ir"
)

// A Subset is some of the routers.
type Subset struct {
	List []int32
	// Has is indexed by router.
	Has []bool
}

// A Scenario is an input of the solver. The zero value is the whole network, as configured.
type Scenario struct {
	// Kept holds the routers that are in the snapshot. Nil stands for all of them.
	Kept *Subset
	// Down holds the interfaces that are down although their configuration has them up.
	Down map[*ir.Interface]bool
	// Used, if set, is indexed by interface. Solving marks those that its results rest on: with any others
	// down as well, the results are the same.
	Used []bool
}

// IsWhole reports whether nothing is left out or down, so that what is known of the whole network may be reused.
func (s *Scenario) IsWhole() bool { return s.Kept == nil && len(s.Down) == 0 && s.Used == nil }

// Includes reports whether the router is in the snapshot.
func (s *Scenario) Includes(router int32) bool { return s.Kept == nil || s.Kept.Has[router] }

// Exists reports whether Batfish would build the interface. It gives the nodes that it makes itself
// an interface for each neighbour that is there.
func (s *Scenario) Exists(i *ir.Interface) bool {
	if s.Kept == nil {
		return true
	}
	has := s.Kept.Has
	return has[i.Router.Index] &&
		(len(i.Router.Files) > 0 || len(i.Neighbours) == 0 || has[i.Neighbours[0].Router.Index])
}

// IsUp reports whether the interface exists and is active.
func (s *Scenario) IsUp(i *ir.Interface) bool {
	s.RestsOn(i)
	return i.Active && s.Exists(i) && (len(s.Down) == 0 || !s.Down[i])
}

// RestsOn notes that a result rests on an interface, which may be nil.
func (s *Scenario) RestsOn(i *ir.Interface) {
	if s.Used != nil && i != nil {
		s.Used[i.Index] = true
	}
}

// Carries reports whether two routers can exchange traffic over the given ports. A nil port stands
// for whichever one routing picks.
func (s *Scenario) Carries(from, to int32, fromPort, toPort *ir.Interface) bool {
	return s.Includes(from) && s.Includes(to) && (len(s.Down) == 0 || !s.Down[fromPort] && !s.Down[toPort])
}

// EachRouter visits the routers that are in the snapshot.
func (s *Scenario) EachRouter(net *ir.Network, visit func(*ir.Router)) {
	if s.Kept == nil {
		for _, r := range net.Routers {
			visit(r)
		}
		return
	}
	for _, index := range s.Kept.List {
		visit(net.Routers[index])
	}
}

// Narrowed returns the scenario of a slice of this one: it keeps some routers, and has further ports down.
func (s *Scenario) Narrowed(kept *Subset, down map[*ir.Interface]bool) Scenario {
	if len(s.Down) > 0 {
		both := maps.Clone(s.Down)
		maps.Copy(both, down)
		down = both
	}
	return Scenario{Kept: kept, Down: down}
}
