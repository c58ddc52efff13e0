package evpn

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/internal/ir"
)

const hmmAdmin = 190

// A hostRoute is what NX-OS's host mobility manager (HMM) learns of a neighbour on an anycast gateway.
type hostRoute struct{ neighbour *ir.Interface }

func addHostRoutes(b *build.Builder, gateway *ir.Interface) {
	add := func(neighbour *ir.Interface, ip ir.IP) {
		b.Originate(ir.Prefix{IP: ip, Len: 32},
			srp.Origin{VRF: gateway.VRF, Port: gateway, Source: hostRoute{neighbour}})
	}
	for _, neighbour := range gateway.Neighbours {
		for _, a := range neighbour.Addresses {
			add(neighbour, a.IP)
		}
		for _, group := range neighbour.Gateways {
			for _, virtual := range group.Addresses {
				add(neighbour, virtual.IP)
			}
		}
	}
}

func (h hostRoute) Originate(s *srp.Solution, o *srp.Originated) bool {
	o.Attrs, o.Late = s.Intern(attribute.Attributes{Protocol: ir.HMM, Admin: hmmAdmin, Tag: ir.NoTag}), true
	// The neighbour's own route to its subnet keeps it in the slice.
	if len(h.neighbour.Addresses) > 0 {
		subnet := s.Graph.Table.Exact(h.neighbour.Addresses[0].Masked())
		o.Needs = append(o.Needs, srp.Need{Entry: subnet, RIB: s.Graph.VRFs[h.neighbour.VRF.Index].Main})
	}
	return s.IsUp(h.neighbour) && s.IsHeldBy(s.Prefix.IP, func(i *ir.Interface) bool { return i == h.neighbour })
}
