package ospf

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// subnet is the origin of an interface's own subnet.
type subnet struct{ *ribs }

func (n subnet) Originate(s *srp.Solution, o *srp.Originated) bool {
	settings := o.Origin.Port.OSPF
	own := attribute.Attributes{Protocol: ir.OSPF, MetricIsDistance: true, NonRouting: true, Own: true,
		Area: settings.Area.ID, Tag: ir.NoTag}
	maxMetric := settings.Area.Process.MaxMetric.Transit
	if settings.Passive || settings.NetworkType == "POINT_TO_POINT" {
		maxMetric = settings.Area.Process.MaxMetric.Stub
	}
	o.RIB, o.Distance, o.Attrs = n.own, cmp.Or(maxMetric, settings.Cost), s.Intern(own)
	// An own subnet that its area's filter keeps in is marked as non-forwarding.
	own.NonForwarding = !s.Permits(s.Policies.Of(o.VRF.Router, settings.Area.SummaryFilter), o.VRF, &o.Route)
	o.Attrs = s.Intern(own)
	return true
}

func interArea(area uint32) attribute.Attributes {
	return attribute.Attributes{Protocol: ir.OSPFInterArea, MetricIsDistance: true, Area: area, Tag: ir.NoTag}
}

// stubDefault is the default route that a border router sends over one adjacency.
type stubDefault struct {
	edge topology.Edge
	area uint32
}

func (d *stubDefault) Originate(s *srp.Solution, o *srp.Originated) bool {
	o.Edge, o.RIB = &d.edge, d.edge.To
	if !s.Carries(o.Edge) {
		return false
	}
	sent := attribute.Best{Route: attribute.Route{Attrs: s.Intern(interArea(d.area))}}
	received := s.Transfer(o.Edge, []attribute.Best{sent}, false, nil)
	if len(received) > 0 {
		o.Route = received[0].Route
	}
	return len(received) > 0
}

type areaRange struct {
	*ribs
	area *ir.OSPFArea
	*ir.OSPFAreaRange
}

// Originate adds the range's discard route, and gives the route that announces the range.
func (r *areaRange) Originate(s *srp.Solution, o *srp.Originated) bool {
	process := r.area.Process
	if slices.ContainsFunc(s.Graph.Origins(s.Entry), isSubnet) {
		s.Raise(o.VRF.Use(feature.OrderDependence, "the area range "+s.Entry.String()+" is also a subnet"))
	}
	inArea := func(_ *attribute.Evaluator, route *attribute.Route) bool { return s.Of(route).Area == r.area.ID }
	found := mainrib.Contributors(s, r.intra, s.Graph.Table.Inside(s.Entry), !r.HasMetric, inArea)
	slices.SortStableFunc(found, func(a, b mainrib.Contributor) int { return cmp.Compare(a.Distance, b.Distance) })
	if !mainrib.RestOn(o, found) {
		return false
	}
	if r.Discards {
		discard := *o
		discard.RIB = r.internal
		discard.Attrs = s.Intern(attribute.Attributes{Protocol: ir.OSPFSummary, Admin: process.Admin[ir.OSPFSummary],
			Metric: process.SummaryDiscardMetric, Tag: ir.NoTag})
		s.Add(discard)
	}
	o.Distance = found[0].Distance
	if r.HasMetric {
		o.Distance = r.Metric
	} else if r.Advertised && !process.SummariesUseLowest && found[len(found)-1].Distance != o.Distance {
		// Batfish keeps the lowest of the highest costs that it sees while the contributors arrive.
		s.Raise(o.VRF.Use(feature.OrderDependence, "the cost of the area range "+s.Entry.String()))
	}
	announced := interArea(r.area.ID)
	announced.NonRouting, announced.Own = true, true
	o.RIB, o.Attrs = r.inter, s.Intern(announced)
	return r.Advertised
}

func isSubnet(o srp.Origin) bool {
	_, ok := o.Source.(subnet)
	return ok
}
