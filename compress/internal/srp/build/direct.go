package build

import (
	"slices"

	"bonsai/internal/ir"
)

// ResolvesBy reports whether a next hop is certain to resolve by the connected route of a port, and by no
// other, while that port is up. An edge with such a sender is Direct, which spares solving the link's subnet.
func (b *Builder) ResolvesBy(port *ir.Interface, nextHop ir.IP) bool {
	e, vrf := b.Table.Longest(nextHop), &b.VRFs[port.VRF.Index]
	if e == nil || vrf.Resolution != b.Policies.Accept {
		return false
	}
	isSubnet := func(a ir.Address) bool { return a.Masked() == e.Prefix }
	n := slices.IndexFunc(port.Addresses, isSubnet)
	if n < 0 || !port.Addresses[n].Connected || port.Addresses[n].Admin != 0 {
		return false
	}
	for _, subnet := range b.Subnets(e) {
		if subnet.Port != port && subnet.Port.VRF == port.VRF {
			return false
		}
	}
	return !slices.ContainsFunc(vrf.Statics, func(r ir.StaticRoute) bool {
		return r.Prefix == e.Prefix && r.Admin == 0
	})
}
