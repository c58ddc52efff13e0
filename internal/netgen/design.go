package netgen

import (
	"math/rand/v2"
	"slices"
)

// A design is a kind of network that people run, with what tends to go wrong in it.
type design struct {
	name string
	// base draws the network. It may stand on OSPF, for adapt to replace once the common
	// deviations have changed it.
	base       []family
	vendors    []Vendor // nil if base chooses them
	adapt      func(g *generator)
	deviations []deviation
}

var fourVendors = []Vendor{IOS, Junos, EOS, NXOS}

var designs = []design{
	{"evpn", one("fabric", evpn), nil, underlayOnISIS, evpnDeviations},
	{"evpn-mlag", one("pairs", evpnPairs), nil, underlayOnISIS, evpnDeviations},
	{"evpn-bridged", one("stretched", evpnBridged), nil, underlayOnISIS, evpnDeviations},
	{"isis", familiesNamed("wan", "transit", "layers-ospf", "irregular-ospf", "campus", "patchwork", "backdoor"),
		[]Vendor{IOS, Junos, Junos, EOS, NXOS}, toISIS, isisDeviations},
	{"isis-levels", familiesNamed("areas", "fattree-ospf"), []Vendor{IOS, Junos, Junos, EOS, NXOS}, toISIS,
		isisDeviations},
	{"eigrp", familiesNamed("campus", "layers-ospf", "irregular-ospf", "branches", "transit", "patchwork", "backdoor"),
		[]Vendor{IOS, IOS, NXOS}, toEIGRP, eigrpDeviations},
	{"leaking", one("by-target", leakByTarget), nil, nil, leakDeviations},
	{"next-vrf", one("by-static", leakByStatics), nil, nil, leakDeviations},
	{"confederation", slices.Concat(familiesNamed("confederation"), one("pods", confederatedPods)),
		[]Vendor{IOS, Junos, EOS}, nil, confederationDeviations},
	{"as-rewrite", one("one-number", rewrittenPaths), nil, nil, rewriteDeviations},
	{"add-path", one("dual-homed", addPath), []Vendor{IOS, IOS, IOS, Junos}, nil, addPathDeviations},
	{"steering", familiesNamed("fattree", "layers", "layers-ospf"), []Vendor{NXOS, Junos}, steerSome,
		steeringDeviations},
	{"tunnels", one("hubs", tunnelledBranches), nil, nil, tunnelDeviations},
	{"unnumbered", familiesNamed("layers-ospf", "overlay", "fattree-ospf", "ring-ospf"), []Vendor{EOS, EOS, EOS, IOS},
		unnumber, linkStateDeviations},
	{"tracks", familiesNamed("campus", "layers", "layers-ospf", "patchwork"), []Vendor{IOS, IOS, NXOS, Junos},
		trackSome, trackDeviations},
	{"stray", familiesNamed("fattree", "layers", "layers-ospf", "overlay"), []Vendor{IOS}, leaveSome, strayDeviations},
}

func one(name string, build func(*generator)) []family { return []family{{name, false, build}} }

func familiesNamed(names ...string) []family {
	return filter(slices.Concat(families, patchworks), func(f family) bool { return slices.Contains(names, f.name) })
}

// Designed returns the network of a seed in a production design, which the story names first.
// Consecutive seeds take the designs in turn. It has at most most deviations, of the design's own
// or of the common kinds.
func Designed(seed uint64, most int) *Network {
	d := designs[seed%uint64(len(designs))]
	g := startSmall(rand.New(rand.NewPCG(seed, 1)), d.base)
	g.Story = append([]string{d.name}, g.Story...)
	if d.vendors != nil {
		mixVendors(g, d.vendors...)
	}
	count := either(g.chance(8), 0, g.between(1, most))
	common := g.between(0, count+1) / 2
	g.deviateSome(common, deviations)
	if g.chance(2) && !slices.ContainsFunc(g.Routers, isVTEP) {
		addWitnesses(g)
	}
	if d.adapt != nil {
		d.adapt(g)
	}
	for range count - common {
		g.deviate(pick(g, d.deviations))
	}
	preventCounting(g.Routers)
	return g.finish()
}

// preventCounting keeps routes that may be withdrawn out of IS-IS and EIGRP. Batfish runs both as
// distance-vector protocols with no limit: a withdrawn route can count to infinity, and the server
// then does nothing else until it is restarted. EIGRP's split horizon makes it safe in a tree.
func preventCounting(routers []*Router) {
	cyclic := hasCycle(routers, func(p *Port) bool { return p.EIGRP != nil })
	for _, r := range routers {
		lasting := func(into Redistribution) bool {
			mayGo := func(s Static) bool {
				direct := slices.ContainsFunc(r.Ports, func(p *Port) bool { return !p.Shut && p.Addr.Contains(s.Via) })
				return s.Distance > 0 || s.Via.IsValid() && !direct
			}
			return into.From == FromConnected ||
				into.From == FromStatic && r.Lines == nil && !slices.ContainsFunc(r.Statics, mayGo)
		}
		if hasISIS(r) {
			r.ISIS.Redistribute = filter(r.ISIS.Redistribute, lasting)
		}
		if hasEIGRP(r) && cyclic {
			r.EIGRP.Redistribute = filter(r.EIGRP.Redistribute, lasting)
		}
	}
}

// hasCycle reports whether the ports that a test accepts join routers in a cycle, on shared subnets.
func hasCycle(routers []*Router, runs func(*Port) bool) bool {
	parent := map[any]any{}
	root := func(vertex any) any {
		for parent[vertex] != nil {
			vertex = parent[vertex]
		}
		return vertex
	}
	for _, r := range routers {
		for _, p := range filter(r.Ports, runs) {
			router, subnet := root(r), root(p.Addr.Masked())
			if router == subnet {
				return true
			}
			parent[router] = subnet
		}
	}
	return false
}

// replaceOSPF moves the routers that can run another IGP to it. Sometimes a tier stays behind, or
// OSPF runs on beside it, as in a migration; routers left with both may redistribute between them.
// It returns those.
func replaceOSPF(g *generator, igp Protocol, can func(*Router) bool, start func(*Router), run func(*Port)) []*Router {
	moving := filter(g.Routers, all(hasOSPF, can))
	if len(moving) > 3 && !g.oneIGP && g.chance(5) {
		moving = slices.DeleteFunc(moving, g.like(pick(g, moving)))
	}
	beside := !g.oneIGP && g.chance(10)
	for _, r := range moving {
		start(r)
		for _, p := range filter(r.Ports, func(p *Port) bool { return p.OSPF != nil }) {
			if p.Far == nil || slices.Contains(moving, p.Far.Router) {
				run(p)
				p.OSPF = either(p.Far == nil || beside, p.OSPF, nil)
			}
		}
		if !slices.ContainsFunc(r.Links(), func(p *Port) bool { return p.OSPF != nil }) {
			stopOSPF(r, igp)
		}
	}
	return filter(moving, hasOSPF)
}

func stopOSPF(r *Router, successor Protocol) {
	r.OSPF = nil
	for _, p := range r.Ports {
		p.OSPF = nil
	}
	if r.BGP == nil {
		return
	}
	for i, into := range r.BGP.Redistribute {
		r.BGP.Redistribute[i].From = either(into.From == FromOSPF, successor, into.From)
	}
}

// externals lists what a router puts into OSPF, its default route included.
func externals(o *OSPF) []Redistribution {
	if o.Default && !slices.ContainsFunc(o.Redistribute, func(r Redistribution) bool { return r.From == FromStatic }) {
		return with(o.Redistribute, Redistribution{From: FromStatic})
	}
	return slices.Clone(o.Redistribute)
}

// linkChange changes some links of the routers that fit.
func linkChange(name string, fits func(*Router) bool, plan func(*generator) func(*Port)) deviation {
	return deviation{name, false, all(fits, hasLinks), func(g *generator, first *Router) change {
		links, apply := g.links(first), plan(g)
		return func(r *Router) {
			for _, p := range links(r) {
				apply(p)
			}
		}
	}}
}

// routerChange is a deviation with nothing to draw.
func routerChange(name string, fits func(*Router) bool, apply change) deviation {
	return deviation{name, false, fits, func(*generator, *Router) change { return apply }}
}

// borrowed picks common deviations that bear on a design.
func borrowed(names ...string) []deviation {
	return filter(deviations, func(d deviation) bool { return slices.Contains(names, d.name) })
}

// blocking drops some packets as they come in over some links.
func blocking(name string, fits func(*Router) bool, rule Rule) deviation {
	return linkChange(name, fits, func(*generator) func(*Port) {
		return func(p *Port) { p.In = append(ACL{rule}, p.In...) }
	})
}
