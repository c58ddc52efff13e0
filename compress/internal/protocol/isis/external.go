package isis

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policyset"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

// addRedistribution leads routes of other protocols into the process's lowest level.
func addRedistribution(p *Protocol, b *build.Builder, vrf *topology.VRF) {
	process := vrf.ISIS
	export := b.Policies.Func(policyset.Purpose{VRF: vrf.VRF, Named: process.Export, ForIGP: true})
	if process.Export.Body == nil || export == policy.Reject {
		return
	}
	b.Export(vrf, export)
	vrf.RedistributesMultipath, p.exporters = true, append(p.exporters, vrf.VRF)
	t := redistribute{distancesOf(vrf.Router), slices.Index(process.Levels[:], true), process.Overloaded}
	// Batfish never withdraws a redistributed route, so those of the interior RIB stay even if a later one
	// replaces them in the main RIB.
	for _, from := range []int32{b.InteriorOf(vrf), vrf.Main} {
		b.Join(from, p.levels[vrf.VRF][t.level], build.Intern(b, t, export, policy.Reject))
	}
}

// redistribute makes an external route, with the metric and tag of its source.
type redistribute struct {
	distances
	level      int
	overloaded bool
}

func (t *redistribute) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, _ bool, out []attribute.Candidate,
) []attribute.Candidate {
	vrf, m := s.Graph.VRFOf(e.To).VRF, s.Specialized(e)
	return attribute.Carry(in, out, func(r *attribute.Route, c *attribute.Candidate) bool {
		source := s.Of(r)
		if slices.Contains(internal[:], source.Protocol) || slices.Contains(external[:], source.Protocol) {
			return false
		}
		made := t.at(t.level, attribute.Attributes{Protocol: ir.ISISEL1, NonRouting: true, Own: true,
			Overloaded: t.overloaded, Metric: source.MetricOf(r), Tag: source.Tag})
		effect := s.Run(m.Export, attribute.Reading{VRF: vrf, Route: r, Attrs: source, Output: &made})
		if effect == nil {
			return false
		}
		made.Change(effect, made.Metric, 0)
		c.Distance, made.Metric, made.MetricIsDistance = made.Metric, 0, true
		c.Attrs, s.LosesPaths = s.Intern(made), s.LosesPaths || source.PathVector
		return true
	})
}
