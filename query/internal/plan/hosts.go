package plan

import (
	"go4.org/netipx"

	"bonsai/internal/ir"
)

// HostSubnets returns the addresses of the subnets that have room for hosts.
func HostSubnets(net *ir.Network) *netipx.IPSet {
	var builder netipx.IPSetBuilder
	for _, port := range net.Interfaces {
		for _, address := range port.Addresses {
			if address.IsHostSubnet() {
				builder.AddPrefix(address.Masked().Netip())
			}
		}
	}
	set, _ := builder.IPSet() // the model's prefixes are valid
	return set
}
