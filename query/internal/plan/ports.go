package plan

import (
	"context"
	"fmt"
	"net/netip"
	"slices"

	"go4.org/netipx"

	"bonsai/internal/ir"
	"bonsai/internal/naming"
	"bonsai/query/internal/addrs"
)

// Sources are the places where a question's packets start.
type Sources struct {
	// Routers send packets of their own.
	Routers Selection
	// VRFs narrows some of those routers to the VRFs that were named.
	VRFs map[string][]string
	// Ports take in packets from their subnets.
	Ports []*ir.Interface
}

// Any reports whether the router of some source passes the test, among all of a network's routers.
func (s Sources) Any(all []string, test func(router string) bool) bool {
	return slices.ContainsFunc(all, func(router string) bool { return s.Routers.Has(router) && test(router) }) ||
		slices.ContainsFunc(s.Ports, func(port *ir.Interface) bool { return test(port.Router.Name) })
}

// Sources reads patterns as package naming does. No pattern stands for all routers.
func (n *Network) Sources(ctx context.Context, patterns []string) (Sources, error) {
	if len(patterns) == 0 {
		return Sources{}, nil
	}
	net, err := n.Model.Network(ctx)
	if err != nil {
		return Sources{}, err
	}
	places, err := naming.Places(net, patterns...)
	if err != nil {
		return Sources{}, err
	}
	sources := Sources{Routers: Selection{}, VRFs: map[string][]string{}}
	for _, p := range places {
		switch name := p.Router.Name; {
		case p.Port == nil:
			sources.Routers[name] = true
			if p.VRF != nil && !slices.Contains(places, naming.Place{Router: p.Router}) {
				sources.VRFs[name] = append(sources.VRFs[name], p.VRF.Name)
			}
		case !p.Port.Active:
			return sources, fmt.Errorf("no packet can come in by %s: it is down", p)
		case !isRouted(p.Port):
			return sources, fmt.Errorf("no packet is routed from %s: it is a loopback, or has no address", p)
		default:
			sources.Ports = append(sources.Ports, p.Port)
		}
	}
	return sources, nil
}

// Sends reports whether a router's own packets in a VRF are among the sources.
func (s Sources) Sends(router, vrf string) bool {
	return s.Routers.Has(router) && (s.VRFs[router] == nil || slices.Contains(s.VRFs[router], vrf))
}

func isRouted(port *ir.Interface) bool {
	return port.Active && !port.Loopback && (len(port.Addresses) > 0 || port.LinkLocal != 0)
}

// FacesHosts reports whether a router's port is up in a subnet with room for servers.
func FacesHosts(port *ir.Interface) bool {
	return isGateway(port) && slices.ContainsFunc(port.Addresses, func(a ir.Address) bool { return a.IsHostSubnet() })
}

func isGateway(port *ir.Interface) bool { return isRouted(port) && port.Router.Format != "HOST" }

// PortsIn returns the ports by which packets from these addresses come in. A link counts only for a block that
// lies inside it, so that 10.0.0.0/8 means the servers there.
func PortsIn(net *ir.Network, blocks []netip.Prefix) []*ir.Interface {
	return slices.DeleteFunc(slices.Clone(net.Interfaces), func(port *ir.Interface) bool {
		named := slices.ContainsFunc(port.Addresses, func(a ir.Address) bool {
			return slices.ContainsFunc(blocks, func(block netip.Prefix) bool {
				return block.Overlaps(a.Netip()) && (a.IsHostSubnet() || block.Bits() >= int(a.Len))
			})
		})
		return !named || !isGateway(port) || len(addrs.Within(Hosts(port), blocks)) == 0
	})
}

// Hosts returns the addresses from which others on a port's subnets can send: not those of their gateways.
func Hosts(port *ir.Interface) []netip.Prefix {
	var hosts netipx.IPSetBuilder
	for _, a := range port.Addresses {
		first, last := a.Hosts()
		hosts.AddRange(netipx.IPRangeFrom(first.Addr(), last.Addr()))
	}
	for _, other := range append([]*ir.Interface{port}, port.Neighbours...) {
		if other != port && !FacesHosts(other) {
			continue
		}
		for _, a := range other.Addresses {
			hosts.Remove(a.IP.Addr())
		}
		for _, gateway := range other.Gateways {
			for _, virtual := range gateway.Addresses {
				hosts.Remove(virtual.IP.Addr())
			}
		}
	}
	set, _ := hosts.IPSet() // the model's addresses are valid
	return set.Prefixes()
}

// Keep names the routers that must stay themselves. A group's members agree only on the ports that face hosts.
func (s Sources) Keep() (routers []string) {
	for _, port := range s.Ports {
		if !FacesHosts(port) {
			routers = append(routers, port.Router.Name)
		}
	}
	return routers
}
