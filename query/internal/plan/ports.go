package plan

import (
	"context"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"go4.org/netipx"

	"bonsai/internal/ir"
	"bonsai/query/internal/addrs"
)

// Sources are the places where a question's packets start.
type Sources struct {
	// Routers send packets of their own.
	Routers Selection
	// Ports take in packets from their subnets.
	Ports []*ir.Interface
}

// Any reports whether the router of some source passes the test, among all of a network's routers.
func (s Sources) Any(all []string, test func(router string) bool) bool {
	return slices.ContainsFunc(all, func(router string) bool { return s.Routers.Has(router) && test(router) }) ||
		slices.ContainsFunc(s.Ports, func(port *ir.Interface) bool { return test(port.Router.Name) })
}

// Sources reads patterns as [Network.Match] does, and ROUTER[PORT] as a port. No pattern stands for all routers.
func (n *Network) Sources(ctx context.Context, patterns []string) (Sources, error) {
	var sources Sources
	var others []string
	for _, pattern := range patterns {
		router, name, ok := SplitPort(pattern)
		if _, known := slices.BinarySearch(n.Routers, strings.ToLower(router)); !ok || !known {
			others = append(others, pattern)
			continue
		}
		net, err := n.Model.Network(ctx)
		if err != nil {
			return sources, err
		}
		port, err := portOf(net.ByName[strings.ToLower(router)], name)
		if err != nil {
			return sources, err
		}
		if !slices.Contains(sources.Ports, port) {
			sources.Ports = append(sources.Ports, port)
		}
	}
	var err error
	sources.Routers, err = n.Match(others)
	if sources.Routers == nil && sources.Ports != nil {
		sources.Routers = Selection{}
	}
	return sources, err
}

// portPattern wants two letters in a row between the brackets, which core-[01] and core-[a-c] lack.
var portPattern = regexp.MustCompile(`^([^\[\]]+)\[([^\[\]]*\pL{2}[^\[\]]*)\]$`)

// SplitPort takes apart a text that may be ROUTER[PORT].
func SplitPort(text string) (router, port string, ok bool) {
	match := portPattern.FindStringSubmatch(text)
	if match == nil {
		return "", "", false
	}
	return match[1], match[2], true
}

func portOf(router *ir.Router, name string) (*ir.Interface, error) {
	i := slices.IndexFunc(router.Interfaces, func(p *ir.Interface) bool { return strings.EqualFold(p.Name, name) })
	if i < 0 {
		var names []string
		for _, port := range router.Interfaces {
			if FacesHosts(port) {
				names = append(names, port.Name)
			}
		}
		return nil, fmt.Errorf("%s has no interface %q; those with a subnet for hosts are %v", router.Name, name, names)
	}
	port := router.Interfaces[i]
	switch {
	case !port.Active:
		return nil, fmt.Errorf("no packet can come in by %s[%s]: it is down", router.Name, port.Name)
	case !isRouted(port):
		return nil, fmt.Errorf("no packet is routed from %s[%s]: it is a loopback, or has no address",
			router.Name, port.Name)
	}
	return port, nil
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
