package routing

import (
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/internal/ir"
)

// An origin is a piece of configuration that can give rise to a route.
type origin struct {
	kind originKind
	vrf  *ir.VRF
	port *ir.Interface
	// what is the address, route, aggregate, announcement or summary, by kind.
	what any
}

type originKind uint8

const (
	subnetOrigin        originKind = iota // *ir.Address, active or not
	localOrigin                           // *ir.Address
	staticOrigin                          // *ir.StaticRoute
	kernelOrigin                          // *ir.KernelRoute
	generatedOrigin                       // *ir.GeneratedRoute
	ripOrigin                             // nothing
	ospfOrigin                            // *ir.Address
	summaryOrigin                         // areaRange
	stubDefaultOrigin                     // *arc
	ospfGeneratedOrigin                   // ospfGenerated
	unconditionalOrigin                   // nothing
	aggregateOrigin                       // *ir.BGPAggregate
	announcementOrigin                    // *ir.Announcement
	peerDefaultOrigin                     // peerGenerated
)

type areaRange struct {
	area *ir.OSPFArea
	*ir.OSPFAreaRange
}

type ospfGenerated struct {
	process *ir.OSPFProcess
	*ir.GeneratedRoute
}

type peerGenerated struct {
	session *arc
	*ir.GeneratedRoute
}

// listOrigins builds the table of prefixes.
func (g *Graph) listOrigins() {
	var all []ir.Prefix
	g.eachOrigin(func(p ir.Prefix, o origin) {
		if o.kind != localOrigin || g.localRouteMatters(o) {
			all = append(all, p)
		}
	})
	for _, vrf := range g.Net.VRFs {
		if vrf.BGP != nil {
			for _, peer := range vrf.BGP.Peers {
				for _, route := range peer.Generated {
					all = append(all, route.Prefix)
				}
			}
		}
	}
	g.Table = prefixes.New(all)
	g.origins = make([][]origin, len(g.Table.Entries))
	g.eachOrigin(g.addOrigin)
}

func (g *Graph) addOrigin(p ir.Prefix, o origin) {
	if e := g.Table.Exact(p); e != nil {
		g.origins[e.Index] = append(g.origins[e.Index], o)
	}
}

// localRouteMatters reports whether the /32 route to an interface's own address can discard a
// packet or be passed on. Most cannot, which keeps a subnet in one class.
func (g *Graph) localRouteMatters(o origin) bool {
	if !o.port.Active {
		return true
	}
	host, r := ir.Prefix{IP: o.what.(*ir.Address).IP, Len: 32}, o.vrf.Router
	accepts := func(p Purpose) bool {
		return p.Body != nil && !g.Policies.Rejects(g.Policies.For(g.Policies.Func(p), host), ir.Local)
	}
	if slices.ContainsFunc(o.vrf.OSPF, func(p *ir.OSPFProcess) bool { return accepts(Purpose{VRF: o.vrf, Named: p.Export, ForOSPF: true}) }) {
		return true
	}
	bgp := o.vrf.BGP
	return bgp != nil && (accepts(Purpose{VRF: o.vrf, Named: bgp.Redistribution}) || accepts(Purpose{VRF: o.vrf, Named: bgp.Networks}) ||
		!r.ExportsFromBGPRIB && slices.ContainsFunc(bgp.Peers, func(p *ir.BGPPeer) bool { return accepts(Purpose{VRF: o.vrf, Named: p.Export}) }))
}

func (g *Graph) eachOrigin(visit func(ir.Prefix, origin)) {
	for _, vrf := range g.Net.VRFs {
		for _, i := range vrf.Interfaces {
			interfaceOrigins(i, visit)
		}
		for n := range vrf.Statics {
			visit(vrf.Statics[n].Prefix, origin{staticOrigin, vrf, vrf.Statics[n].Interface, &vrf.Statics[n]})
		}
		for n := range vrf.Kernel {
			visit(vrf.Kernel[n].Prefix, origin{kernelOrigin, vrf, nil, &vrf.Kernel[n]})
		}
		for n := range vrf.Generated {
			visit(vrf.Generated[n].Prefix, origin{generatedOrigin, vrf, nil, &vrf.Generated[n]})
		}
		for _, i := range vrf.RIP {
			for _, a := range i.Addresses {
				visit(a.Masked(), origin{ripOrigin, vrf, i, nil})
			}
		}
		for _, process := range vrf.OSPF {
			ospfOrigins(process, visit)
		}
		if bgp := vrf.BGP; bgp != nil {
			for _, p := range policy.ListedPrefixes(bgp.Unconditional.Body) {
				visit(p, origin{unconditionalOrigin, vrf, nil, nil})
			}
			for n := range bgp.Aggregates {
				visit(bgp.Aggregates[n].Prefix, origin{aggregateOrigin, vrf, nil, &bgp.Aggregates[n]})
			}
			for n := range bgp.Announcements {
				visit(bgp.Announcements[n].Prefix, origin{announcementOrigin, vrf, nil, &bgp.Announcements[n]})
			}
		}
	}
}

func interfaceOrigins(i *ir.Interface, visit func(ir.Prefix, origin)) {
	for n := range i.Addresses {
		a := &i.Addresses[n]
		host := ir.Prefix{IP: a.IP, Len: 32}
		visit(a.Masked(), origin{subnetOrigin, i.VRF, i, a})
		if i.Active && a.Local || !i.Active && a.DiscardsWhenDown {
			visit(host, origin{localOrigin, i.VRF, i, a})
		}
		if o := i.OSPF; o != nil && o.Area != nil && o.Enabled && i.Active {
			if i.Loopback && o.NetworkType != "POINT_TO_POINT" || o.NetworkType == "POINT_TO_MULTIPOINT" {
				visit(host, origin{ospfOrigin, i.VRF, i, a})
			} else {
				visit(a.Masked(), origin{ospfOrigin, i.VRF, i, a})
			}
		}
	}
}

func ospfOrigins(process *ir.OSPFProcess, visit func(ir.Prefix, origin)) {
	for n := range process.Generated {
		visit(process.Generated[n].Prefix, origin{ospfGeneratedOrigin, process.VRF, nil, ospfGenerated{process, &process.Generated[n]}})
	}
	for _, area := range process.Areas {
		for n := range area.Summaries {
			if process.BordersAreas() {
				visit(area.Summaries[n].Prefix, origin{summaryOrigin, process.VRF, nil, areaRange{area, &area.Summaries[n]}})
			}
		}
	}
}

// Subnets lists the interfaces, active or not, whose subnet is exactly e.
func (g *Graph) Subnets(e *prefixes.Entry) (ports []*ir.Interface) {
	for _, o := range g.origins[e.Index] {
		if o.kind == subnetOrigin {
			ports = append(ports, o.port)
		}
	}
	return ports
}

// IsStaticTarget reports whether a static route forwards packets for exactly e.
func (g *Graph) IsStaticTarget(e *prefixes.Entry) bool {
	return slices.ContainsFunc(g.origins[e.Index], func(o origin) bool {
		route, isStatic := o.what.(*ir.StaticRoute)
		return isStatic && (route.NextHop != 0 || route.Interface != nil || route.NextVRF != nil)
	})
}

// Originates reports whether anything can give rise to a route to exactly e.
func (g *Graph) Originates(e *prefixes.Entry) bool { return len(g.origins[e.Index]) > 0 }
