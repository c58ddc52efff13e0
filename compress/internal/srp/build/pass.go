package build

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
)

// Pass is the transfer function that changes no route.
type Pass struct {
	// OnlyRouting drops the routes that are not for the main RIB; OnlyLearned, those that began in the RIB.
	OnlyRouting, OnlyLearned bool
}

// Apply implements [srp.Transfer].
func (t *Pass) Apply(
	s *srp.Solution, _ *topology.Edge, in []attribute.Best, _ bool, out []attribute.Candidate,
) []attribute.Candidate {
	for i := range in {
		r := &in[i]
		if t.OnlyRouting && s.Of(&r.Route).NonRouting || t.OnlyLearned && s.Of(&r.Route).Own {
			continue
		}
		out = append(out, attribute.Candidate{Route: r.Route, Exact: r.Always})
	}
	return out
}
