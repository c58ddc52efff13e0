package srp

import (
	"bonsai/compress/internal/addresses"
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/scenario"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Solver holds the memory that one goroutine solves with.
type Solver struct {
	Graph *Graph
	*attribute.Pool
	// MindsUnsure is true if those who call [View.Solve] from outside look at [Solution.Unsure].
	MindsUnsure bool
	spare       []*Solution
	// depth counts the prefixes being solved, each for the one before.
	depth int
}

// NewSolver returns a solver for one goroutine.
func (g *Graph) NewSolver() *Solver {
	return &Solver{Graph: g, Pool: attribute.NewPool(g.Net, g.Policies, g.SpellsPaths)}
}

// A View is one scenario, with the prefixes solved so far.
//
// No method fails. One that meets something it cannot be sure of raises a doubt, after which its
// results mean nothing until the doubt is taken.
type View struct {
	*Solver
	addresses.Owners
	// States is indexed as Graph.Connections. Change it with [View.SetStates].
	States []topology.State
	// Timelines says how each connection came to its state.
	Timelines []topology.Timeline
	// AtStart leaves out the routes that come only with Batfish's first round.
	AtStart bool
	// UsedConnections is set whenever a solution is used that may change with a connection.
	UsedConnections bool
	// Costs remembers the IGP cost of next hops, for as long as the solutions behind them.
	Costs map[NextHop]NextHopCost
	// Deliveries remembers whose VXLAN packets reach each VTEP, while States stays the same.
	Deliveries []topology.Deliveries
	// ShiftingCosts marks the VRFs that have had a cost which Shifts.
	ShiftingCosts map[int32]bool

	whole bool
	// interiorOnly leaves out the path-vector protocol. interior is such a view of the same scenario.
	interiorOnly bool
	interior     *View

	solutions map[*prefixes.Entry]*Solution
	// finished lists the solutions in the order that they were finished.
	finished   []*Solution
	cachedRIBs int
	// assumption stands in for the solution of its prefix.
	assumption *Solution
}

// A NextHop is an address as one VRF sees it.
type NextHop struct {
	VRF int32
	IP  ir.IP
}

// A NextHopCost says whether a next hop is reachable, and at what IGP cost.
type NextHopCost struct {
	Cost      uint32
	Reachable bool
	// Shifts is true if the cost may have been another on the way.
	Shifts bool
}

// NewView returns the view of a scenario in which the connections have the given states. Forget it
// when done, so that the solver can reuse its memory.
func (s *Solver) NewView(in scenario.Scenario, states []topology.State) *View {
	return &View{Solver: s, Owners: s.Graph.In(in, &s.Doubts), States: states, whole: in.IsWhole(),
		Timelines: s.Graph.Timelines, ShiftingCosts: map[int32]bool{}, solutions: map[*prefixes.Entry]*Solution{}}
}

// SetStates changes the connections' states, and forgets the solutions that may change with them.
func (v *View) SetStates(states []topology.State) {
	v.States, v.Deliveries = states, nil
	v.forget(func(s *Solution) bool { return s.NeedsConnections })
}

// Forget frees every solution.
func (v *View) Forget() {
	v.forget(func(*Solution) bool { return true })
	if v.interior != nil {
		v.interior.Forget()
	}
}

// maxCachedRIBs bounds the solutions kept between classes, at some 50 MB.
const maxCachedRIBs = 1 << 17

// Trim frees every solution once they take too much memory.
func (v *View) Trim() {
	if v.cachedRIBs > maxCachedRIBs {
		v.Forget()
	}
}

// Done frees the solution of a class's own prefix, and the others once they take too much memory.
func (v *View) Done(e *prefixes.Entry) {
	if s := v.solutions[e]; s != nil && !s.Supports {
		costs := v.Costs
		v.forget(func(other *Solution) bool { return other == s })
		v.Costs = costs
	}
	v.Trim()
}

func (v *View) forget(which func(*Solution) bool) {
	kept := v.finished[:0]
	for _, s := range v.finished {
		if which(s) {
			delete(v.solutions, s.Entry)
			v.spare, v.cachedRIBs = append(v.spare, s), v.cachedRIBs-s.weight()
		} else {
			kept = append(kept, s)
		}
	}
	v.finished, v.Costs = kept, nil
}

// maxDepth bounds a chain of prefixes that each need the next.
const maxDepth = 64

// Solve returns the solution for a prefix, which is unfinished if that prefix needs itself.
func (v *View) Solve(e *prefixes.Entry) *Solution {
	s := v.SolveAround(e)
	if s.Unsure != nil && (!v.MindsUnsure || v.depth > 0) {
		v.Raise(s.Unsure.Cause)
	}
	return s
}

// SolveAround is Solve for a caller that looks at [Solution.Unsure] itself.
func (v *View) SolveAround(e *prefixes.Entry) *Solution {
	if v.assumption != nil && v.assumption.Entry == e && v.depth == 0 {
		return v.assumption
	}
	s := v.solutions[e]
	if s == nil {
		s = v.solveAnew(e)
	}
	v.UsedConnections = v.UsedConnections || s.NeedsConnections
	if s.failure != nil {
		v.Raise(s.failure)
	}
	return s
}

// Solved returns a prefix's solution if it is at hand, or nil.
func (v *View) Solved(e *prefixes.Entry) *Solution { return v.solutions[e] }

func (v *View) solveAnew(e *prefixes.Entry) *Solution {
	s := v.newSolution(e)
	v.solutions[e] = s
	outer, first := v.TakeDoubt(), len(v.finished)
	v.depth++
	if v.depth > maxDepth {
		v.Raise(&feature.Use{Feature: feature.Limits, Detail: "too long a chain of routes that need each other"})
	}
	s.search.run()
	if s.relay(); v.InDoubt() && !v.interiorOnly && v.depth <= maxDepth && len(s.assumed) == 0 {
		v.Graph.Confine(s)
	}
	v.depth--
	s.failure = v.SwapDoubt(outer)
	if len(s.assumed) > 0 {
		for _, other := range v.finished[first:] { // they may rest on what was assumed
			other.NeedsConnections = true
			if s.failure != nil {
				other.failure = s.failure
			}
		}
		if s.failure != nil {
			v.Costs = nil
		}
	}
	for i := 0; v.Used != nil && i < len(s.Installed); i++ {
		if e := s.EdgeOf(&s.Installed[i]); e != nil {
			v.RestsOn(e.Port)
			v.RestsOn(e.Far)
		}
	}
	s.isFinished, v.finished = true, append(v.finished, s)
	v.cachedRIBs += s.weight()
	return s
}

// Consult returns a solution that says what one VRF holds for a prefix. While that prefix is being
// solved, it assumes that exterior routes make no difference there, and has that checked in the end.
func (v *View) Consult(e *prefixes.Entry, vrf *topology.VRF) *Solution {
	s := v.SolveAround(e)
	s.Supports = s.Supports || v.depth > 0
	if s.isFinished {
		if s.Unsure.Has(vrf.Main) || s.Unsure.Has(vrf.PathVector) {
			v.Raise(s.Unsure.Cause)
		}
		return s
	}
	if v.interiorOnly {
		v.Raise(vrf.Use(feature.OrderDependence, "the route to "+e.String()+" depends on itself"))
		return s
	}
	s.assumed = append(s.assumed, vrf.Main)
	return v.Interior().Solve(e)
}

// Interior returns the view of the same scenario without the path-vector protocol.
func (v *View) Interior() *View {
	if v.interior == nil {
		v.interior = v.NewView(v.Scenario, v.States)
		v.interior.interiorOnly = true
	}
	return v.interior
}
