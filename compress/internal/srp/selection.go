package srp

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp/ribs"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
)

// selection settles one RIB at a time.
type selection struct {
	*Solution
	// candidates holds those of the RIB being settled.
	candidates []attribute.Candidate
	scratch    []attribute.Candidate
}

// settle selects a RIB's routes, unless an unsettled RIB could offer one as good. With force it
// selects those too, and leaves the RIB open.
func (s *selection) settle(rib int32, force bool) bool {
	floor := s.gather(rib)
	open, in := false, s.Graph.RIBs[rib].In
	for id := in.Start; id < in.End; id++ {
		from := s.State(s.Graph.Edges[id].From)
		if from != nil && !from.Settled && s.contests(id, from, floor, force) {
			if !force {
				return false
			}
			open = true
		}
	}
	s.choose(rib, floor, open)
	s.State(rib).Settled = !force
	return true
}

// gather lists the candidates that are originated or come from settled RIBs, leaving out some that lose.
// In every stable solution the RIB has a route as good as the floor.
func (s *selection) gather(rib int32) (floor attribute.Rank) {
	in := &s.Graph.RIBs[rib]
	floor, s.candidates = attribute.WorstRank, s.candidates[:0]
	for i := s.State(rib).FirstOriginated; i != None; i = s.Originated[i].next {
		o := &s.Originated[i]
		sure := o.Chance == Sure
		s.candidates = append(s.candidates,
			attribute.Candidate{Route: o.Route, Edge: None, Origin: i, Cost: o.Cost, Guaranteed: sure, Exact: sure})
	}
	if len(s.candidates) > 0 {
		in.Preference.Rank(s.Pool, s.candidates)
		floor = floorOfChances(s.Solution, s.candidates)
	}
	var last *topology.Edge
	for id := in.In.Start; id < in.In.End; id++ {
		e := &s.Graph.Edges[id]
		from := s.State(e.From)
		if from == nil || !from.Settled || !s.Carries(e) {
			continue
		}
		start := len(s.candidates)
		guarantee := s.gatherEdge(id, in, from)
		if len(s.candidates) == start {
			continue
		}
		if e.Kind == topology.Session && last != nil && e.Peering == last.Peering {
			s.Raise(s.Use(feature.OrderDependence, e.From,
				"two routes to "+s.Entry.String()+" are sent on one session"))
		}
		last = e
		if e.Kind == topology.Internal && in.PathVector {
			continue // Discard may remove it, so it sets the floor below
		}
		if guarantee.Beats(floor) {
			floor = guarantee
		}
		if len(s.candidates) == start+1 && floor.Beats(s.candidates[start].Rank) {
			s.candidates = s.candidates[:start]
		}
	}
	if in.PathVector && len(s.candidates) > 1 {
		s.candidates = s.Graph.Selectors[rib].Discard(s.Solution, s.candidates)
	}
	for i := range s.candidates {
		if c := &s.candidates[i]; c.Guaranteed && c.Rank.Beats(floor) {
			floor = c.Rank
		}
	}
	return floor
}

// gatherEdge appends one edge's candidates, and returns the rank that the edge is certain to reach.
func (s *selection) gatherEdge(id int32, in *topology.RIB, from *ribs.State) attribute.Rank {
	var paths []path
	if e := &s.Graph.Edges[id]; e.AllPaths {
		paths = allPaths(s.Solution, e, from)
	}
	if paths == nil {
		return s.gatherPath(id, in, s.Passed[from.Passed.Start:from.Passed.End], from.Routed)
	}
	best := attribute.WorstRank
	for _, p := range paths {
		if guarantee := s.gatherPath(id, in, p.routes, p.routed); guarantee.Beats(best) {
			best = guarantee
		}
	}
	return best
}

// gatherPath is gatherEdge for one [path].
func (s *selection) gatherPath(id int32, in *topology.RIB, routes []attribute.Best, routed bool) attribute.Rank {
	e, start := &s.Graph.Edges[id], len(s.candidates)
	if len(routes) == 0 {
		return attribute.WorstRank
	}
	s.candidates = s.Transfer(e, routes, false, s.candidates)
	offers := s.candidates[start:]
	if len(offers) == 0 {
		return attribute.WorstRank
	}
	in.Preference.Rank(s.Pool, offers)
	always, oneRoute := routed && len(offers) == len(routes), e.Kind == topology.Session
	worst, alike, same := offers[0].Rank, true, true
	for i := range offers {
		c := &offers[i]
		c.Edge, always = id, always || c.Exact
		if i == 0 {
			continue
		}
		alike = alike && c.Rank == worst && (!oneRoute || c.NextHop == offers[0].NextHop)
		same = same && c.Route == offers[0].Route
		if worst.Beats(c.Rank) {
			worst = c.Rank
		}
	}
	for i := range offers {
		c := &offers[i]
		c.Exact = always && same || c.Exact && !oneRoute
		c.Guaranteed = always && alike || c.Exact
	}
	if !always {
		return attribute.WorstRank
	}
	return worst
}

// rankBounds returns, in scratch space, the candidates that an edge makes of an unsettled RIB's bounds.
func (s *selection) rankBounds(e *topology.Edge, from *ribs.State) []attribute.Candidate {
	if len(from.Bounds) == 0 || !s.Carries(e) {
		return nil
	}
	s.scratch = s.Transfer(e, everyPath(s.Solution, e, from.Bounds), true, s.scratch[:0])
	if len(s.scratch) > 0 {
		s.Graph.RIBs[e.To].Preference.Rank(s.Pool, s.scratch)
	}
	return s.scratch
}

// contests reports whether an unsettled RIB could offer a route that the floor does not beat. With keep
// it appends all such routes to the candidates.
func (s *selection) contests(id int32, from *ribs.State, floor attribute.Rank, keep bool) (found bool) {
	e := &s.Graph.Edges[id]
	selector, bounds := s.Graph.Selectors[e.To], s.rankBounds(e, from)
	for i := range bounds {
		bound := &bounds[i]
		if selector == nil && floor.Beats(bound.Rank) ||
			selector != nil && !selector.Contests(s.Solution, bound, floor, s.candidates) {
			continue
		}
		if !keep {
			return true
		}
		if e.Kind == topology.Session && bound.Vague {
			s.Raise(s.Use(feature.OrderDependence, e.To, "the next hop of a redistributed route to "+s.Entry.String()))
		}
		bound.Edge = id
		found, s.candidates = true, append(s.candidates, *bound)
	}
	return found
}

// rivals lists the unsettled RIBs that keep one from settling, if its loop check may rule their routes out.
func (s *selection) rivals(rib int32) (list []int32) {
	floor, in := s.gather(rib), s.Graph.RIBs[rib].In
	if floor == attribute.WorstRank || s.ErasesASes && s.Graph.RIBs[rib].Erasable {
		return nil
	}
	for id := in.Start; id < in.End; id++ {
		from := s.State(s.Graph.Edges[id].From)
		if from != nil && !from.Settled && s.contests(id, from, floor, false) {
			list = append(list, from.RIB)
		}
	}
	return list
}

// choose selects the candidates that the floor does not beat, and records what the RIB passes on.
func (s *selection) choose(rib int32, floor attribute.Rank, open bool) {
	top, start := attribute.WorstRank, len(s.Installed)
	for i := range s.candidates {
		if c := &s.candidates[i]; !floor.Beats(c.Rank) {
			s.Installed = append(s.Installed, *c)
			if c.Rank.Beats(top) {
				top = c.Rank
			}
		}
	}
	selected := s.Installed[start:]
	for i := range selected {
		selected[i].Always = selected[i].Guaranteed && selected[i].Rank == top
	}
	st := s.State(rib)
	st.Open, st.Routed, st.Passed.Start = open, floor != attribute.WorstRank, int32(len(s.Passed))
	passed, selector := selected, s.Graph.Selectors[rib]
	if selector != nil {
		selected, passed = selector.Select(s.Solution, rib, selected, st.Routed, open)
	}
	for i := range passed {
		s.passOn(st, &passed[i], selector == nil && passed[i].Always && passed[i].Exact)
	}
	if selector != nil && len(s.Passed) == int(st.Passed.Start)+1 {
		s.Passed[st.Passed.Start].Always = st.Routed
	}
	s.Installed = s.Installed[:start+len(selected)]
	st.Passed.End, st.Installed = int32(len(s.Passed)), topology.Span{Start: int32(start), End: int32(len(s.Installed))}
}

// passOn adds a route to the best ones of the RIB being settled.
func (s *selection) passOn(st *ribs.State, c *attribute.Candidate, always bool) {
	r := c.Route
	s.ForgetNextHop(st.RIB, &r)
	for i := int(st.Passed.Start); i < len(s.Passed); i++ {
		if old := &s.Passed[i]; s.Join(&old.Route, &r) {
			old.Always = old.Always || always
			return
		}
	}
	if len(s.Passed)-int(st.Passed.Start) == maxRoutes {
		s.Raise(s.Use(feature.Limits, st.RIB, "too many different routes to "+s.Entry.String()))
		return
	}
	s.Passed = append(s.Passed, attribute.Best{Route: r, Always: always})
}
