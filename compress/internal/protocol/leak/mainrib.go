package leak

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/action"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// copyRoute runs a policy on a route of another VRF, and returns the attributes that it has in this one.
func copyRoute(s *srp.Solution, f policy.Func, from, to *ir.VRF, r *attribute.Route) (_ attribute.ID, ok bool) {
	in := *s.Of(r)
	if in.LeakedFrom == 0 {
		in.LeakedFrom = from.Index + 1
	}
	made := in
	made.Metric = in.MetricOf(r)
	effect := s.Run(f, attribute.Reading{VRF: to, Route: r, Attrs: &in, Output: &made})
	if effect == nil {
		return 0, false
	}
	if attribute.ChangesPath(effect) || effect.NextHop.Kind != action.DefaultNextHop {
		s.Raise(to.Use(feature.Leaking,
			"a policy rewrites the path or next hop of a leaked route to "+s.Entry.String()))
	}
	made.Change(effect, made.Metric, made.LocalPref)
	if !in.PathVector {
		made.Communities, made.LocalPref, made.Origin = in.Communities, in.LocalPref, in.Origin
	}
	if effect.Metric == (action.Change{}) {
		made.Metric = in.Metric
	} else {
		made.MetricIsDistance = false
	}
	return s.Intern(made), true
}

// instanceImport is the transfer function from one VRF's main RIB to another's. Routes keep their next hops,
// so its edge is Internal: package fib follows it down to the routes that name those.
type instanceImport struct{}

func addMainLeak(b *build.Builder, to *topology.VRF, leak ir.Leak) {
	if from := &b.VRFs[leak.From.Index]; from != to {
		from.PassesNextHop = true
		b.Join(from.Main, to.Main,
			build.Intern(b, instanceImport{}, policy.Reject, b.Policies.Of(to.Router, leak.Policy)))
	}
}

func (*instanceImport) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, bounds bool, out []attribute.Candidate,
) []attribute.Candidate {
	from, to, start, own := s.Graph.VRFOf(e.From), s.Graph.VRFOf(e.To), len(out), 0
	for i := range in {
		r := &in[i].Route
		source := s.Of(r).LeakedFrom
		if source == to.Index+1 {
			continue
		}
		if source == 0 {
			own++
		}
		attrs, ok := copyRoute(s, s.Specialized(e).Import, from.VRF, to.VRF, r)
		if ok && source != 0 {
			s.Raise(to.Use(feature.Leaking, "the route to "+s.Entry.String()+" is leaked twice"))
		} else if ok && (bounds || resolves(s, from, to, r)) {
			out = append(out, attribute.Candidate{Route: *r, Exact: in[i].Always})
			out[len(out)-1].Attrs = attrs
		}
	}
	if passed := len(out) - start; !bounds && 0 < passed && passed < own {
		s.Raise(to.Use(feature.Leaking, "only some of the equal routes to "+s.Entry.String()+" are leaked"))
	}
	return out
}

// resolves reports whether a VRF installs a leaked route. It looks the next hop up among its own routes, which
// is modelled if it finds none, or the one that the first VRF does.
func resolves(s *srp.Solution, from, to *topology.VRF, r *attribute.Route) bool {
	a := s.Of(r)
	if r.Port != 0 || r.NextHop == 0 || !a.PathVector && a.Protocol != ir.Static {
		return true
	}
	hops := []ir.IP{r.NextHop}
	if a.PathVector {
		for _, c := range s.Selected(from.PathVector) {
			hops = append(hops, c.NextHop)
		}
	}
	var alike, missing int
	for _, ip := range hops {
		how := srp.Resolution{AnyConnected: true}
		if s.Prefix.Contains(ip) {
			how.MinLength = s.Prefix.Len + 1
		}
		here, found := mainrib.Resolve(s.View, to, ip, how)
		there, _ := mainrib.Resolve(s.View, from, ip, how)
		isOther := func(c attribute.Candidate) bool { return s.Of(&c.Route).LeakedFrom != from.Index+1 }
		if !found {
			missing++
		} else if here.Solution == there.Solution && !slices.ContainsFunc(here.Routes, isOther) {
			alike++
		}
	}
	s.NeedsConnections = true
	if alike < len(hops) && (missing < len(hops) || !to.Router.EnforcesResolvability) {
		s.Raise(to.Use(feature.Leaking,
			"the next hop of the route to "+s.Entry.String()+" leads elsewhere in "+to.Name))
	}
	return alike == len(hops)
}

// An interfaceRoute is a connected or local route that a RIB group copies.
type interfaceRoute struct {
	address *ir.Address
	local   bool
	policy  policy.Func
}

func addGroup(b *build.Builder, to *topology.VRF, group ir.RIBGroup) {
	f, local := b.Policies.Of(to.Router, group.Policy), group.Protocol == ir.Local
	for _, i := range group.From.Interfaces {
		for n := range i.Addresses {
			a := &i.Addresses[n]
			prefix, exists := a.Masked(), a.Connected
			if local {
				prefix, exists = ir.Prefix{IP: a.IP, Len: 32}, a.Local
			}
			if exists && i.Active && !b.Policies.Rejects(b.Policies.For(f, prefix), group.Protocol) {
				b.Originate(prefix, srp.Origin{VRF: to.VRF, Port: i, Source: &interfaceRoute{a, local, f}})
			}
		}
	}
}

func (r *interfaceRoute) Originate(s *srp.Solution, o *srp.Originated) (ok bool) {
	o.Attrs = s.Intern(attribute.OfInterface(r.address, r.local))
	o.Attrs, ok = copyRoute(s, s.Specialize(r.policy), o.Origin.Port.VRF, o.VRF, &o.Route)
	return ok
}

// checkPeerGroups raises doubt if a route comes from a BGP peer whose routes a RIB group copies, best or not.
func checkPeerGroups(s *srp.Solution, vrf *topology.VRF) {
	for _, c := range s.Offers(vrf.PathVector) {
		e := s.EdgeOf(&c)
		if e != nil && e.Kind == topology.Session && slices.ContainsFunc(vrf.BGP.Peers, func(p *ir.BGPPeer) bool {
			return p.HasRIBGroup && (p.Address == e.Sender || p.Address == 0)
		}) {
			s.Raise(vrf.Use(feature.Leaking, "the RIB group of BGP peer "+e.Sender.String()))
		}
	}
}
