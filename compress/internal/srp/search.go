package srp

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp/ribs"
	"bonsai/internal/feature"
)

// search is the algorithm of the package comment.
type search struct {
	selection
	// guess is set in a [Trial], and guessed then lists the VRFs in which it has settled a RIB.
	guess   func(Trial) bool
	guessed []int32
	// interior limits the work to the interior RIBs.
	interior bool
	queue    []int32
	// regional limits bounds to the RIBs marked inRegion, and keeps path-vector routes from leaving the
	// VRF without.
	regional bool
	without  int32
	// budget is how many more edges may be spent on regional bounds.
	budget int
	// originating is scratch space, which a Source may be handed without an allocation.
	originating Originated
}

// maxRoutes bounds the different routes, or bounds, of one RIB.
const maxRoutes = 1024

func (s *search) run() {
	const regionsPerEdge, minBudget = 16, 1 << 16
	s.budget = regionsPerEdge*len(s.Graph.Edges) + minBudget
	s.originate()
	for _, s.interior = range [...]bool{true, false} {
		for !s.InDoubt() {
			s.bound()
			progress, done := s.sweep()
			if done {
				break
			}
			if progress || s.settleByLoopPrevention() {
				continue
			}
			if s.guess == nil {
				s.leaveOpen()
				break
			}
			if !s.guess(Trial{s}) {
				return
			}
		}
	}
	if !s.InDoubt() {
		s.check()
	}
}

func (s *search) originate() {
	for _, o := range s.relayed {
		s.Add(o)
	}
	for _, e := range s.closed {
		s.Replace(e)
	}
	for _, origin := range s.Graph.Origins(s.Entry) {
		port := origin.Port
		if !s.Includes(origin.VRF.Router.Index) || s.interiorOnly && origin.Exterior || port != nil && !s.IsUp(port) ||
			s.Unsure != nil && s.Unsure.Routers[origin.VRF.Router] {
			continue
		}
		o := &s.originating
		*o = Originated{Origin: origin, RIB: s.Graph.VRFs[origin.VRF.Index].Interior, Target: Target{Port: port}}
		if port != nil {
			o.Route.Port = port.Index + 1
		}
		if origin.Source.Originate(s.Solution, o) {
			s.Add(*o)
		}
	}
}

// check tests what solving took for granted.
func (s *search) check() {
	for _, main := range s.assumed {
		if !slices.Equal(s.Best(main), s.Interior().Solve(s.Entry).Best(main)) {
			s.Raise(s.Use(feature.OrderDependence, main, "the BGP route to "+s.Entry.String()+" depends on itself"))
		}
	}
	for _, checker := range slices.Backward(s.Graph.Checkers) {
		checker.Check(s.Solution)
	}
}

func (s *search) inScope(rib int32) bool { return !s.interior || s.Graph.RIBs[rib].Interior }

func (s *search) isPending(st *ribs.State) bool { return !st.Settled && s.inScope(st.RIB) }

func (s *search) enqueue(st *ribs.State) {
	if !st.Queued {
		st.Queued, s.queue = true, append(s.queue, st.RIB)
	}
}

// sweep settles every RIB that it can.
func (s *search) sweep() (progress, done bool) {
	for i := range s.Reached {
		if st := &s.Reached[i]; s.isPending(st) {
			s.enqueue(st)
		}
	}
	left := len(s.queue)
	for head := 0; head < len(s.queue); head++ {
		rib := s.queue[head]
		s.State(rib).Queued = false
		if s.InDoubt() || !s.settle(rib, false) {
			continue
		}
		progress = true
		left--
		if left == len(s.queue)-head-1 {
			continue // all the others are still queued
		}
		for _, id := range s.Graph.OutOf(rib) {
			if next := s.State(s.Graph.Edges[id].To); next != nil && s.isPending(next) {
				s.enqueue(next)
			}
		}
	}
	s.queue = s.queue[:0]
	return progress, left == 0
}

// settleByLoopPrevention settles the RIBs whose only rivals are their own routes, sent back to them. A
// customer that a provider prefers is the usual case.
func (s *search) settleByLoopPrevention() (progress bool) {
	for i := 0; i < len(s.Reached) && !s.LosesPaths && s.budget > 0; i++ {
		rib := s.Reached[i].RIB
		if s.isPending(&s.Reached[i]) && s.Graph.RIBs[rib].PreventsLoops && s.hasSettledSource(rib) {
			progress = s.settleInRegion(rib) || progress
		}
	}
	return progress
}

func (s *search) hasSettledSource(rib int32) bool {
	edges := s.Graph.Into(rib)
	for i := range edges {
		if len(s.Best(edges[i].From)) > 0 {
			return true
		}
	}
	return s.State(rib).FirstOriginated != None
}

// settleInRegion tries to settle a RIB with new bounds for the RIBs upstream of its rivals.
func (s *search) settleInRegion(rib int32) bool {
	s.regional, s.without = true, s.Graph.RIBs[rib].VRF
	var region []int32
	var saved [][]attribute.Best
	include := func(rib int32) {
		if st := s.State(rib); st != nil && !st.Settled && !st.InRegion {
			region, saved = append(region, rib), append(saved, st.Bounds)
			st.InRegion, st.Bounds = true, nil
		}
	}
	for _, rival := range s.rivals(rib) {
		include(rival)
	}
	for next := 0; next < len(region); next++ {
		edges := s.Graph.Into(region[next])
		s.budget -= len(edges)
		for i := range edges {
			if e := &edges[i]; !e.OnlyPathVector || s.Graph.RIBs[e.From].VRF != s.without {
				include(e.From)
			}
		}
	}
	for _, member := range region {
		s.boundOriginated(member)
		edges := s.Graph.Into(member)
		for i := range edges {
			if len(s.Best(edges[i].From)) > 0 {
				s.spreadOver(&edges[i])
			}
		}
	}
	s.spread()
	settled := s.settle(rib, false)
	for i, member := range region {
		st := s.State(member)
		st.InRegion, st.Bounds = false, saved[i]
	}
	s.regional = false
	return settled
}

// leaveOpen gives each unsettled RIB every candidate that no guaranteed one beats.
func (s *search) leaveOpen() {
	var open []int32
	for i := range s.Reached {
		if st := &s.Reached[i]; s.isPending(st) {
			open = append(open, st.RIB)
		}
	}
	for _, rib := range open {
		if !s.Graph.RIBs[rib].PathVector && s.Graph.VRFOf(rib).Main != rib {
			s.Raise(s.Use(feature.OrderDependence, rib,
				"OSPF and other routes to "+s.Entry.String()+" depend on each other"))
		}
		s.settle(rib, true)
	}
	for _, rib := range open {
		s.State(rib).Settled = true
	}
	markRouted(s.Solution, open)
}
