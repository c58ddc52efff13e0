// Package evpn carries type-5 routes between tenant VRFs, as Batfish does.
//
// A tenant's BGP routes are exported under its route distinguisher, flooded over the sessions that have the
// EVPN address family, and imported by route target. Routes with different distinguishers do not compete on
// the way, so the SRP has no place for them. Instead a prefix is solved without them, each distinguisher is
// flooded on its own, and the prefix is solved again with the imports as originated routes, until the exports
// stay the same. Batfish never withdraws a type-5 route, so the exports only grow.
package evpn

import (
	"slices"
	"sync"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Protocol is the [build.Protocol] and [srp.Relay]. It must come after BGP, whose sessions it uses.
type Protocol struct {
	// speakers is indexed by VRF, and exporters by the BGP RIB of a tenant.
	speakers  map[int32]*speaker
	exporters map[int32]*exporter
}

// A speaker is a BGP process that has the EVPN address family. It is the preference of a RIB that no route
// of the SRP reaches: that RIB and its edges are there to be flooded.
type speaker struct {
	attribute.AllEqual
	importers []*importer
	exporters []*exporter

	rib int32
	// decision is the process's own preference.
	decision attribute.Preference
	// peers lists the routers that it has sessions with, in order.
	peers []int32
}

// An exporter is a tenant VRF whose BGP routes become type-5 routes.
type exporter struct {
	vni     uint32
	targets policy.Set

	distinguisher string
	tenant        *topology.VRF
	speaker       *speaker
}

// An importer is a tenant VRF that takes type-5 routes.
type importer struct {
	policy policy.Func

	distinguisher string
	tenant        *topology.VRF
	speaker       *speaker
}

// AddRIBs implements [build.Protocol].
func (p *Protocol) AddRIBs(b *build.Builder, vrf *topology.VRF) {
	hasFamily := func(peer *ir.BGPPeer) bool { return peer.EVPN != nil }
	if vrf.BGP == nil || !slices.ContainsFunc(vrf.BGP.Peers, hasFamily) &&
		(vrf.Leaks == nil || vrf.Leaks.ToEVPN == nil) {
		return
	}
	if p.speakers == nil {
		p.speakers, p.exporters = map[int32]*speaker{}, map[int32]*exporter{}
		b.Relays = append(b.Relays, p)
	}
	s := &speaker{decision: b.RIBs[vrf.PathVector].Preference}
	s.rib, p.speakers[vrf.Index] = b.AddRIB(vrf, topology.RIB{Preference: s}), s
}

// AddOrigins adds the routes of the interfaces that a VXLAN fabric treats in a way of its own.
func (*Protocol) AddOrigins(b *build.Builder, vrf *topology.VRF) {
	for _, i := range vrf.Interfaces {
		if i.HMM {
			addHostRoutes(b, i)
		}
		for n := 0; i.MayComeUp && n < len(i.Addresses); n++ {
			b.Originate(i.Addresses[n].Masked(), srp.Origin{VRF: vrf.VRF, Source: dormant{i}})
		}
	}
}

// dormant is the subnet of a VLAN interface that has no port, and comes up if its layer-2 VNI does.
type dormant struct{ port *ir.Interface }

func (d dormant) Originate(s *srp.Solution, o *srp.Originated) bool {
	s.Raise(o.VRF.Use(feature.VXLAN, "whether a layer-2 VNI brings up "+d.port.Name))
	return false
}

// AddAdjacencies implements [build.Protocol].
func (p *Protocol) AddAdjacencies(b *build.Builder) {
	indexVNIs(b)
	for _, session := range b.EVPNSessions {
		p.addSession(b, session)
	}
	for i := range b.VRFs {
		if vrf := &b.VRFs[i]; vrf.Leaks != nil && vrf.BGP != nil {
			p.addTenants(b, vrf)
		}
	}
	for _, s := range p.speakers {
		slices.Sort(s.peers)
	}
}

func (p *Protocol) addTenants(b *build.Builder, vrf *topology.VRF) {
	for _, leak := range vrf.Leaks.FromEVPN {
		if s := p.speakers[leak.From.Index]; s != nil {
			s.importers = append(s.importers, &importer{
				policy: b.Policies.Of(vrf.Router,
					leak.Policy), distinguisher: vrf.Leaks.Distinguisher, tenant: vrf, speaker: s})
		}
	}
	for _, export := range vrf.Leaks.ToEVPN {
		s, tenant := p.speakers[vrf.Index], &b.VRFs[export.From.Index]
		vnis := slices.DeleteFunc(slices.Clone(tenant.Interfaces), func(i *ir.Interface) bool { return i.VNI == nil })
		if len(vnis) == 1 && tenant.BGP != nil {
			x := &exporter{vni: vnis[0].VNI.ID, targets: b.Policies.SetOf(export.Targets),
				distinguisher: export.Distinguisher, tenant: tenant, speaker: s}
			s.exporters, p.exporters[tenant.PathVector] = append(s.exporters, x), x
		}
	}
}

func indexVNIs(b *build.Builder) {
	x := topology.VXLAN{Ports: map[ir.VNI][]*ir.Interface{}, VTEPOf: map[*ir.Interface]int{}}
	places := map[topology.VTEP]int{}
	for _, i := range b.Net.Interfaces {
		if i.VNI == nil {
			continue
		}
		vtep := topology.VTEP{Underlay: i.Router.DefaultVRF(), IP: i.VNI.VTEP, UDPPort: i.VNI.UDPPort}
		if _, seen := places[vtep]; !seen {
			places[vtep], x.VTEPs = len(x.VTEPs), append(x.VTEPs, vtep)
		}
		x.Ports[*i.VNI], x.VTEPOf[i] = append(x.Ports[*i.VNI], i), places[vtep]
	}
	x.Whole, x.Mirrored = make([]topology.Deliveries, len(x.VTEPs)), new(sync.Once)
	b.VXLAN = x
}
