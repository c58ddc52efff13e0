package netgen

import (
	"fmt"
	"net/netip"
	"slices"
)

// A Tenant is a VRF that exchanges routes by route target: over EVPN if it has a layer-3 VNI, and
// otherwise with the other VRFs of its device.
type Tenant struct {
	VNI            int
	Import, Export []int
}

var (
	tenantNames = []string{"amber", "blue"}
	vtepSpace   = netip.MustParsePrefix("192.168.40.0/24")
)

func isVTEP(r *Router) bool { return r.VTEP != nil }

// A fabric is a leaf-spine network with an EVPN overlay: eBGP over eBGP, or iBGP over OSPF.
type fabric struct {
	*generator
	spines  []*Router
	tenants int
	byIGP   bool
}

func newFabric(g *generator, spineVendor Vendor) fabric {
	g.carriesLoopbacks = true
	f := fabric{g, g.tier("spine", g.between(1, 2), 65000), g.between(1, 2), g.chance(3)}
	for _, spine := range f.spines {
		spine.Vendor = spineVendor
		f.underlay(spine)
	}
	return f
}

func (f fabric) underlay(r *Router) {
	if f.byIGP {
		ospf(0, r)
	} else {
		r.BGP.Networks = append(r.BGP.Networks, r.Ports[0].Addr)
	}
}

// leaves adds switches with a VRF for each tenant. With shared set, they have one AS and one VTEP.
func (f fabric) leaves(stem string, count int, vendor Vendor, shared bool) []*Router {
	vtep := host(nth(vtepSpace, len(f.Routers)))
	leaves := f.tier(stem, count, either(f.byIGP, 65000, either(shared, uint32(65100+len(f.Routers)), ownAS)))
	for _, leaf := range leaves {
		leaf.Vendor, leaf.VTEP = vendor, leaf.Ports[0]
		f.underlay(leaf)
		f.join([]*Router{leaf}, f.spines)
		for _, spine := range f.spines {
			down, up := peer(spine.Ports[0], leaf.Ports[0])
			down.EVPN, up.EVPN, down.NextHopSelf, up.NextHopSelf = true, true, false, false
			down.Client, down.KeepNextHop = f.byIGP, !f.byIGP
		}
		for i, name := range tenantNames[:f.tenants] {
			f.vrf(leaf, name).Tenant = &Tenant{VNI: 50001 + i, Import: []int{1 + i}, Export: []int{1 + i}}
		}
		if shared {
			leaf.VTEP = &Port{Router: leaf, Kind: Loopback, Slot: 10, Addr: vtep,
				OSPF: either(f.byIGP, &OSPFPort{Cost: 1}, nil)}
			leaf.Ports = append(leaf.Ports, leaf.VTEP)
			leaf.BGP.Networks = either(f.byIGP, nil, append(leaf.BGP.Networks, vtep))
		}
	}
	return leaves
}

// border adds a leaf whose first tenant has a way out: a static route, or an eBGP neighbour.
func (f fabric) border(vendor Vendor) {
	first := f.leaves("border", 1, vendor, false)[0].VRFs[0]
	if f.chance(2) {
		uplink(first, 0)
		first.BGP.Redistribute = []Redistribution{{From: FromStatic}}
		return
	}
	outside := f.router("outside", ownAS)
	f.link(first, outside)
	f.lan(outside)
}

var evpnVendors = []Vendor{EOS, EOS, NXOS, Junos}

// evpn routes between leaves by type-5 routes over layer-3 VNIs.
func evpn(g *generator) {
	vendor := pick(g, evpnVendors)
	f := newFabric(g, either(g.chance(4), pick(g, evpnVendors), vendor))
	for _, leaf := range f.leaves("leaf", g.between(3, 4), vendor, false) {
		g.lan(leaf.VRFs...)
	}
	f.border(either(g.chance(4), pick(g, evpnVendors), vendor))
}

// evpnPairs has MLAG pairs. The two switches of one share a VTEP, and the gateway of each LAN.
func evpnPairs(g *generator) {
	vendor := pick(g, []Vendor{EOS, EOS, NXOS})
	f, inTenants := newFabric(g, vendor), g.chance(2)
	g.Cabled = g.chance(2)
	for i := range g.between(2, 3) {
		pair := f.leaves(fmt.Sprint("leaf-", i), 2, vendor, true)
		near, far := g.link(pair[0], pair[1])
		if !f.byIGP {
			peer(near, far)
		}
		for _, p := range either(vendor == EOS, []*Port{near, far}, nil) {
			p.Router.Lines = []string{"mlag configuration", fmt.Sprint(" domain-id PAIR", i), " peer-address " +
				p.Far.Addr.Addr().String()}
		}
		for t := range f.tenants {
			lan := g.lanSubnet()
			gateway(g, pair[0].VRFs[t], lan, 1).Anycast = true
			gateway(g, pair[1].VRFs[t], lan, 1).Anycast = true
			if inTenants {
				peer(g.cable(pair[0].VRFs[t], pair[1].VRFs[t]))
			}
		}
	}
	f.border(vendor)
}

// evpnBridged stretches the focus over several leaves by a layer-2 VNI, with a server on one.
func evpnBridged(g *generator) {
	vendor := pick(g, []Vendor{EOS, EOS, NXOS})
	f, lan, anycast := newFabric(g, vendor), g.lanSubnet(), g.chance(2)
	g.Cabled = !g.chance(4)
	leaves := f.leaves("leaf", g.between(3, 5), vendor, false)
	stretch := g.between(2, 3)
	for i, leaf := range leaves[:stretch] {
		p := gateway(g, leaf.VRFs[0], lan, either(anycast, 1, 1+i))
		if p.Anycast = anycast; i == stretch-1 {
			server := g.router("server", noBGP)
			p.Far = server.port(netip.PrefixFrom(nth(lan, 10), lan.Bits()))
			p.Far.Far, server.Statics = p, []Static{{Prefix: everywhere, Via: nth(lan, 1)}}
		}
	}
	for _, leaf := range leaves[stretch:] {
		g.lan(leaf.VRFs...)
	}
	g.probe(nth(lan, 2), nth(lan, 77))
	f.border(vendor)
}

// gateway puts a tenant on a LAN through a VLAN, which has a layer-2 VNI.
func gateway(g *generator, tenant *Router, lan netip.Prefix, i int) *Port {
	p := g.attach(tenant, lan, i)
	p.Kind, p.VLAN = SVI, 10+int(lan.Addr().As4()[2])
	return p
}

func underlayOnISIS(g *generator) {
	if g.chance(3) {
		toISIS(g)
	}
}

var evpnDeviations = append(slices.Concat(leakDeviations, borrowed("link-down", "loopback-blocked")),
	blocking("vxlan-blocked", anyRouter, Rule{Protocol: "udp", DstPort: 4789}),
	routerChange("next-hop-changed", isNamed("spine"), func(r *Router) {
		for _, s := range overlaySessions(r) {
			s.KeepNextHop, s.NextHopSelf = false, s.Internal()
		}
	}),
	sessionChange("overlay-shut", false, all(isVTEP, hasBGP), func(s *Session) { s.Shut = s.Shut || s.EVPN }),
	sessionChange("underlay-shut", false, all(isVTEP, hasBGP), func(s *Session) { s.Shut = s.Shut || !s.EVPN }),
	routerChange("vtep-not-announced", isVTEP, func(r *Router) {
		r.BGP.Networks = slices.DeleteFunc(r.BGP.Networks, func(p netip.Prefix) bool { return p == r.VTEP.Addr })
		r.VTEP.OSPF, r.VTEP.ISIS = nil, nil
	}),
	tenantChange("wrong-vni", func(*generator) change { return func(v *Router) { v.Tenant.VNI += 100 } }),
)

func overlaySessions(r *Router) []*Session {
	return filter(r.BGP.Sessions, func(s *Session) bool { return s.EVPN })
}
