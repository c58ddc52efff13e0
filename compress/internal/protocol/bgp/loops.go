package bgp

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

// This file finds where loop prevention can be relied on, and what keeps a route from its own source.

// A hiding lists the AS numbers that a route can leave, and then come back to unnoticed.
type hiding struct {
	// ases are those with a router that shows another number on some session, as with local-as.
	ases map[uint32]bool
	// confederations are those with a border that lets their own routes in.
	confederations map[uint32]bool
}

func findHiding(peers []*ir.BGPPeer) hiding {
	h := hiding{map[uint32]bool{}, map[uint32]bool{}}
	mixed := map[*ir.BGPProcess]bool{}
	for _, p := range peers {
		if p.LocalAS != p.Process.Peers[0].LocalAS {
			mixed[p.Process] = true
		}
	}
	for _, p := range peers {
		if mixed[p.Process] && expectsIBGP(p) {
			h.ases[p.LocalAS] = true
		}
		if p.Confederation != 0 && (p.AllowsLocalAS || expectsOnly(p, p.Confederation)) {
			h.confederations[p.Confederation] = true
		}
	}
	return h
}

// hides reports whether a route that a peer sends may lose the trace of an AS that it has been in.
func (h hiding) hides(p *ir.BGPPeer) bool {
	return h.confederations[p.Confederation] || len(h.ases) > 0 &&
		slices.ContainsFunc(p.Process.Peers, func(q *ir.BGPPeer) bool {
			return h.ases[q.LocalAS] && q.LocalAS != p.LocalAS
		})
}

// markErasable finds the RIBs whose loop check fails once a route's path has been rewritten.
func (m *matcher) markErasable() {
	for _, p := range m.peers {
		erasable := m.Policies.Erases(p.LocalAS) || m.hiding.ases[p.LocalAS] ||
			p.Confederation != 0 && (m.Policies.Erases(p.Confederation) || m.hiding.confederations[p.Confederation])
		if erasable {
			m.RIBs[m.VRFs[p.Process.VRF.Index].PathVector].Erasable = true
		}
	}
}

// passesHorizon says whether the sender's route may go to the edge's receiver, which it may not if it came
// from there.
func passesHorizon(s *srp.Solution, e *topology.Edge) topology.State {
	rib := s.Graph.VRFOf(e.From).PathVector
	selected, returns, others := s.Selected(rib), false, false
	hasBest := slices.ContainsFunc(selected, func(c attribute.Candidate) bool { return c.BestPath })
	for i := range selected {
		if c := &selected[i]; c.BestPath || !hasBest {
			by := s.EdgeOf(c)
			back := by != nil && by.Sender == e.Receiver
			returns, others = returns || back, others || !back
		}
	}
	switch {
	case !returns || s.IsOpen(rib):
		return topology.Up
	case others:
		return topology.MaybeUp
	}
	return topology.Down
}
