package srp

import (
	"iter"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp/ribs"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Solution says what every RIB can hold for one prefix, over all stable solutions.
type Solution struct {
	attribute.Evaluator
	ribs.Table
	*View
	Graph      *Graph
	Entry      *prefixes.Entry
	Originated []Originated
	// Passing holds the routes that may be originated for a while, and are not in the end.
	Passing []Originated
	// Watched is a VRF whose routes must be known when they come back to it: see package past.
	Watched *ir.VRF
	// Unsure, if set, is the part that is left out.
	Unsure *ribs.Unsure

	// Supports is true if other prefixes need it; NeedsConnections, if it may change with a connection.
	Supports, NeedsConnections bool
	// LosesPaths is true if a route may lose some of its path, and so escape loop prevention.
	LosesPaths bool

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

func (v *View) newSolution(e *prefixes.Entry) *Solution {
	var s *Solution
	if n := len(v.spare); n > 0 {
		s, v.spare = v.spare[n-1], v.spare[:n-1]
	} else {
		s = &Solution{Table: ribs.NewTable(len(v.Graph.RIBs))}
		s.cache.entries = make([]Specialized, len(v.Graph.Transfers))
	}
	s.Clear()
	*s = Solution{
		Evaluator: attribute.Evaluator{Pool: v.Pool, Prefix: e.Prefix}, View: v, Graph: v.Graph, Entry: e,
		Originated: s.Originated[:0], Table: s.Table,
		replaced: s.replaced[:0], cache: transferCache{stamp: s.cache.stamp + 1, entries: s.cache.entries},
		search: search{selection: selection{s, s.search.candidates, s.search.scratch}, queue: s.search.queue},
	}
	return s
}

// weight is a solution's memory, in RIBs.
func (s *Solution) weight() int {
	const overhead = 8
	return overhead + len(s.Reached) + len(s.cache.entries)/8
}

// OriginatedAt yields the routes that begin in a RIB.
func (s *Solution) OriginatedAt(rib int32) iter.Seq[*Originated] {
	return func(yield func(*Originated) bool) {
		if st := s.State(rib); st != nil {
			for i := st.FirstOriginated; i != None && yield(&s.Originated[i]); i = s.Originated[i].next {
			}
		}
	}
}

// IsGuessed reports whether a RIB's VRF has one that was settled by assumption. Its routes can come back to it.
func (s *Solution) IsGuessed(rib int32) bool {
	return len(s.search.guessed) > 0 && slices.Contains(s.search.guessed, s.Graph.RIBs[rib].VRF)
}

// Failure returns the doubt that makes the solution meaningless, if any.
func (s *Solution) Failure() *feature.Use { return s.failure }

// IsFinished is false while the prefix is being solved.
func (s *Solution) IsFinished() bool { return s.isFinished }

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
	if s.Unsure.Has(o.RIB) || o.Edge != nil && s.Unsure.Closes(o.Edge) {
		return
	}
	if o.Passing {
		s.Passing = append(s.Passing, o)
		return
	}
	st := s.Touch(o.RIB)
	o.next, st.FirstOriginated = st.FirstOriginated, int32(len(s.Originated))
	s.Originated = append(s.Originated, o)
}

// Replace closes a session to all routes but the one that is being originated on it.
func (s *Solution) Replace(e *topology.Edge) { s.replaced = append(s.replaced, e.Peering) }

// Carries reports whether an edge carries routes in the scenario.
func (s *Solution) Carries(e *topology.Edge) bool {
	if s.AtStart && s.waitsForRound(e) || s.Unsure.Closes(e) {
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
	st := s.State(rib)
	if st == nil {
		return nil
	}
	for i := st.FirstOriginated; i != None; i = s.Originated[i].next {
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
