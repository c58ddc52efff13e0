package srp

import (
	"iter"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Solution says what every RIB can hold for one prefix, over all stable solutions.
type Solution struct {
	attribute.Evaluator
	*View
	Graph      *Graph
	Entry      *prefixes.Entry
	Originated []Originated
	// Passing holds the routes that may be originated for a while, and are not in the end.
	Passing []Originated
	// Watched is a VRF whose routes must be known when they come back to it: see package past.
	Watched *ir.VRF

	// Supports is true if other prefixes need it; NeedsConnections, if it may change with a connection.
	Supports, NeedsConnections bool
	// LosesPaths is true if a route may lose some of its path, and so escape loop prevention.
	LosesPaths bool

	// slots[rib] is one more than the RIB's index in ribs, or zero if no route can reach it.
	slots    []int32
	ribs     []ribState
	best     []attribute.Best
	selected []attribute.Candidate

	isFinished bool
	failure    *feature.Use
	// assumed lists the main RIBs taken to hold the same as without exterior routes.
	assumed []int32
	// replaced lists the peerings on which an originated route takes the place of any other.
	replaced []any
	// relayed holds the routes that a [Relay] brought, and closed the sessions that it left out.
	relayed []Originated
	closed  []*topology.Edge

	search search
	cache  transferCache
}

type span struct{ start, end int32 }

type ribState struct {
	rib int32
	// firstOriginated starts a list linked by Originated.next.
	firstOriginated int32
	best, selected  span
	// bounds covers what an unsettled RIB can come to hold.
	bounds []attribute.Best

	settled bool
	// routed is true if it holds a route in every stable solution.
	routed bool
	// open is true if it never settled, so that its candidates come from bounds.
	open bool

	queued, inRegion bool
}

func (v *View) newSolution(e *prefixes.Entry) *Solution {
	var s *Solution
	if n := len(v.spare); n > 0 {
		s, v.spare = v.spare[n-1], v.spare[:n-1]
	} else {
		s = &Solution{slots: make([]int32, len(v.Graph.RIBs))}
		s.cache.entries = make([]Specialized, len(v.Graph.Transfers))
	}
	for i := range s.ribs {
		s.slots[s.ribs[i].rib] = 0
	}
	*s = Solution{
		Evaluator: attribute.Evaluator{Pool: v.Pool, Prefix: e.Prefix}, View: v, Graph: v.Graph, Entry: e,
		Originated: s.Originated[:0], slots: s.slots, ribs: s.ribs[:0], best: s.best[:0], selected: s.selected[:0],
		replaced: s.replaced[:0], cache: transferCache{stamp: s.cache.stamp + 1, entries: s.cache.entries},
		search: search{selection: selection{s, s.search.candidates, s.search.scratch}, queue: s.search.queue},
	}
	return s
}

// weight is a solution's memory, in RIBs.
func (s *Solution) weight() int { return len(s.ribs) + (len(s.slots)+8*len(s.cache.entries))/64 }

// state returns nil for a RIB that no route can reach. The pointer is valid until the next touch.
func (s *Solution) state(rib int32) *ribState {
	if rib == None || s.slots[rib] == 0 {
		return nil
	}
	return &s.ribs[s.slots[rib]-1]
}

func (s *Solution) touch(rib int32) *ribState {
	if s.slots[rib] == 0 {
		var bounds []attribute.Best
		if n := len(s.ribs); n < cap(s.ribs) {
			bounds = s.ribs[:n+1][n].bounds[:0]
		}
		s.ribs = append(s.ribs, ribState{rib: rib, firstOriginated: None, bounds: bounds})
		s.slots[rib] = int32(len(s.ribs))
	}
	return &s.ribs[s.slots[rib]-1]
}

// RIBs yields the RIBs that some route may reach.
func (s *Solution) RIBs() iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for i := 0; i < len(s.ribs) && yield(s.ribs[i].rib); i++ {
		}
	}
}

// Reaches reports whether some route may reach a RIB at any time.
func (s *Solution) Reaches(rib int32) bool { return s.state(rib) != nil }

// OriginatedAt yields the routes that begin in a RIB.
func (s *Solution) OriginatedAt(rib int32) iter.Seq[*Originated] {
	return func(yield func(*Originated) bool) {
		if st := s.state(rib); st != nil {
			for i := st.firstOriginated; i != None && yield(&s.Originated[i]); i = s.Originated[i].next {
			}
		}
	}
}

// Best returns the routes that a RIB may pass on.
func (s *Solution) Best(rib int32) []attribute.Best {
	if st := s.state(rib); st != nil {
		return s.best[st.best.start:st.best.end]
	}
	return nil
}

// Selected returns the candidates that a RIB may install.
func (s *Solution) Selected(rib int32) []attribute.Candidate {
	if st := s.state(rib); st != nil {
		return s.selected[st.selected.start:st.selected.end]
	}
	return nil
}

// IsRouted reports whether a RIB holds a route in every stable solution.
func (s *Solution) IsRouted(rib int32) bool {
	st := s.state(rib)
	return st != nil && st.routed
}

// IsOpen reports whether a RIB did not settle.
func (s *Solution) IsOpen(rib int32) bool {
	st := s.state(rib)
	return st != nil && st.open
}

// HasOpenRIB reports whether some RIB did not settle.
func (s *Solution) HasOpenRIB() bool {
	return slices.ContainsFunc(s.ribs, func(st ribState) bool { return st.open })
}

// Failure returns the doubt that makes the solution meaningless, if any.
func (s *Solution) Failure() *feature.Use { return s.failure }

// Use says that a feature cost compression at a RIB's router.
func (s *Solution) Use(f *feature.Feature, rib int32, detail string) *feature.Use {
	return s.Graph.VRFOf(rib).Use(f, detail)
}

// Add gives a RIB an originated route, for a [Source] that has more than one.
func (s *Solution) Add(o Originated) {
	if s.AtStart && o.Exterior {
		s.NeedsConnections = true
		return
	}
	if o.Passing {
		s.Passing = append(s.Passing, o)
		return
	}
	st := s.touch(o.RIB)
	o.next, st.firstOriginated = st.firstOriginated, int32(len(s.Originated))
	s.Originated = append(s.Originated, o)
}

// Replace closes a session to all routes but the one that is being originated on it.
func (s *Solution) Replace(e *topology.Edge) { s.replaced = append(s.replaced, e.Peering) }

// Carries reports whether an edge carries routes in the scenario.
func (s *Solution) Carries(e *topology.Edge) bool {
	if s.AtStart && s.waitsForRound(e) {
		return false
	}
	if e.Kind == topology.Internal {
		return true
	}
	if !s.whole && !s.Scenario.Carries(s.Graph.RIBs[e.From].Router, s.Graph.RIBs[e.To].Router, e.Far, e.Port) {
		return false
	}
	if e.Kind == topology.Session && (s.interiorOnly || len(s.replaced) > 0 && slices.Contains(s.replaced, e.Peering)) {
		return false
	}
	if e.Connection == None {
		return true
	}
	s.NeedsConnections = true
	return s.States[e.Connection] != topology.Down
}

// waitsForRound reports whether an edge is a session, or redistributes.
func (s *Solution) waitsForRound(e *topology.Edge) bool {
	vrf := s.Graph.VRFOf(e.From)
	waits := e.Kind == topology.Session || (e.From == vrf.Main || e.From == vrf.Interior) && e.To != vrf.Main
	s.NeedsConnections = s.NeedsConnections || waits && s.Specialized(e).Export != policy.Reject
	return waits
}

// Offers returns every candidate that a RIB is offered, winning or not, without ranks.
func (s *Solution) Offers(rib int32) (offers []attribute.Candidate) {
	st := s.state(rib)
	if st == nil {
		return nil
	}
	for i := st.firstOriginated; i != None; i = s.Originated[i].next {
		offers = append(offers, attribute.Candidate{Route: s.Originated[i].Route, Edge: None, Origin: i,
			Cost: s.Originated[i].Cost})
	}
	for id := s.Graph.RIBs[rib].In.Start; id < s.Graph.RIBs[rib].In.End; id++ {
		e, start := &s.Graph.Edges[id], len(offers)
		if best := s.Best(e.From); len(best) > 0 && s.Carries(e) {
			offers = s.Transfer(e, everyPath(s, e, best), false, offers)
		}
		for i := start; i < len(offers); i++ {
			offers[i].Edge = id
		}
	}
	return offers
}

// EdgeOf returns the edge that a candidate came by. That of an originated route is not in the graph.
func (s *Solution) EdgeOf(c *attribute.Candidate) *topology.Edge {
	if c.Edge != None {
		return &s.Graph.Edges[c.Edge]
	}
	return s.Originated[c.Origin].Edge
}

// Sender returns the RIB of another VRF that a candidate came from, or None.
func (s *Solution) Sender(c *attribute.Candidate) int32 {
	if e := s.EdgeOf(c); e != nil && e.Kind != topology.Internal {
		return e.From
	}
	return None
}

// Target says where a candidate that began here, or came from another VRF, sends packets.
func (s *Solution) Target(c *attribute.Candidate) Target {
	e := s.EdgeOf(c)
	switch {
	case e == nil:
		return s.Originated[c.Origin].Target
	case e.NextVRF:
		return Target{VRF: s.Graph.VRFOf(e.From).VRF}
	case c.NextHop == e.Sender && e.Direct || c.Port > 0:
		return Target{Port: e.Port, IP: c.NextHop}
	}
	return Target{IP: c.NextHop}
}

// ForgetNextHop drops what no later RIB reads, so that more routes count as one.
func (s *Solution) ForgetNextHop(rib int32, r *attribute.Route) {
	in := &s.Graph.RIBs[rib]
	if in.ReadsNextHop || s.Graph.VRFs[in.VRF].PassesNextHop {
		return
	}
	if in.PathVector || r.NextHop != 0 && s.Of(r).Protocol.IsDynamic() {
		r.ForgetNextHop()
	}
}
