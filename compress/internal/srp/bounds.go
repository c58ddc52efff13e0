package srp

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
)

// bound finds every route that the unsettled RIBs could hold if none of them ever selected.
func (s *search) bound() {
	s.regional, s.queue = false, s.queue[:0]
	for i := range s.Reached {
		s.Reached[i].Bounds = s.Reached[i].Bounds[:0]
	}
	for i := range len(s.Reached) {
		if st := &s.Reached[i]; st.Settled {
			s.enqueue(st)
		} else if s.isPending(st) {
			s.boundOriginated(st.RIB)
		}
	}
	s.spread()
}

func (s *search) boundOriginated(rib int32) {
	for i := s.State(rib).FirstOriginated; i != None; i = s.Originated[i].next {
		r := s.Originated[i].Route
		s.addBound(rib, &r)
	}
}

func (s *search) spread() {
	g := s.Graph
	for head := 0; head < len(s.queue); head++ {
		from := s.queue[head]
		st := s.State(from)
		st.Queued = false
		for _, id := range g.OutOf(from) {
			s.spreadOver(&g.Edges[id])
		}
	}
	s.queue = s.queue[:0]
}

func (s *search) spreadOver(e *topology.Edge) {
	to := s.State(e.To)
	if to != nil && to.Settled || !s.inScope(e.To) || s.regional && (to == nil || !to.InRegion) {
		return
	}
	if s.InDoubt() || !s.Carries(e) {
		return
	}
	from := s.State(e.From)
	routes := from.Bounds
	if from.Settled {
		routes = s.Passed[from.Passed.Start:from.Passed.End]
	} else if s.regional && e.Kind == topology.Session && s.Graph.RIBs[e.From].VRF == s.without {
		// These could only come back to be rejected as a loop.
		routes = slices.DeleteFunc(slices.Clone(routes), func(b attribute.Best) bool {
			return s.Of(&b.Route).PathVector
		})
	}
	s.scratch = s.Transfer(e, everyPath(s.Solution, e, routes), true, s.scratch[:0])
	for i := range s.scratch {
		s.addBound(e.To, &s.scratch[i].Route)
	}
}

// addBound keeps one bound for all routes with equal attributes and next hop, as good as the best of
// them in every other field.
func (s *search) addBound(rib int32, r *attribute.Route) {
	s.ForgetNextHop(rib, r)
	st := s.Touch(rib)
	for i := range st.Bounds {
		if old := &st.Bounds[i].Route; old.SharesBound(r) {
			if s.Bound(old, r) {
				s.enqueue(st)
			}
			return
		}
	}
	if len(st.Bounds) == maxRoutes {
		s.Raise(s.Use(feature.Limits, rib, "too many different routes to "+s.Entry.String()))
		return
	}
	r.Path = 0
	st.Bounds = append(st.Bounds, attribute.Best{Route: *r})
	s.enqueue(st)
}
