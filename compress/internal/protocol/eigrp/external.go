package eigrp

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

func addRedistribution(p *Protocol, b *build.Builder, vrf *topology.VRF, process *ir.EIGRPProcess) {
	export, named := compiled(b, vrf.VRF, process.Export), compiled(b, vrf.VRF, process.ExportNamed)
	if process.Export.Body == nil || export == policy.Reject && named == policy.Reject {
		return
	}
	b.Export(vrf, export)
	// Split horizon reads the next hop of the redistributed route.
	vrf.RedistributesMultipath, vrf.PassesNextHop = true, true
	t := redistribute{process: &redistribution{process.AS, process.NamedASes, process.UnknownASes},
		formula: formula(process, process.Wide), classic: formula(process, false), unit: p.unit}
	r := p.processes[process]
	r.own = b.AddRIB(vrf, topology.RIB{Preference: attribute.AllEqual{}, ReadsNextHop: true})
	b.Join(vrf.Main, r.own, build.Intern(b, t, export, named))
	b.AddPass(r.own, r.external, build.Pass{})
}

// A redistribution holds what [ir.EIGRPProcess] says of the processes that it takes routes from.
type redistribution struct {
	as      uint32
	named   []uint32
	unknown *feature.Use
}

// redistribute makes an external route from a route of the main RIB. Its import policy is the one for the
// routes of named processes.
type redistribute struct {
	process *redistribution
	// formula is that of a metric which the policy sets, and classic that of a classic one which it keeps.
	formula, classic attribute.Formula
	unit             uint32
}

func (t *redistribute) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, _ bool, out []attribute.Candidate,
) []attribute.Candidate {
	vrf, m := s.Graph.VRFOf(e.To).VRF, s.Specialized(e)
	return attribute.Carry(in, out, func(r *attribute.Route, c *attribute.Candidate) bool {
		source, f := s.Of(r), m.Export
		if isEIGRP(source) && m.Export != m.Import {
			s.Raise(t.process.unknown)
			if slices.Contains(t.process.named, source.Composite.AS) {
				f = m.Import
			}
		}
		made := attribute.Attributes{Protocol: ir.EIGRPEX, NonRouting: true, Own: true, Tag: ir.NoTag}
		effect := s.Run(f, attribute.Reading{VRF: vrf, Route: r, Attrs: source, Output: &made})
		if effect == nil {
			return false
		}
		if effect.Tag.Set {
			made.Tag = effect.Tag.Value
		}
		c.Route = attribute.Route{NextHop: r.NextHop, Vague: r.Vague}
		made.Composite, c.Distance = t.metric(source, r, effect.EIGRPMetric)
		if made.Composite.Bandwidth == 0 {
			s.Raise(vrf.Use(feature.EIGRP, "a route to "+s.Entry.String()+" is redistributed without a metric"))
			return false
		}
		c.Attrs, s.LosesPaths = s.Intern(made), s.LosesPaths || source.PathVector
		return true
	})
}

// metric is the one that the policy sets, or else that of an EIGRP route.
func (t *redistribute) metric(
	source *attribute.Attributes, r *attribute.Route, set ir.EIGRPMetric,
) (metric attribute.Composite, delay uint32) {
	metric, delay = source.Composite, r.Distance
	if set != (ir.EIGRPMetric{}) {
		metric.Bandwidth, metric.Formula, delay = set.Bandwidth, t.formula, inUnits(set.Delay, t.unit)
	} else if metric.Formula != attribute.Wide {
		metric.Formula = t.classic
	}
	if source.Protocol != ir.EIGRPEX {
		metric.OriginAS = t.process.as
	}
	metric.AS, metric.Unit = t.process.as, t.unit
	return metric, delay
}
