package netgen

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

var (
	everywhere = netip.MustParsePrefix("0.0.0.0/0")
	lanSpace   = netip.MustParsePrefix("10.0.0.0/8")
	linkSpace  = netip.MustParsePrefix("172.16.0.0/12")
	ripSpace   = netip.MustParsePrefix("192.168.0.0/16")
	// services lets through the LANs and the default route, and keeps out links and loopbacks.
	services = Policy{{Prefixes: []Range{{lanSpace, 28}, {everywhere, 0}}}}
)

// Values for the AS number of a new router.
const (
	noBGP uint32 = 0
	ownAS uint32 = 1
)

// nth returns the address n places into a prefix.
func nth(prefix netip.Prefix, n int) netip.Addr {
	bytes := prefix.Masked().Addr().As4()
	binary.BigEndian.PutUint32(bytes[:], binary.BigEndian.Uint32(bytes[:])+uint32(n))
	return netip.AddrFrom4(bytes)
}

func host(addr netip.Addr) netip.Prefix { return netip.PrefixFrom(addr, 32) }

func exactly(prefix netip.Prefix) []Range { return []Range{{prefix, prefix.Bits()}} }

// node makes a routing node with a loopback.
func (n *Network) node(name string, as uint32, device *Router) *Router {
	r := &Router{Name: name, Vendor: IOS, Device: device}
	if as == ownAS {
		as = uint32(1000 + n.nodes)
	}
	if as != noBGP {
		r.BGP = &BGP{AS: as}
	}
	n.nodes++
	r.Ports = []*Port{{Router: r, Kind: Loopback, Addr: host(nth(ripSpace, n.nodes))}}
	return r
}

func (n *Network) router(name string, as uint32) *Router {
	r := n.node(name, as, nil)
	n.Routers = append(n.Routers, r)
	return r
}

// tier adds count routers, named stem-0 and so on.
func (n *Network) tier(stem string, count int, as uint32) []*Router {
	routers := make([]*Router, count)
	for i := range routers {
		routers[i] = n.router(fmt.Sprintf("%s-%d", stem, i), as)
	}
	return routers
}

// vrf adds a VRF to a device. It runs BGP if the device does.
func (n *Network) vrf(device *Router, name string) *Router {
	as := noBGP
	if device.BGP != nil {
		as = device.BGP.AS
	}
	r := n.node(name, as, device)
	r.Vendor = device.Vendor
	device.VRFs = append(device.VRFs, r)
	r.Ports[0].Slot = len(device.VRFs)
	return r
}

func (n *Network) named(stem string) []*Router {
	return filter(n.Routers, func(r *Router) bool { return strings.HasPrefix(r.Name, stem) })
}

// ripSubnet is a class C network: Batfish runs RIP only on a subnet that is a classful network.
func (n *Network) ripSubnet() netip.Prefix {
	n.ripSubnets++
	return netip.PrefixFrom(nth(ripSpace, (49+n.ripSubnets)<<8), 24)
}

func (n *Network) lanSubnet() netip.Prefix {
	n.lans++
	return netip.PrefixFrom(nth(lanSpace, (n.lans-1)<<8), 24)
}

// lan gives each router a new /24.
func (n *Network) lan(routers ...*Router) {
	for _, r := range routers {
		if r.RIP != nil {
			n.attach(r, n.ripSubnet(), 1)
		} else {
			n.attach(r, n.lanSubnet(), 1)
		}
	}
}

// attach gives a router the i-th address of a LAN, which its protocols then announce.
func (n *Network) attach(r *Router, lan netip.Prefix, i int) *Port {
	if !n.Focus.IsValid() {
		n.Focus = lan
	}
	p := r.port(netip.PrefixFrom(nth(lan, i), lan.Bits()))
	if r.BGP != nil {
		r.BGP.Networks = append(r.BGP.Networks, lan)
	}
	if r.OSPF != nil {
		p.OSPF = &OSPFPort{Area: r.Ports[0].OSPF.Area, Cost: 1, Passive: true}
	}
	return p
}

// cable joins two routers, and runs nothing on the link but RIP.
func (n *Network) cable(a, b *Router) (*Port, *Port) {
	subnet, first := netip.PrefixFrom(nth(linkSpace, n.cables<<(32-n.linkBits)), n.linkBits), 1
	n.cables++
	if a.RIP != nil && b.RIP != nil {
		subnet = n.ripSubnet()
	} else if n.linkBits == 31 {
		first = 0
	}
	near, far := a.port(netip.PrefixFrom(nth(subnet, first),
		subnet.Bits())), b.port(netip.PrefixFrom(nth(subnet, first+1), subnet.Bits()))
	near.Far, far.Far = far, near
	return near, far
}

// link joins two routers: by eBGP if their AS numbers differ, or else by OSPF if both run it, in
// the higher of their loopbacks' areas.
func (n *Network) link(a, b *Router) (*Port, *Port) {
	near, far := n.cable(a, b)
	switch {
	case a.BGP != nil && b.BGP != nil && a.BGP.AS != b.BGP.AS:
		peer(near, far)
	case a.OSPF != nil && b.OSPF != nil:
		area := max(a.Ports[0].OSPF.Area, b.Ports[0].OSPF.Area)
		near.OSPF, far.OSPF = &OSPFPort{Area: area, Cost: 10}, &OSPFPort{Area: area, Cost: 10}
	}
	return near, far
}

// join links each of some routers to each of the others.
func (n *Network) join(some, others []*Router) {
	for _, a := range some {
		for _, b := range others {
			n.link(a, b)
		}
	}
}

// peer adds a BGP session between two ports.
func peer(a, b *Port) (*Session, *Session) {
	half := func(local, remote *Port) *Session {
		s := &Session{Local: local, Remote: remote, RemoteAS: remote.Router.BGP.AS}
		s.NextHopSelf = s.Internal()
		local.Router.BGP.Sessions = append(local.Router.BGP.Sessions, s)
		return s
	}
	return half(a, b), half(b, a)
}

func fullMesh(routers []*Router) {
	for i, a := range routers {
		for _, b := range routers[i+1:] {
			peer(a.Ports[0], b.Ports[0])
		}
	}
}

func reflectTo(reflectors, clients []*Router) {
	for _, client := range clients {
		for _, reflector := range reflectors {
			s, _ := peer(reflector.Ports[0], client.Ports[0])
			s.Client, s.NextHopSelf = true, false
		}
	}
}

// ospf starts OSPF on routers that have no links yet.
func ospf(area int, routers ...*Router) []*Router {
	for _, r := range routers {
		r.OSPF = &OSPF{Stubs: map[int]string{}}
		r.Ports[0].OSPF = &OSPFPort{Area: area, Cost: 1}
	}
	return routers
}

func rip(routers ...*Router) []*Router {
	for _, r := range routers {
		r.RIP = &RIP{}
	}
	return routers
}

// uplink gives a router a static default route out of the network.
func uplink(r *Router, i int) *Port {
	subnet := netip.PrefixFrom(nth(netip.MustParsePrefix("203.0.113.0/24"), 4*i), 30)
	r.Statics = append(r.Statics, Static{Prefix: everywhere, Via: nth(subnet, 2)})
	return r.port(netip.PrefixFrom(nth(subnet, 1), 30))
}

func isNamed(stem string) func(*Router) bool {
	return func(r *Router) bool { return strings.HasPrefix(r.Name, stem) }
}

func anyRouter(*Router) bool { return true }

// after returns the policy with a clause before it.
func (p Policy) after(first Clause) Policy {
	if p == nil {
		p = Policy{{}}
	}
	return slices.Concat(Policy{first}, p)
}

// onlyServices filters what every eBGP session without a policy takes in.
func (n *Network) onlyServices() {
	for _, r := range n.Routers {
		for _, s := range r.sessions(anyRouter) {
			if s.In == nil && !s.Internal() {
				s.In = services
			}
		}
	}
}

func (n *Network) stub(area int, kind string) {
	for _, r := range n.Routers {
		if slices.Contains(r.areas(), area) {
			r.OSPF.Stubs[area] = kind
		}
	}
}

func (n *Network) probe(addrs ...netip.Addr) {
	for _, addr := range addrs {
		if !slices.Contains(n.Probes, addr) {
			n.Probes = append(n.Probes, addr)
		}
	}
}

func (n *Network) around(bits int) netip.Prefix {
	return netip.PrefixFrom(n.Focus.Addr(), bits).Masked()
}

// focusPort is the first port on the focus LAN.
func (n *Network) focusPort() *Port {
	for _, r := range n.nodesInOrder() {
		if r.on(n.Focus) {
			return r.portsOn(n.Focus)[0]
		}
	}
	panic("netgen: no router is on the focus LAN")
}

// nodesInOrder lists the devices, each followed by its VRFs.
func (n *Network) nodesInOrder() (nodes []*Router) {
	for _, r := range n.Routers {
		nodes = append(append(nodes, r), r.VRFs...)
	}
	return nodes
}
