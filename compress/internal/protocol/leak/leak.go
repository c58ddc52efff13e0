// Package leak passes routes between the VRFs of one router, as Batfish does: BGP routes by route target, and
// the routes of a main RIB by Junos's instance-import and RIB groups.
package leak

import (
	"slices"

	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

// Protocol is the [build.Protocol] and [srp.Checker]. It must come after BGP.
type Protocol struct {
	// byTarget lists the VRFs that import BGP routes, and byGroup those with a RIB group on a BGP peer.
	byTarget, byGroup []*topology.VRF
}

// AddRIBs adds none.
func (*Protocol) AddRIBs(*build.Builder, *topology.VRF) {}

// AddOrigins implements [build.Protocol].
func (*Protocol) AddOrigins(b *build.Builder, vrf *topology.VRF) {
	if vrf.Leaks == nil {
		return
	}
	for _, group := range vrf.Leaks.Groups {
		addGroup(b, vrf, group)
	}
}

// AddAdjacencies implements [build.Protocol].
func (p *Protocol) AddAdjacencies(b *build.Builder) {
	for i := range b.VRFs {
		vrf := &b.VRFs[i]
		if vrf.BGP != nil && slices.ContainsFunc(vrf.BGP.Peers, func(peer *ir.BGPPeer) bool {
			return peer.HasRIBGroup
		}) {
			p.byGroup = append(p.byGroup, vrf)
		}
		if vrf.Leaks == nil {
			continue
		}
		for _, leak := range vrf.Leaks.Main {
			addMainLeak(b, vrf, leak)
		}
		if vrf.BGP == nil || len(vrf.Leaks.BGP) == 0 {
			continue
		}
		p.byTarget = append(p.byTarget, vrf)
		for _, leak := range vrf.Leaks.BGP {
			addBGPLeak(b, vrf, leak)
		}
	}
}

// Check implements [srp.Checker].
func (p *Protocol) Check(s *srp.Solution) {
	for _, vrf := range p.byTarget {
		checkHistory(s, vrf)
	}
	for _, vrf := range p.byGroup {
		checkPeerGroups(s, vrf)
	}
}
