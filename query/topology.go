package query

import (
	"slices"

	"go4.org/netipx"

	"bonsai/internal/ir"
)

// A topology tells what groups do not: where the links, filters and subnets are.
type topology struct{ *ir.Network }

// filtering returns the candidates that have rules for packets on a link to one of the senders. If
// none has, it returns them all, since packets also pass where the model has no link.
func (t topology) filtering(candidates, senders []string) []string {
	sending := selection{}
	sending.add(senders)
	filters := func(port *ir.Interface) bool {
		return port.Rules != nil && slices.ContainsFunc(port.Neighbours, func(n *ir.Interface) bool { return sending[n.Router.Name] })
	}
	found := slices.DeleteFunc(slices.Clone(candidates), func(router string) bool {
		return !slices.ContainsFunc(t.ByName[router].Interfaces, filters)
	})
	if len(found) == 0 {
		return candidates
	}
	return found
}

// hostSubnets returns the addresses of the subnets that have room for hosts.
func (t topology) hostSubnets() *netipx.IPSet {
	const longest = 29
	var builder netipx.IPSetBuilder
	for _, port := range t.Interfaces {
		for _, address := range port.Addresses {
			if address.Len <= longest {
				builder.AddPrefix(address.Masked().Netip())
			}
		}
	}
	set, _ := builder.IPSet() // the model's prefixes are valid
	return set
}
