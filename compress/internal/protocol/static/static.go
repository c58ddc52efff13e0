// Package static gives the routes that a router has from its own configuration: connected, local,
// static, kernel and generated ones. None of them leaves the router unless it is redistributed.
package static

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Protocol is the [build.Protocol].
type Protocol struct{}

// AddRIBs adds none: these routes go straight into the main RIB.
func (Protocol) AddRIBs(_ *build.Builder, vrf *topology.VRF) {
	vrf.HasNonForwarding = len(vrf.Kernel) > 0
}

// AddAdjacencies adds no edge, only the connections of tracks.
func (Protocol) AddAdjacencies(b *build.Builder) {
	for _, r := range b.Net.Routers {
		addProbes(b, r)
	}
}

// AddOrigins implements [build.Protocol].
func (Protocol) AddOrigins(b *build.Builder, vrf *topology.VRF) {
	for _, i := range vrf.Interfaces {
		for n := range i.Addresses {
			addAddress(b, vrf, i, &i.Addresses[n])
		}
	}
	for n := range vrf.Statics {
		r := &vrf.Statics[n]
		b.Originate(r.Prefix, srp.Origin{VRF: vrf.VRF, Port: r.Interface, Source: (*route)(r)})
	}
	for n := range vrf.Kernel {
		b.Originate(vrf.Kernel[n].Prefix, srp.Origin{VRF: vrf.VRF, Source: (*kernel)(&vrf.Kernel[n])})
	}
	for n := range vrf.Generated {
		b.Originate(vrf.Generated[n].Prefix, srp.Origin{VRF: vrf.VRF, Source: (*generated)(&vrf.Generated[n])})
	}
}

// IsTarget reports whether a static route forwards packets for exactly e.
func IsTarget(g *srp.Graph, e *prefixes.Entry) bool {
	return slices.ContainsFunc(g.Origins(e), func(o srp.Origin) bool {
		r, isStatic := o.Source.(*route)
		return isStatic && (r.NextHop != 0 || r.Interface != nil || r.NextVRF != nil)
	})
}

type route ir.StaticRoute

// resolution says which routes may resolve the next hop. The route itself may not.
func (r *route) resolution(recursive bool) srp.Resolution {
	how := srp.Resolution{AnyConnected: true, OnlyConnected: !recursive}
	if r.Prefix.Contains(r.NextHop) {
		how.MinLength = r.Prefix.Len + 1
	}
	return how
}

func (r *route) Originate(s *srp.Solution, o *srp.Originated) bool {
	vrf := &s.Graph.VRFs[o.VRF.Index]
	if r.MayNotInstall {
		s.Raise(vrf.Use(feature.HiddenFlags, "no-install may apply to the static route "+r.Prefix.String()))
	}
	o.Attrs = s.Intern(attribute.Attributes{Protocol: ir.Static, Admin: r.Admin, Metric: r.Metric, Tag: r.Tag})
	o.NextHop = r.NextHop
	o.Target = srp.Target{Port: r.Interface, IP: r.NextHop, VRF: r.NextVRF, Resolve: r.resolution(r.Recursive)}
	if r.Track != nil {
		o.Late, o.Passing = isDynamic(r.Track), !trackHolds(s, o, r.Track)
		if o.Passing && !mayHaveBeen(s, o, r.Track, true) {
			return false
		}
	}
	if r.NextHop == 0 || r.Interface != nil {
		return true
	}
	resolver, found := mainrib.Resolve(s.View, vrf, r.NextHop, o.Target.Resolve)
	if r.MayResolve {
		other, _ := mainrib.Resolve(s.View, vrf, r.NextHop, r.resolution(true))
		if other.Solution != resolver.Solution {
			s.Raise(vrf.Use(feature.HiddenFlags, "resolve may apply to the static route "+r.Prefix.String()))
		}
	}
	if found {
		o.Needs = append(o.Needs, srp.Need{Entry: resolver.Entry, RIB: vrf.Main})
	}
	o.Late, o.Passing = o.Late || !resolver.IsEarly(), o.Passing || !found
	// Without a route now, a session that comes up may bring one.
	s.NeedsConnections = true
	return found || r.mayHaveResolved(s, o)
}

type kernel ir.KernelRoute

func (r *kernel) Originate(s *srp.Solution, o *srp.Originated) bool {
	o.Attrs = s.Intern(attribute.Attributes{Protocol: ir.Kernel, NonForwarding: true, Admin: r.Admin, Tag: r.Tag})
	o.Late = r.Requires != 0
	return r.Requires == 0 || s.Accepts(o.VRF, r.Requires)
}
