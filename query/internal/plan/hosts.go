package plan

import (
	"slices"

	"go4.org/netipx"

	"bonsai/compress"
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

// IsHostSubnet holds for the class of such a subnet, if some interface in it is up.
func IsHostSubnet(class *compress.Slice) bool {
	attached := func(cell compress.Cell) bool { return cell.Attached }
	return class.Kind == compress.Subnet && slices.ContainsFunc(class.Cells, attached)
}
