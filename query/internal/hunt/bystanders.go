package hunt

import (
	"slices"

	"bonsai/internal/ir"
	"bonsai/internal/paths"
	"bonsai/query/internal/plan"
)

// bystanders names, as sources, the VRFs that are not meant to have routes: they have no hosts and no means to
// learn one, and no neighbour tries to give them any. The provider under a set of tunnels is one, and so is a
// default VRF that holds just a loopback.
func bystanders(net *ir.Network) plan.Selection {
	peered := map[ir.IP]bool{}
	for _, vrf := range net.VRFs {
		for _, peer := range peersOf(vrf) {
			peered[peer.Address] = true
		}
	}
	isWanted := func(port *ir.Interface) bool {
		return plan.FacesHosts(port) || slices.ContainsFunc(port.Neighbours, speaks) ||
			slices.ContainsFunc(port.Addresses, func(a ir.Address) bool { return peered[a.IP] })
	}
	found := plan.Selection{}
	for _, vrf := range net.VRFs {
		if !routes(vrf) && vrf.Router.Format != "HOST" && !slices.ContainsFunc(vrf.Interfaces, isWanted) {
			found[paths.Source(vrf.Router.Name, vrf.Name)] = true
		}
	}
	return found
}

func peersOf(vrf *ir.VRF) []*ir.BGPPeer {
	if vrf.BGP == nil {
		return nil
	}
	return vrf.BGP.Peers
}

func routes(vrf *ir.VRF) bool {
	return len(peersOf(vrf))+len(vrf.Statics)+len(vrf.OSPF)+len(vrf.EIGRP) > 0 ||
		vrf.ISIS != nil || vrf.RIP != nil || vrf.Leaks != nil
}

// speaks reports whether a routing protocol looks for a neighbour at a port.
func speaks(port *ir.Interface) bool {
	vrf := port.VRF
	listens := func(p *ir.BGPPeer) bool { return p.Interface == port || p.Listens && p.Prefix.Contains(port.Primary) }
	return port.RIP || port.OSPF != nil && port.OSPF.Enabled || vrf.ISIS != nil && vrf.ISIS.Circuits[port] != nil ||
		slices.ContainsFunc(vrf.EIGRP, func(p *ir.EIGRPProcess) bool { return p.Interfaces[port] != nil }) ||
		slices.ContainsFunc(peersOf(vrf), listens)
}
