package evpn_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/ir"
)

const vni = 100

// underlay runs eBGP for the loopbacks on each link, and an EVPN session beside it.
func underlay(n *nettest.Network, chains ...string) {
	n.EBGP(chains...)
	for _, vrf := range n.VRFs {
		vrf.BGP.Redistribution = nettest.Only(nettest.And(nettest.From("connected"), nettest.Within("192.168.0.0/16")))
		addFamily(vrf)
	}
}

func addFamily(vrf *ir.VRF) {
	for _, peer := range vrf.BGP.Peers {
		peer.EVPN = &ir.EVPNPeer{Export: nettest.Accept(), SendRule: ir.Always,
			SendsStandard: true, SendsExtended: true,
			VTEP: vrf.Interfaces[0].Primary}
	}
}

func target(n int) string { return fmt.Sprintf("2:%d:%d", n, n) }

func hasTarget(n int) ir.Named {
	is := nettest.Expr("CommunityIs", "community", target(n))
	return nettest.Only(nettest.Expr("MatchCommunities", "communitySetExpr", nettest.Expr("InputCommunities"),
		"communitySetMatchExpr", nettest.Expr("HasCommunity", "expr", is)))
}

// tenant gives a router a VRF whose VNI and route target are one number.
func tenant(n *nettest.Network, router, name string, number int) *ir.VRF {
	global, vrf := n.VRF(router), n.AddVRF(router, name)
	port := n.AddPort(vrf, fmt.Sprint("nve~", number), "0.0.0.0/32")
	port.Addresses, port.CanGoDown = nil, false
	port.VNI = &ir.VNI{ID: uint32(number), VTEP: global.BGP.Peers[0].EVPN.VTEP, UDPPort: 4789}
	vrf.BGP = new(*global.BGP)
	vrf.BGP.VRF, vrf.BGP.Peers, vrf.BGP.Redistribution = vrf, nil, nettest.Only(nettest.From("connected"))
	vrf.Leaks = &ir.Leaks{Distinguisher: router + name, FromEVPN: []ir.Leak{{From: global, Policy: hasTarget(number)}}}
	if global.Leaks == nil {
		global.Leaks = &ir.Leaks{}
	}
	global.Leaks.ToEVPN = append(global.Leaks.ToEVPN,
		ir.EVPNExport{From: vrf, Distinguisher: router + name, Targets: []string{target(number)}})
	return vrf
}

// red puts the tenant red on some leaves. Those in capitals have the subnet 10.1.0.0/24.
func red(n *nettest.Network, leaves string) map[string]*ir.VRF {
	vrfs := map[string]*ir.VRF{}
	for _, leaf := range strings.Fields(leaves) {
		name := strings.ToLower(leaf)
		vrfs[name] = tenant(n, name, "red", vni)
		if leaf != name {
			n.AddPort(vrfs[name], "servers", "10.1.0.1/24")
		}
	}
	return vrfs
}

// shareVTEP makes an MLAG pair of two routers.
func shareVTEP(n *nettest.Network, pair ...string) {
	for _, name := range pair {
		port := n.AddPort(n.VRF(name), "vtep", "192.168.1.1/32")
		for _, peer := range n.BGP(name).Peers {
			peer.EVPN.VTEP = port.Primary
		}
	}
}

// joinTenants adds a link, with a session, between two VRFs.
func joinTenants(n *nettest.Network, ends [2]*ir.VRF, asns [2]uint32) {
	ports := [2]*ir.Interface{n.AddPort(ends[0], "peer", "172.17.0.0/31"), n.AddPort(ends[1], "peer", "172.17.0.1/31")}
	for i, vrf := range ends {
		far := ports[1-i]
		ports[i].Neighbours = []*ir.Interface{far}
		vrf.BGP.Peers = append(vrf.BGP.Peers, &ir.BGPPeer{
			Process: vrf.BGP, Address: far.Primary, LocalIP: ports[i].Primary, LocalAS: asns[i],
			RemoteASes: []ir.Range{{Low: uint64(asns[1-i]), High: uint64(asns[1-i])}},
			IPv4:       true, Export: nettest.Accept(), AdvertisesInactive: true, SendRule: ir.Always,
		})
	}
}

func denyUDP() *ir.PacketRules {
	udp := nettest.Expr("MatchIpProtocol", "protocol", "UDP")
	lines := []*ir.Expr{nettest.Expr("ExprAclLine", "action", "DENY", "matchCondition", udp),
		nettest.Expr("ExprAclLine", "action", "PERMIT", "matchCondition", nettest.Expr("TrueExpr"))}
	return &ir.PacketRules{In: ir.Named{Name: "acl", Body: nettest.Expr("IpAccessList", "lines", lines)}}
}

func inTenant(cases []nettest.Case) []nettest.Case {
	for i := range cases {
		cases[i].Dst = "10.1.0.1"
	}
	return cases
}

func TestType5Routes(t *testing.T) {
	nettest.Run(t, underlay, inTenant([]nettest.Case{
		{
			Name: "a tunnel leads straight to the exporter", Links: "a-s-d b-s",
			Configure: func(n *nettest.Network) { red(n, "a b D") },
			Want:      "a[red]→d[red] b[red]→d[red] d[red]:ACCEPTED",
		},
		{
			Name: "another route target imports nothing", Links: "a-s-d b-s",
			Configure: func(n *nettest.Network) { red(n, "a b D")["b"].Leaks.FromEVPN[0].Policy = hasTarget(7) },
			Want:      "a[red]→d[red] d[red]:ACCEPTED",
		},
		{
			Name: "a session without extended communities loses the route target", Links: "a-s-d b-s",
			Configure: func(n *nettest.Network) { red(n, "a b D"); n.Peer("s", "b").EVPN.SendsExtended = false },
			Want:      "a[red]→d[red] d[red]:ACCEPTED",
		},
		{
			Name: "a tenant rejects its own distinguisher", Links: "a-s-d",
			Configure: func(n *nettest.Network) { red(n, "a D")["a"].Leaks.Distinguisher = "dred" },
			Want:      "d[red]:ACCEPTED",
		},
		{
			Name: "a session needs the address family at both ends", Links: "a-s-d b-s",
			Configure: func(n *nettest.Network) { red(n, "a b D"); n.Peer("s", "b").EVPN = nil },
			Want:      "a[red]→d[red] d[red]:ACCEPTED",
		},
		{
			Name: "the second spine takes over", Links: "a-s-d a-t-d", Down: "s-d",
			Configure: func(n *nettest.Network) { red(n, "a D") },
			Want:      "a[red]→d[red] d[red]:ACCEPTED",
		},
		{
			Name: "a leaf that is cut off has no route", Links: "a-s-d b-s", Down: "b-s",
			Configure: func(n *nettest.Network) { red(n, "a b D") },
			Want:      "a[red]→d[red] d[red]:ACCEPTED",
		},
		{
			Name: "of two exporters either may stay, even the farther", Links: "a-s-d s-t-e",
			Configure: func(n *nettest.Network) { red(n, "a D E") },
			Want:      "a[red]→d[red]?,e[red]? d[red]:ACCEPTED e[red]:ACCEPTED",
		},
		{
			Name: "a route goes on to a customer's router", Links: "a-s-d",
			Configure: func(n *nettest.Network) {
				joinTenants(n, [2]*ir.VRF{red(n, "a D")["a"], n.BGP("ce").VRF}, [2]uint32{1, 99})
			},
			Want: "a[red]→d[red] ce→a[red] d[red]:ACCEPTED",
		},
		{
			Name: "a customer's route is exported", Links: "a-s-d",
			Configure: func(n *nettest.Network) {
				joinTenants(n, [2]*ir.VRF{red(n, "a d")["d"], n.BGP("ce").VRF}, [2]uint32{3, 99})
				n.LAN("ce", "10.1.0.1/24")
			},
			Want: "a[red]→d[red] ce:ACCEPTED d[red]→ce",
		},
		{
			Name: "a tenant that imports its own export loses the customer's route", Links: "a-s-d",
			Configure: func(n *nettest.Network) {
				vrf := red(n, "a d")["d"]
				joinTenants(n, [2]*ir.VRF{vrf, n.BGP("ce").VRF}, [2]uint32{3, 99})
				n.LAN("ce", "10.1.0.1/24")
				vrf.Leaks.Distinguisher = ""
			},
			Want: "a[red]→d[red] ce:ACCEPTED",
		},
		{
			Name: "but keeps its own subnet", Links: "a-s-d",
			Configure: func(n *nettest.Network) { red(n, "a D")["d"].Leaks.Distinguisher = "" },
			Want:      "a[red]→d[red] d[red]:ACCEPTED",
		},
		{
			Name: "a tenant of the same router imports a route that discards", Links: "s-d",
			Configure: func(n *nettest.Network) {
				red(n, "D")
				tenant(n, "d", "blue", 200).Leaks.FromEVPN[0].Policy = hasTarget(vni)
			},
			Want: "d[blue]:NULL_ROUTED d[red]:ACCEPTED",
		},
		{
			Name: "another tenant's route leaves by that tenant's VNI", Links: "a-s-d",
			Configure: func(n *nettest.Network) {
				red(n, "a D")
				tenant(n, "a", "blue", 200).Leaks.FromEVPN[0].Policy = hasTarget(vni)
			},
			Want: "a[blue]→d[red] a[red]→d[red] d[red]:ACCEPTED",
		},
	}))
}

func TestTunnels(t *testing.T) {
	nettest.Run(t, underlay, inTenant([]nettest.Case{
		{
			Name: "an ACL on the way back stops the tunnel, and not the route", Links: "a-s-d b-s",
			Configure: func(n *nettest.Network) { red(n, "a b D"); n.Port("b", "s").Rules = denyUDP() },
			Want:      "a[red]→d[red] b[red]:NEIGHBOR_UNREACHABLE d[red]:ACCEPTED",
		},
		{
			Name: "an ACL on one leaf's way there does not stop the next leaf", Links: "a-s-d b-s c-s",
			Configure: func(n *nettest.Network) { red(n, "a b c D"); n.Port("s", "b").Rules = denyUDP() },
			Want:      "a[red]→d[red] b[red]:NEIGHBOR_UNREACHABLE c[red]→d[red] d[red]:ACCEPTED",
		},
		{
			Name: "a VTEP that is not announced has no tunnels", Links: "a-s-d",
			Configure: func(n *nettest.Network) { red(n, "a D"); n.BGP("a").Redistribution = nettest.Reject() },
			Want:      "a[red]:NEIGHBOR_UNREACHABLE d[red]:ACCEPTED",
		},
		{
			Name: "the UDP ports must agree", Links: "a-s-d",
			Configure: func(n *nettest.Network) { red(n, "a D")["a"].Interfaces[0].VNI.UDPPort = 8472 },
			Want:      "a[red]:NEIGHBOR_UNREACHABLE d[red]:ACCEPTED",
		},
		{
			Name: "both switches of a pair answer for their VTEP", Links: "a-s-d s-e",
			Configure: func(n *nettest.Network) { shareVTEP(n, "d", "e"); red(n, "a D E") },
			Want:      "a[red]→d[red],e[red] d[red]:ACCEPTED e[red]:ACCEPTED",
		},
		{
			Name: "the underlay reaches only the nearer switch of a pair", Links: "a-s-d s-t-e",
			Configure: func(n *nettest.Network) { shareVTEP(n, "d", "e"); red(n, "a D E") },
			Want:      "a[red]→d[red] d[red]:ACCEPTED e[red]:ACCEPTED",
		},
	}))
}

func TestReflectors(t *testing.T) {
	overOSPF := func(n *nettest.Network, chains ...string) {
		n.OSPF(0, chains...)
		n.IBGP(chains...)
		for _, vrf := range n.VRFs {
			addFamily(vrf)
			for _, peer := range vrf.BGP.Peers {
				peer.IPv4, peer.EVPN.Client = false, slices.Contains([]string{"s", "t"}, vrf.Router.Name)
			}
		}
	}
	nettest.Run(t, overOSPF, inTenant([]nettest.Case{
		{
			Name: "reflectors pass routes to their clients", Links: "a-s-d a-t-d b-t",
			Configure: func(n *nettest.Network) { red(n, "a b D") },
			Want:      "a[red]→d[red] b[red]→d[red] d[red]:ACCEPTED",
		},
		{
			Name: "and to no one else, even a client's", Links: "a-s-d b-s",
			Configure: func(n *nettest.Network) { red(n, "a b D"); n.Peer("s", "b").EVPN.Client = false },
			Want:      "a[red]→d[red] d[red]:ACCEPTED",
		},
	}))
}

func TestHostRoutes(t *testing.T) {
	hostsOnly := func(n *nettest.Network) {
		n.EBGP("a-g")
		n.BGP("g").Redistribution = nettest.Only(nettest.From("hmm"))
	}
	nettest.Run(t, nil, []nettest.Case{
		{
			Name: "an anycast gateway has a route to each neighbour", Links: "a-g-h", Dst: "172.16.1.1",
			Configure: func(n *nettest.Network) { hostsOnly(n); n.Port("g", "h").HMM = true },
			Want:      "a→g g→h h:ACCEPTED",
		},
		{Name: "no other port has", Links: "a-g-h", Dst: "172.16.1.1", Configure: hostsOnly, Want: "g→h h:ACCEPTED"},
	})
}
