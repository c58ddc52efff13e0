package ospf

import (
	"cmp"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/action"
	"bonsai/compress/internal/policyset"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// AddAdjacencies implements [build.Protocol].
func (p *Protocol) AddAdjacencies(b *build.Builder) {
	for _, vrf := range b.Net.VRFs {
		for _, process := range vrf.OSPF {
			for _, area := range process.Areas {
				for _, i := range area.Interfaces {
					for n := 0; i.OSPF != nil && i.OSPF.Area == area && n < len(i.OSPF.Adjacencies); n++ {
						p.addAdjacency(b, i, i.OSPF.Adjacencies[n])
					}
				}
			}
		}
	}
}

// addAdjacency adds the edges by which an interface hears routes from one neighbour.
func (p *Protocol) addAdjacency(b *build.Builder, i *ir.Interface, adjacency ir.OSPFAdjacency) {
	area, theirs := i.OSPF.Area, adjacency.Neighbour.OSPF.Area
	receiver, sender := area.Process, theirs.Process
	to, from, all := p.processes[receiver], p.processes[sender], b.Policies.Accept
	imports := b.Policies.Func(policyset.Purpose{VRF: i.VRF, Named: i.OSPF.DistributeList, ForIGP: true})
	edge := func(from, to int32, t hop, export policy.Func) topology.Edge {
		t.admin, t.area = receiver.Admin[t.makes], area.ID
		t.toBorder, t.normalArea = receiver.BordersAreas(), !area.Stub && !area.NSSA
		return topology.Edge{Kind: topology.Adjacency, From: from, To: to,
			Transfer:   build.Intern(b, t, export, imports),
			Connection: srp.None, Cost: cmp.Or(receiver.MaxMetric.Transit, i.OSPF.Cost),
			Sender: adjacency.Remote, Receiver: adjacency.Local,
			Direct: true, Port: i, Far: adjacency.Neighbour}
	}
	add := func(edges ...topology.Edge) { b.Edges = append(b.Edges, edges...) }

	add(edge(from.intra, to.intra, hop{makes: ir.OSPF}, all))
	if receiver.BordersAreas() {
		filter := b.Policies.Of(i.Router, area.SummaryFilter)
		add(edge(from.intra, to.inter, hop{makes: ir.OSPFInterArea, summarizes: true}, filter))
	}
	switch {
	case !sender.BordersAreas():
		pass := hop{makes: ir.OSPFInterArea, resets: sender.MaxMetric.Transit}
		add(edge(from.inter, to.inter, pass, all))
	case !theirs.NoSummaries:
		leave := hop{makes: ir.OSPFInterArea, leavesArea: true, resets: sender.MaxMetric.Summary}
		add(edge(from.inter, to.inter, leave, all), edge(from.own, to.inter, leave, all))
	}
	if sender.BordersAreas() && theirs.SendsDefault {
		inject := edge(from.own, to.inter, hop{makes: ir.OSPFInterArea}, all)
		inject.Cost += theirs.DefaultMetric
		b.OriginateIfListed(ir.Prefix{}, srp.Origin{VRF: i.VRF, Port: i, Source: &stubDefault{inject, area.ID}})
	}
	if theirs.Stub || theirs.NoExternals && sender.BordersAreas() {
		return
	}
	var doubt *feature.Use
	if adjacency.Neighbour.OSPF.FiltersExternals {
		doubt = sender.VRF.Use(feature.OSPFOptions, "the type-5 filter of "+adjacency.Neighbour.Name)
	}
	type1 := hop{makes: ir.OSPFE1, doubt: doubt, resetsBetweenAreas: sender.MaxMetric.Summary != 0}
	add(edge(from.type1, to.type1, type1, all),
		edge(from.type2, to.type2, hop{makes: ir.OSPFE2, doubt: doubt}, all))
}

// hop is the transfer function of an adjacency, for one kind of route. Its export policy is the
// receiving area's summary filter, and its import policy the interface's distribute list.
type hop struct {
	makes       ir.Protocol
	admin, area uint32
	// leavesArea is true if it takes the routes of other areas than its own.
	leavesArea bool
	// summarizes is true if the receiver turns an intra-area route into one to pass on.
	summarizes bool
	// toBorder is true if the receiver is an area border router.
	toBorder bool
	// normalArea is false for stub and NSSA areas.
	normalArea bool
	// resets, if set, is the distance that the sender's max-metric gives the route, whatever it had.
	resets uint32
	// resetsBetweenAreas is true if it does so to an external route from another area.
	resetsBetweenAreas bool
	// doubt is raised if a route crosses.
	doubt *feature.Use
}

func (t *hop) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, bounds bool, out []attribute.Candidate,
) []attribute.Candidate {
	m, fromInterArea := s.Specialized(e), s.Graph.RIBs[e.From].ReadsNextHop
	for i := range in {
		r := &in[i].Route
		o := s.Recall(m, r)
		if o == nil {
			o = s.Remember(m, r, t.outcome(s, e, m, r))
			s.Raise(o.Doubt)
		}
		// An inter-area route does not go back to its next hop.
		if o.Out == srp.None || fromInterArea && r.NextHop == e.Receiver ||
			t.makes >= ir.OSPFE1 && isEcho(s.Named(o.Out), s.Graph.RIBs[e.To].Router) {
			continue
		}
		if t.doubt != nil {
			s.Raise(t.doubt)
		}
		out = append(out, attribute.Candidate{Exact: in[i].Always})
		c := &out[len(out)-1]
		c.Attrs, c.Distance, c.Vague = o.Out, cmp.Or(t.resets, r.Distance)+e.Cost, bounds
		if !bounds {
			c.NextHop, c.Port = e.Sender, e.Port.Index+1
		}
	}
	return out
}

func (t *hop) outcome(s *srp.Solution, e *topology.Edge, m *srp.Specialized, r *attribute.Route) srp.Outcome {
	in, vrf, isDefault := s.Of(r), s.Graph.VRFOf(e.To).VRF, s.Prefix.Len == 0
	out := attribute.Attributes{Protocol: t.makes, MetricIsDistance: t.makes != ir.OSPFE2, Admin: t.admin,
		Metric: in.Metric, Tag: in.Tag, Area: t.area, Advertiser: in.Advertiser}
	var passes bool
	switch {
	case isExternal(in):
		staysOut := in.Generated && isDefault && !t.normalArea
		passes = !staysOut &&
			(in.Protocol == ir.OSPFE2 || in.Area == 0 || t.area == 0 || in.Area == t.area || in.Area == noArea)
		if in.Protocol == ir.OSPFE2 {
			out.Area = noArea // nothing reads it
		}
	case t.summarizes:
		passes = in.Area == t.area && s.Permits(s.Graph.Transfers[e.Transfer].Export, vrf, r)
		out.NonRouting = true
	default:
		keptIn, ignored := t.leavesArea && in.NonForwarding, t.makes == ir.OSPFInterArea && t.toBorder && isDefault
		passes = (in.Area != t.area) == t.leavesArea && !keptIn && !ignored
	}
	if !passes {
		return srp.Dropped
	}
	received := attribute.Route{Distance: r.Distance + e.Cost, NextHop: e.Sender, Port: e.Port.Index + 1}
	effect, doubt := s.Effect(m.Import, attribute.Reading{VRF: vrf, Route: &received, Attrs: &out, Output: &out})
	if m.Import != s.Policies.Accept && (s.Policies.ReadsMetric || effect != nil && *effect != action.Effect{}) {
		doubt = vrf.Use(feature.UnknownPolicy, "an OSPF distribute list that changes routes, or may match their cost")
	}
	if t.resetsBetweenAreas && in.Area != noArea && in.Area != t.area {
		doubt = s.Use(feature.OSPFOptions, e.From, "max-metric on the type-1 route "+s.Entry.String())
	}
	out.NonRouting = out.NonRouting || effect == nil
	return srp.Outcome{Out: s.Intern(out), Doubt: doubt}
}
