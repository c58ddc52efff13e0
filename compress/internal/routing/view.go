package routing

import (
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Solver holds the memory that one goroutine solves with.
type Solver struct {
	g *Graph
	pools
	emptyPathState policy.PathState
	pathStates     map[pathStep]policy.PathState
	spare          []*Solution
	full           *View
	// depth counts the prefixes being solved, each for the one before.
	depth int
	doubt *feature.Use
}

type pathStep struct {
	state policy.PathState
	asn   uint32
}

// NewSolver returns a solver for one goroutine.
func (g *Graph) NewSolver() *Solver {
	return &Solver{g: g, pools: newPools(), emptyPathState: g.Policies.EmptyPath(), pathStates: map[pathStep]policy.PathState{}}
}

func (s *Solver) pathStateAfter(state policy.PathState, asn uint32) policy.PathState {
	if !s.g.Policies.ReadsPaths() {
		return state
	}
	next, ok := s.pathStates[pathStep{state, asn}]
	if !ok {
		next = s.g.Policies.Prepended(state, asn)
		s.pathStates[pathStep{state, asn}] = next
	}
	return next
}

// A Subset is some of the routers.
type Subset struct {
	List []int32
	// Has is indexed by router.
	Has []bool
}

// A View is the network, or a slice of it, with the prefixes solved so far.
//
// No method fails. One that meets something it cannot be sure of records a doubt, after which its
// results mean nothing until [View.TakeDoubt] is called.
type View struct {
	*Solver
	// kept is nil for the full network.
	kept   *Subset
	downed map[*ir.Interface]bool
	// withoutBGP leaves BGP out altogether.
	withoutBGP bool
	states     []sessionState

	solutions map[*prefixes.Entry]*Solution
	// finished lists the solutions in the order that they were finished.
	finished   []*Solution
	cachedRIBs int
	// readSessions is set whenever a solution is used that may change with a session.
	readSessions bool
	costs        map[nextHopKey]nextHopCost
	igp          *View
	// assumption stands in for the solution of its prefix.
	assumption *Solution
}

func (s *Solver) newView(kept *Subset, downed map[*ir.Interface]bool) *View {
	return &View{Solver: s, kept: kept, downed: downed, solutions: map[*prefixes.Entry]*Solution{}}
}

// Full returns the view of the full network.
func (s *Solver) Full() *View {
	if s.full == nil {
		s.full = s.newView(nil, nil)
		s.full.states = s.g.states
	}
	return s.full
}

// Slice returns the view of some routers, with some of their ports down. Forget it when done.
func (s *Solver) Slice(kept *Subset, downed map[*ir.Interface]bool) *View {
	v, doubt := s.newView(kept, downed), s.doubt
	v.settleSessions()
	s.doubt = doubt
	return v
}

func (v *View) includes(router int32) bool { return v.kept == nil || v.kept.Has[router] }

func (v *View) eachVRF(visit func(*vrfNode)) {
	if v.kept == nil {
		for i := range v.g.vrfs {
			visit(&v.g.vrfs[i])
		}
		return
	}
	for _, router := range v.kept.List {
		for _, vrf := range v.g.Net.Routers[router].VRFs {
			visit(&v.g.vrfs[vrf.Index])
		}
	}
}

// exists reports whether Batfish would build the interface. It gives the nodes that it makes itself
// an interface for each neighbour that is there.
func (v *View) exists(i *ir.Interface) bool {
	if v.kept == nil {
		return true
	}
	return v.kept.Has[i.Router.Index] && (len(i.Router.Files) > 0 || len(i.Neighbours) == 0 || v.kept.Has[i.Neighbours[0].Router.Index])
}

func (v *View) active(i *ir.Interface) bool { return i.Active && v.exists(i) && !v.downed[i] }

func (v *View) raise(doubt *feature.Use) {
	if v.doubt == nil {
		v.doubt = doubt
	}
}

// TakeDoubt returns the first doubt since the last call, if any.
func (v *View) TakeDoubt() *feature.Use {
	doubt := v.doubt
	v.doubt = nil
	return doubt
}

// Forget frees every solution.
func (v *View) Forget() {
	v.forget(func(*Solution) bool { return true })
	if v.igp != nil {
		v.igp.Forget()
	}
}

func (v *View) forgetBGP() { v.forget(func(s *Solution) bool { return s.needsSessions }) }

// maxCachedRIBs bounds the solutions kept between classes, at some 50 MB.
const maxCachedRIBs = 1 << 17

// trim frees every solution once they take too much memory.
func (v *View) trim() {
	if v.cachedRIBs > maxCachedRIBs {
		v.Forget()
	}
}

// Done frees the solution of a class's own prefix, and the others once they take too much memory.
func (v *View) Done(e *prefixes.Entry) {
	if s := v.solutions[e]; s != nil && !s.supports {
		costs := v.costs
		v.forget(func(other *Solution) bool { return other == s })
		v.costs = costs
	}
	v.trim()
}

// weight is a solution's memory, in RIBs.
func (s *Solution) weight() int { return len(s.ribs) + (len(s.slots)+8*len(s.memos))/64 }

func (v *View) forget(which func(*Solution) bool) {
	kept := v.finished[:0]
	for _, s := range v.finished {
		if which(s) {
			delete(v.solutions, s.entry)
			v.spare, v.cachedRIBs = append(v.spare, s), v.cachedRIBs-s.weight()
		} else {
			kept = append(kept, s)
		}
	}
	v.finished, v.costs = kept, nil
}

// maxDepth bounds a chain of prefixes that each need the next.
const maxDepth = 64

// solve returns the solution for a prefix, which is unfinished if that prefix needs itself.
func (v *View) solve(e *prefixes.Entry) *Solution {
	if v.assumption != nil && v.assumption.entry == e && v.depth == 0 {
		return v.assumption
	}
	s := v.solutions[e]
	if s == nil {
		s = v.newSolution(e)
		v.solutions[e] = s
		outer, first := v.TakeDoubt(), len(v.finished)
		if v.depth++; v.depth > maxDepth {
			v.raise(&feature.Use{Feature: feature.Limits, Detail: "too long a chain of routes that need each other"})
		}
		s.solve()
		v.depth--
		if s.failure, v.doubt = v.doubt, outer; s.failure != nil && len(s.assumed) > 0 {
			for _, other := range v.finished[first:] { // they may rest on what was assumed
				other.failure = s.failure
			}
			v.costs = nil
		}
		for _, other := range v.finished[first:] {
			other.needsSessions = other.needsSessions || len(s.assumed) > 0
		}
		s.isFinished, v.finished = true, append(v.finished, s)
		v.cachedRIBs += s.weight()
	}
	v.readSessions = v.readSessions || s.needsSessions
	if s.failure != nil {
		v.raise(s.failure)
	}
	return s
}

// consult returns a solution that says what one VRF holds for a prefix. While that prefix is being
// solved, it assumes that BGP makes no difference there, and has that checked in the end.
func (v *View) consult(e *prefixes.Entry, vrf int32) *Solution {
	s := v.solve(e)
	if s.supports = s.supports || v.depth > 0; s.isFinished {
		return s
	}
	if v.withoutBGP {
		v.raise(use(feature.OrderDependence, v.g.vrfs[vrf].VRF, "the route to "+e.String()+" depends on itself"))
		return s
	}
	if v.igp == nil {
		v.igp = v.newView(v.kept, v.downed)
		v.igp.withoutBGP = true
	}
	s.assumed = append(s.assumed, vrf)
	return v.igp.solve(e)
}
