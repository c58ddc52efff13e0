package routing

import (
	"bonsai/compress/internal/prefixes"
	"bonsai/internal/ir"
)

// IsAnonymous reports whether a prefix reaches every router over plain eBGP, without a choice that
// rests on an address, a name or another prefix. Its solution then follows from the graph alone.
func (v *View) IsAnonymous(e *prefixes.Entry) bool {
	s := v.solve(e)
	return v.Covers(e) && !s.named && !s.needsSessions && s.failure == nil
}

// SoleSubnet returns the address that is e's only origin, if nothing else is in, around or attached
// to its subnet.
func (g *Graph) SoleSubnet(e *prefixes.Entry) (*ir.Interface, *ir.Address) {
	origins := g.origins[e.Index]
	if len(origins) != 1 || origins[0].kind != subnetOrigin || len(g.Table.Inside(e)) > 0 || len(g.Holders(e.IP, e.Last())) != 1 {
		return nil, nil
	}
	for above := e.Parent; above != nil; above = above.Parent {
		if len(g.Subnets(above)) > 0 {
			return nil, nil
		}
	}
	port := origins[0].port
	if !port.Active || len(port.Neighbours) > 0 || len(port.Addresses) > 1 || len(port.Gateways) > 0 || port.Rules != nil {
		return nil, nil
	}
	return port, &port.Addresses[0]
}
