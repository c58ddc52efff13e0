package srp

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/action"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
)

// A transferCache holds what is known of each transfer function for one prefix.
type transferCache struct {
	// stamp tells the entries of this prefix from those left by an earlier one.
	stamp   uint32
	entries []Specialized
	last    Outcome
}

// Specialized holds one transfer function's policies, restricted to the prefix being solved.
type Specialized struct {
	Export, Import policy.Func
	stamp          uint32
	outcomes       []Outcome
}

// An Outcome is a transfer function's result for one set of attributes.
type Outcome struct {
	// Out is None if the route is dropped.
	In, Out attribute.ID
	// Doubt is for the transfer function to raise, once the route has passed its other checks.
	Doubt *feature.Use
	// Export and Import are the policies' effects. Each is nil if the route did not get past the policy.
	Export, Import *action.Effect
}

// Dropped is the outcome that passes no route.
var Dropped = Outcome{Out: None}

// Transfer applies an edge's transfer function.
func (s *Solution) Transfer(
	e *topology.Edge, in []attribute.Best, bounds bool, out []attribute.Candidate,
) []attribute.Candidate {
	confines := s.Unsure != nil && !s.isFinished && e.Kind == topology.Session && !s.InDoubt()
	all := s.Graph.Transfers[e.Transfer].Apply(s, e, in, bounds, out)
	if confines && s.InDoubt() {
		s.Unsure.Sessions[e.Peering] = s.TakeDoubt()
		return out
	}
	return all
}

// Specialized returns an edge's policies for the prefix. This is the paper's Specialize, done on demand.
func (s *Solution) Specialized(e *topology.Edge) *Specialized {
	m := &s.cache.entries[e.Transfer]
	if m.stamp != s.cache.stamp {
		t := &s.Graph.Transfers[e.Transfer]
		m.stamp, m.outcomes = s.cache.stamp, m.outcomes[:0]
		m.Export, m.Import = s.Specialize(t.Export), s.Specialize(t.Import)
	}
	return m
}

// Recall returns the outcome for the route's attributes, or nil if it must be worked out and passed to
// [Solution.Remember].
func (s *Solution) Recall(m *Specialized, r *attribute.Route) *Outcome {
	for i := range m.outcomes {
		if m.outcomes[i].In == r.Attrs {
			return &m.outcomes[i]
		}
	}
	s.ReadsRoute = false
	return nil
}

// Remember keeps an outcome for all edges with the same transfer function, unless working it out set
// ReadsRoute. The result is valid until the next call.
func (s *Solution) Remember(m *Specialized, r *attribute.Route, o Outcome) *Outcome {
	o.In = r.Attrs
	if !s.ReadsRoute && o.Doubt == nil {
		m.outcomes = append(m.outcomes, o)
	}
	s.cache.last = o
	return &s.cache.last
}
