package bgp

// RejectsOnlyEchoes implements [srp.EchoFilter]: a path has an AS that is the receiver's alone only if it has
// been there.
func (p *peering) RejectsOnlyEchoes() bool { return p.visibleASes[1] == 0 }
