package vi

import (
	"cmp"
	"net/netip"
	"slices"

	"bonsai/internal/ir"
)

// A Topology is a network's routers and the layer-3 links between them. Its lists are sorted by name.
type Topology struct {
	Routers []Router
	Links   []Link
}

// A Router is a node of the model: a router, a host, or an ISP that Batfish made.
type Router struct {
	Name string
	// Format is Batfish's name for the syntax that it read, such as "CISCO_IOS".
	Format string
	// Files are the paths under snapshot/ that define it. A node that Batfish made has none.
	Files      []string
	Interfaces []Interface
}

// An Interface is a port, subinterface, VLAN interface or loopback.
type Interface struct {
	Name, VRF string
	Active    bool
	// Addresses are its own IPv4 addresses, each with the length of its subnet.
	Addresses []netip.Prefix
}

// A Link joins two interfaces that are layer-3 neighbours. A sorts before B. A subnet with more than
// two routers has a link for each pair.
type Link struct{ A, B LinkEnd }

// A LinkEnd names a router's interface.
type LinkEnd struct{ Router, Interface string }

func (e LinkEnd) compare(other LinkEnd) int {
	return cmp.Or(cmp.Compare(e.Router, other.Router), cmp.Compare(e.Interface, other.Interface))
}

func topologyOf(net *ir.Network) *Topology {
	t := &Topology{}
	for _, r := range net.Routers {
		t.Routers = append(t.Routers, routerOf(r))
	}
	for _, near := range net.Interfaces {
		for _, far := range near.Neighbours {
			a, b := LinkEnd{near.Router.Name, near.Name}, LinkEnd{far.Router.Name, far.Name}
			if a.compare(b) > 0 {
				a, b = b, a
			}
			t.Links = append(t.Links, Link{a, b})
		}
	}
	slices.SortFunc(t.Routers, func(a, b Router) int { return cmp.Compare(a.Name, b.Name) })
	slices.SortFunc(t.Links, func(x, y Link) int { return cmp.Or(x.A.compare(y.A), x.B.compare(y.B)) })
	t.Links = slices.Compact(t.Links)
	return t
}

func routerOf(r *ir.Router) Router {
	router := Router{Name: r.Name, Format: r.Format, Files: slices.Sorted(slices.Values(r.Files))}
	for _, i := range r.Interfaces {
		port := Interface{Name: i.Name, VRF: i.VRF.Name, Active: i.Active}
		for _, address := range i.Addresses {
			port.Addresses = append(port.Addresses, address.Netip())
		}
		router.Interfaces = append(router.Interfaces, port)
	}
	slices.SortFunc(router.Interfaces, func(a, b Interface) int { return cmp.Compare(a.Name, b.Name) })
	return router
}
