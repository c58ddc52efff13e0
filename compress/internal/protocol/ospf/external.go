package ospf

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policyset"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
	"cmp"
)

func exportPolicy(policies *policyset.Set, process *ir.OSPFProcess) policy.Func {
	return policies.Func(policyset.Purpose{VRF: process.VRF, Named: process.Export, ForIGP: true})
}

// addExternals adds the edges around the RIB of one type of external route.
func addExternals(p *Protocol,
	b *build.Builder, vrf *topology.VRF, process *ir.OSPFProcess, rib int32, makes ir.Protocol,
) {
	b.AddPass(rib, p.processes[process].all, build.Pass{OnlyLearned: true})
	export := exportPolicy(b.Policies, process)
	if process.Export.Body == nil || export == policy.Reject {
		return
	}
	b.Export(vrf, export)
	if !vrf.RedistributesMultipath {
		p.exporters = append(p.exporters, vrf.VRF)
	}
	vrf.RedistributesMultipath = true
	// Batfish never withdraws an external route, so those of the interior RIB stay even if BGP replaces
	// them in the main RIB.
	for _, from := range []int32{vrf.Interior, vrf.Main} {
		t := redistribute{makes: makes, admin: process.Admin[makes], rejoins: p.processes[process].rejoins,
			maxMetric: process.MaxMetric.External}
		b.Join(from, rib, build.Intern(b, t, export, policy.Reject))
		for n, g := range process.Generated {
			if g.Condition.Body != nil {
				t.generates = &process.Generated[n]
				b.Join(from, rib, build.Intern(b, t, export, b.Policies.Of(vrf.Router, g.Condition)))
			}
		}
	}
}

// installExternal passes the external routes that are for the main RIB.
type installExternal struct{}

func (*installExternal) Apply(
	s *srp.Solution, _ *topology.Edge, in []attribute.Best, _ bool, out []attribute.Candidate,
) []attribute.Candidate {
	for i := range in {
		if a := s.Of(&in[i].Route); isExternal(a) && !a.NonRouting {
			out = append(out, attribute.Candidate{Route: in[i].Route, Exact: in[i].Always})
		}
	}
	return out
}

// redistribute makes an external route from a route of the main RIB, or one generated because of it.
// Its import policy is the generated route's condition.
type redistribute struct {
	makes     ir.Protocol
	generates *ir.GeneratedRoute
	// admin is the distance of the same kind of route when it is learned.
	admin   uint32
	rejoins bool
	// maxMetric, if set, is the distance that a route starts with.
	maxMetric uint32
}

func (t *redistribute) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, bounds bool, out []attribute.Candidate,
) []attribute.Candidate {
	vrf, m := s.Graph.VRFOf(e.To).VRF, s.Specialized(e)
	return attribute.Carry(in, out, func(r *attribute.Route, c *attribute.Candidate) bool {
		source := s.Of(r)
		if g := t.generates; g != nil {
			if g.Prefix != s.Prefix || !s.Contributes(m.Import, vrf, r, g) {
				return false
			}
			r = new(s.GeneratedRoute(g))
		}
		if !external(s, vrf, m.Export, r, &c.Route, t.generates != nil) || s.Of(&c.Route).Protocol != t.makes {
			return false
		}
		sign(s, vrf, &c.Route, t.rejoins || source.PathVector && t.echoCompetes(s, vrf, source))
		s.LosesPaths = s.LosesPaths || source.PathVector
		if isExternal(source) && !bounds {
			// The new route would hide its own source, and Batfish withdraws neither.
			s.Raise(vrf.Use(feature.OrderDependence,
				"an OSPF external route to "+s.Entry.String()+" is redistributed into OSPF"))
		}
		c.Distance = cmp.Or(t.maxMetric, c.Distance)
		return true
	})
}

func external(s *srp.Solution, vrf *ir.VRF, export policy.Func, r, out *attribute.Route, generated bool) bool {
	source := s.Of(r)
	made := attribute.Attributes{NonRouting: true, Own: true, Generated: generated, Area: noArea, Tag: ir.NoTag}
	effect := s.Run(export, attribute.Reading{VRF: vrf, Route: r, Attrs: source, Output: &made})
	if effect == nil {
		return false
	}
	made.Change(effect, source.MetricOf(r), 0)
	made.Protocol, made.Admin, *out = effect.MetricType, 0, attribute.Route{}
	switch made.Protocol {
	case ir.NoProtocol:
		s.Raise(vrf.Use(feature.UnknownPolicy, "an OSPF export policy that sets no metric type"))
	case ir.OSPFE1:
		out.Distance, made.Metric, made.MetricIsDistance = made.Metric, 0, true
	}
	out.Attrs = s.Intern(made)
	return true
}

// generated is a process's own generated route. Contributors with the same prefix come by an edge instead.
type generated struct {
	*ribs
	process *ir.OSPFProcess
	route   *ir.GeneratedRoute
}

func (g *generated) Originate(s *srp.Solution, o *srp.Originated) bool {
	if g.process.Export.Body == nil || !mainrib.ConditionHolds(s, o, g.route, false) {
		return false
	}
	export := s.Specialize(exportPolicy(s.Policies, g.process))
	if !external(s, o.VRF, export, new(s.GeneratedRoute(g.route)), &o.Route, true) {
		return false
	}
	sign(s, o.VRF, &o.Route, g.rejoins)
	o.RIB = g.type2
	if s.Of(&o.Route).Protocol == ir.OSPFE1 {
		o.RIB = g.type1
	}
	o.Distance = cmp.Or(g.process.MaxMetric.External, o.Distance)
	return true
}
