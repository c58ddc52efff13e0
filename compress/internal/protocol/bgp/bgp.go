// Package bgp is BGP as Batfish runs it, for IPv4 unicast. A VRF has one RIB, whose preference is the
// decision process. Each direction of a session is an edge into it from the peer's BGP RIB, one from the
// peer's main RIB, or both.
package bgp

import (
	"slices"

	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/operand"
	"bonsai/compress/internal/protocol/bgp/aggregate"
	"bonsai/compress/internal/protocol/bgp/history"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Protocol is the [build.Protocol] and [srp.Checker].
type Protocol struct{}

// A process is one VRF's preference, with all that its transfer functions and origins read of it.
type process struct {
	// BGPProcess is the configuration, without the parts that have become edges and origins.
	ir.BGPProcess
	// nextHopResolver limits the routes that make a next hop reachable.
	nextHopResolver policy.Func
	// sharesPeerAddress is true if several sessions or announcements come from one address.
	sharesPeerAddress bool

	routerID   ir.IP
	clusterIDs []uint32
}

func processOf(g *srp.Graph, rib int32) *process { return g.Selectors[rib].(*process) }

// IsMultipath implements [history.Process].
func (p *process) IsMultipath() bool { return p.Multipath }

// SharesPeerAddress implements [history.Process].
func (p *process) SharesPeerAddress() bool { return p.sharesPeerAddress }

func newProcess(b *build.Builder, config *ir.BGPProcess) *process {
	p := &process{BGPProcess: *config, routerID: config.RouterID,
		nextHopResolver: b.Policies.Of(config.VRF.Router, config.NextHopResolver)}
	p.VRF, p.RouterID, p.Peers, p.Aggregates, p.Announcements = nil, 0, nil, nil, nil
	p.Redistribution, p.Networks, p.Unconditional, p.NextHopResolver = ir.Named{}, ir.Named{}, ir.Named{}, ir.Named{}
	p.TableMap, p.Members = ir.Named{}, nil
	for _, peer := range config.Peers {
		if peer.Address != 0 && peer.HasClusterID && !slices.Contains(p.clusterIDs, peer.ClusterID) {
			p.clusterIDs = append(p.clusterIDs, peer.ClusterID)
		}
	}
	return p
}

// preventsLoops reports whether the process rejects every route that has been through it.
func preventsLoops(config *ir.BGPProcess) bool {
	return !slices.ContainsFunc(config.Peers, func(peer *ir.BGPPeer) bool {
		return peer.AllowsLocalAS || peer.LocalAS != config.Peers[0].LocalAS || peer.Client && !peer.HasClusterID
	})
}

// AddRIBs implements [build.Protocol].
func (Protocol) AddRIBs(b *build.Builder, vrf *topology.VRF) {
	config := vrf.BGP
	if config == nil {
		return
	}
	rib := topology.RIB{Preference: newProcess(b, config), PreventsLoops: preventsLoops(config)}
	vrf.PathVector = b.AddRIB(vrf, rib)
	if f := b.Policies.Of(vrf.Router, config.TableMap); f != b.Policies.Accept {
		b.Join(vrf.PathVector, vrf.Main, build.Intern(b, tableMap{}, f, policy.Reject))
	} else {
		b.AddPass(vrf.PathVector, vrf.Main, build.Pass{OnlyRouting: true})
	}
	for i, named := range []ir.Named{config.Redistribution, config.Networks} {
		if f := b.Policies.Of(vrf.Router, named); named.Body != nil && f != policy.Reject {
			b.Export(vrf, f)
			b.Join(vrf.Main, vrf.PathVector, build.Intern(b, redistribute{byNetwork: i == 1}, f, policy.Reject))
		}
	}
	for _, peer := range config.Peers {
		if !vrf.Router.ExportsFromBGPRIB && peer.Export.Body != nil {
			b.Export(vrf, b.Policies.Of(vrf.Router, peer.Export))
		}
	}
}

// AddOrigins implements [build.Protocol].
func (Protocol) AddOrigins(b *build.Builder, vrf *topology.VRF) {
	config := vrf.BGP
	if config == nil {
		return
	}
	originate := func(p ir.Prefix, source srp.Source) {
		b.Originate(p, srp.Origin{VRF: vrf.VRF, Source: source, Exterior: true})
	}
	for _, p := range operand.ListedPrefixes(config.Unconditional.Body) {
		originate(p, unconditional{})
	}
	for n := range config.Aggregates {
		a := &config.Aggregates[n]
		b.SpellsPaths = b.SpellsPaths || a.CommonPath
		originate(a.Prefix, (*aggregate.Source)(a))
	}
	for n := range config.Announcements {
		originate(config.Announcements[n].Prefix, (*announcement)(&config.Announcements[n]))
	}
	for _, peer := range config.Peers {
		for _, route := range peer.Generated {
			b.List(route.Prefix) // its origins come with the sessions
		}
	}
}

// Check implements [srp.Checker].
func (Protocol) Check(s *srp.Solution) {
	aggregate.Check(s)
	history.Check(s)
}

// reach reports whether BGP finds a next hop reachable, and at what IGP cost.
func reach(s *srp.Solution, rib int32, ip ir.IP) (cost uint32, reachable bool) {
	s.NeedsConnections = true
	key := srp.NextHop{VRF: s.Graph.RIBs[rib].VRF, IP: ip}
	if c, ok := s.Costs[key]; ok {
		return c.Cost, c.Reachable
	}
	vrf, allows := s.Graph.VRFOf(rib), processOf(s.Graph, rib).nextHopResolver
	shifts := false
	if found, ok := mainrib.Resolve(s.View, vrf, ip, srp.Resolution{Unrestricted: true}); ok {
		for i := 0; i < len(found.Routes) && !reachable; i++ {
			reachable = found.Permits(allows, vrf.VRF, &found.Routes[i].Route)
		}
		cost, shifts = found.Cost(s.View, vrf, ip), history.CostMayShift(s, vrf, found)
	}
	if shifts {
		s.ShiftingCosts[vrf.Index] = true
	}
	if reachable && vrf.Router.EnforcesResolvability {
		if _, installed := mainrib.Resolve(s.View, vrf, ip, srp.Resolution{AnyConnected: true}); !installed {
			s.Raise(vrf.Use(feature.OrderDependence,
				"BGP selects a route through "+ip.String()+" that cannot be installed"))
		}
	}
	if !s.InDoubt() {
		if s.Costs == nil {
			s.Costs = map[srp.NextHop]srp.NextHopCost{}
		}
		s.Costs[key] = srp.NextHopCost{Cost: cost, Reachable: reachable, Shifts: shifts}
	}
	return cost, reachable
}
