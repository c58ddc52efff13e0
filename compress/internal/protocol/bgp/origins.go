package bgp

import (
	"math"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// redistribute makes a local BGP route from a route of the main RIB.
type redistribute struct{ byNetwork bool }

func (t *redistribute) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, bounds bool, out []attribute.Candidate,
) []attribute.Candidate {
	for i := range in {
		r := &in[i].Route
		var made attribute.Route
		if s.Of(r).PathVector || !t.convert(s, e.To, s.Specialized(e).Export, r, &made) {
			continue
		}
		if bounds && s.Of(r).Protocol == ir.OSPFE1 && s.Policies.ReadsMetric {
			s.Raise(s.Use(feature.OrderDependence, e.To, "an OSPF E1 cost becomes a MED that policies match"))
		}
		out = append(out, attribute.Candidate{Route: made, Cost: costOfOwn(s, e.To, &made), Exact: in[i].Always})
	}
	return out
}

func (t *redistribute) convert(s *srp.Solution, rib int32, f policy.Func, r, out *attribute.Route) bool {
	in, p := s.Of(r), processOf(s.Graph, rib)
	if s.Policies.Rejects(f, in.Protocol) {
		return false
	}
	made := attribute.Attributes{
		PathVector: true, Own: true, NonRouting: true, ByNetwork: t.byNetwork, Protocol: ir.BGP, Source: in.Protocol,
		Origin: ir.Incomplete, Admin: p.EBGPAdmin, LocalPref: attribute.DefaultLocalPref, Metric: in.MetricOf(r),
		Tag: in.Tag, PathState: s.EmptyPathState,
	}
	*out = attribute.Route{NextHop: r.NextHop, Vague: r.Vague, Originator: p.routerID, Path: attribute.EmptyPath}
	return s.Rewrite(f, attribute.Reading{VRF: s.Graph.VRFOf(rib).VRF, Route: r, Attrs: in, Output: &made}, out)
}

// costOfOwn is the IGP cost of a local route. Its next hop need not be reachable.
func costOfOwn(s *srp.Solution, rib int32, r *attribute.Route) uint32 {
	if r.Vague {
		return 0
	}
	if r.NextHop != 0 {
		if cost, ok := reach(s, rib, r.NextHop); ok {
			return cost
		}
	}
	return attribute.Unreachable
}

// unconditional is a network statement that needs no route in the main RIB.
type unconditional struct{}

func (unconditional) Originate(s *srp.Solution, o *srp.Originated) bool {
	kernel := attribute.Route{Attrs: s.Intern(attribute.Attributes{Protocol: ir.Kernel, Tag: ir.NoTag})}
	o.RIB, o.Cost = s.Graph.VRFs[o.VRF.Index].PathVector, attribute.Unreachable
	f := s.Specialize(s.Policies.Of(o.VRF.Router, o.VRF.BGP.Unconditional))
	return (&redistribute{byNetwork: true}).convert(s, o.RIB, f, &kernel, &o.Route)
}

// peerDefault is a route that is generated for one peer, as by default-originate.
type peerDefault struct {
	edge  topology.Edge
	route *ir.GeneratedRoute
}

// IsForOnePeer implements [history.PeerRoute].
func (*peerDefault) IsForOnePeer() {}

func (d *peerDefault) Originate(s *srp.Solution, o *srp.Originated) bool {
	var sent attribute.Route
	o.Edge, o.RIB = &d.edge, d.edge.To
	if !s.Carries(o.Edge) || !mainrib.ConditionHolds(s, o, d.route, true) ||
		!s.GeneratedAsPathVector(o.VRF, d.route, &sent) {
		return false
	}
	received := s.Transfer(o.Edge, []attribute.Best{{Route: sent}}, false, nil)
	if len(received) == 0 {
		return false
	}
	// Batfish sends it last in every round, so it replaces any other route on the session.
	s.Replace(o.Edge)
	o.Route, o.Cost = received[0].Route, received[0].Cost
	return true
}

// announcement is a route from a speaker outside the snapshot.
type announcement ir.Announcement

func (a *announcement) Originate(s *srp.Solution, o *srp.Originated) (ok bool) {
	config := o.VRF.BGP
	made := attribute.Attributes{PathVector: true, Protocol: ir.IBGP, Admin: config.IBGPAdmin, Origin: a.Origin,
		LocalPref: a.LocalPref, Metric: a.MED, Tag: ir.NoTag, Communities: s.Policies.SetOf(a.Communities)}
	o.RIB, o.Route = s.Graph.VRFs[o.VRF.Index].PathVector, s.WithPath(&made, a.ASPath)
	o.External, o.From, o.NextHop, o.Originator = true, a.Peer.Address, a.NextHop, a.Originator
	for _, id := range a.Clusters {
		o.Clusters = s.With(o.Clusters, id)
	}
	o.Reflections = uint8(min(len(s.Members(o.Clusters)), math.MaxUint8))
	if a.EBGP {
		made.Protocol, made.Admin = ir.BGP, config.EBGPAdmin
	}
	if a.EBGP && !a.Imported {
		made.LocalPref = attribute.DefaultLocalPref
	}
	made.Source = made.Protocol
	owned := s.IsHeldBy(a.To, func(i *ir.Interface) bool { return i.Router == o.VRF.Router && s.IsUp(i) })
	if !owned || a.EBGP && !a.Peer.AllowsLocalAS && s.Has(o.ASes, a.Peer.LocalAS) {
		return false
	}
	if a.Imported {
		made.Weight = a.Weight
	} else if !a.imports(s, o, &made) {
		return false
	}
	o.Attrs, o.Cost, o.Target.IP = s.Intern(made), attribute.Unreachable, o.NextHop
	if o.NextHop == 0 {
		return true
	}
	o.Cost, ok = reach(s, o.RIB, o.NextHop)
	return ok
}

func (a *announcement) imports(s *srp.Solution, o *srp.Originated, made *attribute.Attributes) bool {
	effect := s.Run(s.Specialize(s.Policies.Of(o.VRF.Router, a.Peer.Import)), attribute.Reading{
		VRF: o.VRF, Route: &o.Route, Attrs: made, Output: made, EBGP: a.EBGP, IBGP: !a.EBGP, Peer: a.Peer.Address})
	if effect == nil {
		return false
	}
	made.Change(effect, made.Metric, made.LocalPref)
	s.ChangeOrigin(o.VRF, &o.Route, made,
		attribute.PathChange{Effect: effect, Auto: o.FirstOr(0), Local: a.Peer.LocalAS})
	if setsNextHop(effect) {
		o.NextHop = importedNextHop(effect.NextHop, a.Peer.Address, a.Peer.LocalIP)
	}
	return true
}
