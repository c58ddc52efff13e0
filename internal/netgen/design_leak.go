package netgen

import "slices"

// racks builds an eBGP fabric of spines and leaves, whose leaves have no LAN yet.
func racks(g *generator, vendors ...Vendor) []*Router {
	spines, leaves := g.tier("spine", 2, pick(g, []uint32{65000, ownAS})), g.tier("leaf", g.between(3, 5), ownAS)
	g.join(spines, leaves)
	mixVendors(g, vendors...)
	return leaves
}

// leakByTarget keeps each LAN in a tenant's VRF, and leaks it into a VRF that faces the fabric.
func leakByTarget(g *generator) {
	leaves, tenants := racks(g, IOS, IOS, Junos), g.between(1, 2)
	for _, leaf := range leaves {
		vrfTransit(g, leaf)(leaf)
		shared := leaf.VRFs[0]
		shared.Tenant = &Tenant{Export: []int{9}}
		if leaf.Vendor == Junos {
			shared.BGP.Redistribute = []Redistribution{{From: FromConnected, Policy: services}}
		}
		for i, name := range tenantNames[:tenants] {
			v := g.vrf(leaf, name)
			v.Tenant, shared.Tenant.Import = &Tenant{Import: []int{9},
				Export: []int{1 + i}}, append(shared.Tenant.Import, 1+i)
			g.lan(v)
		}
	}
}

// leakByStatics has static routes between a tenant's VRF and the default one. They name the next
// VRF in Junos, and a port of it elsewhere.
func leakByStatics(g *generator) {
	for _, leaf := range racks(g, Junos, Junos, Junos, IOS, EOS) {
		up, v := leaf.Links()[0], g.vrf(leaf, "amber")
		v.Tenant = either(leaf.Vendor == EOS, nil, &Tenant{})
		lan := g.attach(v, g.lanSubnet(), 1)
		out, in := Static{Prefix: pick(g,
			[]Range{{lanSpace, 0}, {everywhere, 0}}).Prefix}, Static{Prefix: lan.Addr.Masked()}
		if leaf.Vendor == Junos {
			out.NextVRF, in.NextVRF = leaf, v
		} else {
			out.Port, out.Via, in.Port = up, up.Far.Addr.Addr(), lan
		}
		v.Statics, leaf.Statics = []Static{out}, []Static{in}
		leaf.redistributeStatics(nil)
	}
}

var leakDeviations = []deviation{
	tenantChange("no-export", func(*generator) change { return func(v *Router) { v.Tenant.Export = nil } }),
	tenantChange("no-import", func(*generator) change { return func(v *Router) { v.Tenant.Import = nil } }),
	tenantChange("other-target", func(g *generator) change {
		target, also, export := g.between(1, 3), g.chance(2), g.chance(3)
		return func(v *Router) {
			list := either(export, &v.Tenant.Export, &v.Tenant.Import)
			*list = slices.Compact(append(either(also, *list, nil), target))
		}
	}),
	tenantChange("tenant-acl", func(g *generator) change {
		rule := pick(g, []Rule{{DstPort: 23}, {Dst: host(nth(g.Focus, 10))}})
		return func(v *Router) {
			for _, p := range v.Ports[1:] {
				p.Out = append(ACL{rule}, p.Out...)
			}
		}
	}),
	tenantChange("tenant-anycast", func(g *generator) change {
		return func(v *Router) {
			if !v.on(g.Focus) {
				g.attach(v, g.Focus, 1)
			}
		}
	}),
	tenantChange("tenant-static", func(g *generator) change {
		route, announced := Static{Prefix: g.target(), Distance: pick(g, []int{0, 0, 250})}, !g.chance(3)
		return func(v *Router) {
			if v.Statics = append(v.Statics, route); announced {
				v.redistributeStatics(nil)
			}
		}
	}),
	tenantChange("tenant-aggregate", func(g *generator) change {
		aggregate := Aggregate{Prefix: g.around(pick(g, []int{23, 16})), SummaryOnly: g.chance(2)}
		return func(v *Router) { v.BGP.Aggregates = append(v.BGP.Aggregates, aggregate) }
	}),
	tenantChange("tenant-connected", func(g *generator) change {
		return func(v *Router) {
			v.BGP.Redistribute = with(v.BGP.Redistribute, Redistribution{From: FromConnected})
			g.probe(v.ID())
		}
	}),
	tenantChange("tenant-customer", func(g *generator) change {
		return func(v *Router) {
			customer := g.tier("customer-"+string(rune('a'+len(g.Routers))), 1, ownAS)[0]
			g.link(v, customer)
			g.lan(customer)
			g.probe(customer.Ports[2].Addr.Addr())
		}
	}),
}

// tenantChange changes the same VRF of some devices.
func tenantChange(name string, plan func(*generator) change) deviation {
	fits := func(r *Router) bool { return len(tenants(r)) > 0 }
	return deviation{name, false, fits, func(g *generator, first *Router) change {
		apply, i := plan(g), either(g.chance(3), g.IntN(len(tenants(first))), 0)
		return func(r *Router) { apply(tenants(r)[min(i, len(tenants(r))-1)]) }
	}}
}
