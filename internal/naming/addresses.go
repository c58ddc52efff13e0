package naming

import (
	"fmt"
	"net/netip"
	"slices"

	"bonsai/internal/ir"
)

// Addresses returns what a place means as a destination: the subnets on a port; for a router or a VRF its
// loopback addresses; and where there is none, as on a host, all its own addresses.
func (p Place) Addresses() ([]netip.Prefix, error) {
	var subnets, loopbacks, own []netip.Prefix
	for _, port := range p.Router.Interfaces {
		if p.Port != nil && port != p.Port || p.VRF != nil && port.VRF != p.VRF {
			continue
		}
		for _, a := range port.Addresses {
			subnets, own = append(subnets, a.Masked().Netip()), append(own, netip.PrefixFrom(a.IP.Addr(), 32))
			if port.Loopback {
				loopbacks = append(loopbacks, own[len(own)-1])
			}
		}
	}
	switch {
	case own == nil:
		return nil, fmt.Errorf("%s has no IPv4 address", p)
	case loopbacks != nil:
		return loopbacks, nil
	case p.Port != nil && p.Router.Format != "HOST":
		return subnets, nil
	}
	return own, nil
}

// InSubnet reports whether some address of the block is in the subnet of an interface, be that up or down.
func InSubnet(net *ir.Network, block netip.Prefix) bool {
	return slices.ContainsFunc(net.Interfaces, func(port *ir.Interface) bool {
		return slices.ContainsFunc(port.Addresses, func(a ir.Address) bool { return block.Overlaps(a.Netip()) })
	})
}
