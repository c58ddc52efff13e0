// Package history finds the BGP routes that depend on the order in which Batfish works: those that it never
// withdraws, evicts for a later one, or does not rank again. docs/history.md lists the places.
package history

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/past"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	blind "bonsai/internal/history"
)

// A Session is the peering of an edge between BGP peers.
type Session interface{ IsUnnumbered() bool }

// A Process is the selector of a BGP RIB.
type Process interface {
	srp.Selector
	IsMultipath() bool
	// SharesPeerAddress is true if several sessions or announcements come from one address.
	SharesPeerAddress() bool
}

// A PeerRoute is the source of a route that is generated for one peer, as by default-originate.
type PeerRoute interface{ IsForOnePeer() }

func processOf(g *srp.Graph, rib int32) Process { return g.Selectors[rib].(Process) }

// A course is what one BGP process goes through for a solved prefix.
type course struct {
	*srp.Solution
	vrf *topology.VRF
	rib int32
	// early holds the main RIB's early routes.
	early []attribute.Best
}

// Check raises a doubt wherever the order of work could change a solved prefix.
func Check(s *srp.Solution) {
	if blind.Ignored || s.AtStart {
		return
	}
	for rib := range s.RIBs() {
		if !s.Graph.RIBs[rib].PathVector || len(s.Selected(rib)) == 0 {
			continue
		}
		c := course{Solution: s, vrf: s.Graph.VRFOf(rib), rib: rib}
		if c.vrf.PathVector != rib {
			continue
		}
		c.early = past.Early(s, c.vrf)
		c.checkDisplaced()
		c.checkReplacedOwn()
		c.checkOwn()
		c.checkPeerAddresses()
		c.checkCosts()
	}
	checkEvictingSessions(s)
}
