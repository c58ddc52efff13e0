// Package nettest builds small networks for the protocols' table tests, and says how they forward.
//
// Routers come into being as they are named. Router n, counted from 1, has the loopback 192.168.0.n and
// the AS number n. Link k, counted from 0, is 172.16.k.0/31, with the lower address at the router named first.
package nettest

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"bonsai/internal/ir"
)

// A Network is under construction. Tests may change its routers directly.
type Network struct {
	ir.Network
	links int
}

// New builds a network from chains of links, such as "a-b-c".
func New(chains ...string) *Network {
	n := &Network{Network: ir.Network{ByName: map[string]*ir.Router{}}}
	for _, chain := range chains {
		eachPair(chain, n.link)
	}
	return n
}

func eachPair(chain string, visit func(a, b string)) {
	names := strings.Split(chain, "-")
	for i := 1; i < len(names); i++ {
		visit(names[i-1], names[i])
	}
}

// Prefix parses CIDR notation.
func Prefix(text string) ir.Prefix { return ir.FromNetip(netip.MustParsePrefix(text)) }

// IP parses an address.
func IP(text string) ir.IP { return ir.FromAddr(netip.MustParseAddr(text)) }

// VRF returns a router's default VRF.
func (n *Network) VRF(name string) *ir.VRF {
	if r := n.ByName[name]; r != nil {
		return r.VRFs[0]
	}
	r := &ir.Router{Index: int32(len(n.Routers)), Name: name, Files: []string{name}, ExportsFromBGPRIB: true}
	n.Routers, n.ByName[name] = append(n.Routers, r), r
	vrf := n.AddVRF(name, "default")
	n.AddPort(vrf, "lo", fmt.Sprintf("192.168.0.%d/32", len(n.Routers))).Loopback = true
	return vrf
}

// AddVRF gives a router another VRF.
func (n *Network) AddVRF(router, name string) *ir.VRF {
	r := n.ByName[router]
	vrf := &ir.VRF{Index: int32(len(n.VRFs)), Name: name, Router: r}
	n.VRFs, r.VRFs = append(n.VRFs, vrf), append(r.VRFs, vrf)
	return vrf
}

// AddPort gives a VRF an interface with an address, such as "10.0.0.1/24", or with none.
func (n *Network) AddPort(vrf *ir.VRF, name, address string) *ir.Interface {
	r := vrf.Router
	i := &ir.Interface{Index: int32(len(n.Interfaces)), Name: name, Router: r, VRF: vrf, Active: true, CanGoDown: true}
	if address != "" {
		p := Prefix(address)
		i.Primary, i.Addresses = p.IP, []ir.Address{{Prefix: p, Connected: true, Local: p.Len < 32, Tag: ir.NoTag}}
	}
	n.Interfaces, r.Interfaces, vrf.Interfaces = append(n.Interfaces, i), append(r.Interfaces, i),
		append(vrf.Interfaces, i)
	return i
}

// LAN gives a router an interface named lan.
func (n *Network) LAN(router, address string) *ir.Interface {
	return n.AddPort(n.VRF(router), "lan", address)
}

// Port returns a router's interface: lo, lan, or the name of the neighbour that it leads to.
func (n *Network) Port(router, name string) *ir.Interface {
	ports := n.ByName[router].Interfaces
	return ports[slices.IndexFunc(ports, func(i *ir.Interface) bool { return i.Name == name })]
}

func (n *Network) link(a, b string) {
	x := n.AddPort(n.VRF(a), b, fmt.Sprintf("172.16.%d.0/31", n.links))
	y := n.AddPort(n.VRF(b), a, fmt.Sprintf("172.16.%d.1/31", n.links))
	x.Neighbours, y.Neighbours = []*ir.Interface{y}, []*ir.Interface{x}
	n.links++
	n.Links = append(n.Links, ir.Link{A: min(x.Router.Index, y.Router.Index), B: max(x.Router.Index, y.Router.Index)})
	slices.SortFunc(n.Links, func(l, m ir.Link) int { return int(cmp.Or(l.A-m.A, l.B-m.B)) })
}

// Static adds a static route, through an address or, for "", to nowhere.
func (n *Network) Static(router, prefix, via string) *ir.StaticRoute {
	vrf, r := n.VRF(router), ir.StaticRoute{Prefix: Prefix(prefix), Admin: 1, Tag: ir.NoTag, Recursive: true}
	if via != "" {
		r.NextHop = IP(via)
	}
	vrf.Statics = append(vrf.Statics, r)
	return &vrf.Statics[len(vrf.Statics)-1]
}

// BGP returns a router's process, which has multipath and announces the subnets in 10.0.0.0/8.
func (n *Network) BGP(router string) *ir.BGPProcess {
	vrf := n.VRF(router)
	if vrf.BGP == nil {
		vrf.BGP = &ir.BGPProcess{
			VRF: vrf, RouterID: vrf.Interfaces[0].Primary, EBGPAdmin: 20, IBGPAdmin: 200, LocalAdmin: 200,
			Multipath: true, PathMatch: ir.PathLength, ArrivalOrder: true, ReflectsBetweenClients: true,
			Redistribution: Only(And(From("connected"), Within("10.0.0.0/8"))),
		}
	}
	return vrf.BGP
}

func (n *Network) addPeer(local, remote *ir.Interface, localAS, remoteAS int32) {
	p := n.BGP(local.Router.Name)
	p.Peers = append(p.Peers, &ir.BGPPeer{
		Process: p, Address: remote.Primary, LocalIP: local.Primary, LocalAS: uint32(localAS), ChecksLocalIP: true,
		RemoteASes: []ir.Range{{Low: uint64(remoteAS), High: uint64(remoteAS)}},
		ClusterID:  uint32(p.RouterID), HasClusterID: true,
		IPv4: true, Export: Accept(), AdvertisesInactive: true, SendRule: ir.Always, SendsStandard: true,
	})
}

// EBGP adds a session on each link of the chains.
func (n *Network) EBGP(chains ...string) {
	for _, chain := range chains {
		eachPair(chain, func(a, b string) {
			x, y := n.Port(a, b), n.Port(b, a)
			n.addPeer(x, y, x.Router.Index+1, y.Router.Index+1)
			n.addPeer(y, x, y.Router.Index+1, x.Router.Index+1)
		})
	}
}

// IBGP adds a session between the loopbacks of each pair of the chains, in AS 100.
func (n *Network) IBGP(chains ...string) {
	for _, chain := range chains {
		eachPair(chain, func(a, b string) {
			n.addPeer(n.Port(a, "lo"), n.Port(b, "lo"), 100, 100)
			n.addPeer(n.Port(b, "lo"), n.Port(a, "lo"), 100, 100)
		})
	}
}

// Peer returns a router's side of its session with another.
func (n *Network) Peer(router, other string) *ir.BGPPeer {
	peers := n.BGP(router).Peers
	return peers[slices.IndexFunc(peers, func(p *ir.BGPPeer) bool {
		return slices.ContainsFunc(n.ByName[other].Interfaces, func(i *ir.Interface) bool {
			return i.Primary == p.Address
		})
	})]
}

// OSPF puts the links of the chains into an area, each with a cost of one. A router's loopback and LAN
// are in the first area that it joins.
func (n *Network) OSPF(area uint32, chains ...string) {
	for _, chain := range chains {
		eachPair(chain, func(a, b string) {
			x, y := n.Port(a, b), n.Port(b, a)
			n.joinArea(x, area)
			n.joinArea(y, area)
			x.OSPF.Adjacencies = []ir.OSPFAdjacency{{Neighbour: y, Local: x.Primary, Remote: y.Primary}}
			y.OSPF.Adjacencies = []ir.OSPFAdjacency{{Neighbour: x, Local: y.Primary, Remote: x.Primary}}
		})
	}
}

// Area returns an OSPF area as a router sees it.
func (n *Network) Area(router string, id uint32) *ir.OSPFArea {
	vrf := n.VRF(router)
	if vrf.OSPF == nil {
		admin := map[ir.Protocol]uint32{ir.OSPF: 110, ir.OSPFSummary: 110, ir.OSPFInterArea: 110,
			ir.OSPFE1: 110, ir.OSPFE2: 110}
		vrf.OSPF = []*ir.OSPFProcess{{VRF: vrf, RouterID: vrf.Interfaces[0].Primary, Admin: admin,
			SummariesUseLowest: true}}
	}
	p := vrf.OSPF[0]
	if i := slices.IndexFunc(p.Areas, func(a *ir.OSPFArea) bool { return a.ID == id }); i >= 0 {
		return p.Areas[i]
	}
	p.Areas = append(p.Areas, &ir.OSPFArea{Process: p, ID: id})
	return p.Areas[len(p.Areas)-1]
}

func (n *Network) joinArea(port *ir.Interface, id uint32) {
	area := n.Area(port.Router.Name, id)
	for _, i := range port.VRF.Interfaces {
		if i.OSPF == nil && (i == port || i.Neighbours == nil) {
			i.OSPF, area.Interfaces = &ir.OSPFInterface{Area: area, Enabled: true, Cost: 1}, append(area.Interfaces, i)
		}
	}
}
