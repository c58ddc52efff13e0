package mainrib

import (
	"bonsai/compress/internal/srp"
	"bonsai/internal/ir"
)

// Covers reports whether every VRF of the network is certain to forward by the prefix or a longer one.
func Covers(s *srp.Solution) bool {
	for i := range s.Graph.VRFs {
		vrf := &s.Graph.VRFs[i]
		if !s.IsRouted(vrf.Main) || vrf.FIBExport != s.Policies.Accept || vrf.HasNonForwarding {
			return false
		}
	}
	return true
}

// Travels reports whether a routing protocol carries the prefix from one router to another.
func Travels(s *srp.Solution) bool {
	for rib := range s.RIBs() {
		routes := s.Selected(rib)
		for i := range routes {
			if c := &routes[i]; s.Sender(c) != srp.None || c.Edge == srp.None && isFromAfar(&s.Originated[c.Origin]) {
				return true
			}
		}
	}
	return false
}

func isFromAfar(o *srp.Originated) bool {
	_, relayed := o.Source.(srp.Relayed)
	return relayed || o.External
}

// EachReached visits each VRF whose main RIB may hold the prefix.
func EachReached(s *srp.Solution, visit func(*ir.VRF)) {
	for i := 0; s.Unsure != nil && i < len(s.Graph.VRFs); i++ {
		if vrf := &s.Graph.VRFs[i]; s.Unsure.Has(vrf.Main) {
			visit(vrf.VRF)
		}
	}
	for rib := range s.RIBs() {
		if vrf := s.Graph.VRFOf(rib); vrf.Main == rib && len(s.Selected(rib)) > 0 {
			visit(vrf.VRF)
		}
	}
}
