package netgen

import (
	"fmt"
	"slices"
)

// Levels is a set of IS-IS levels.
type Levels int

// The sets of levels.
const (
	Level1 Levels = 1 + iota
	Level2
	BothLevels
)

// ISIS is an IS-IS process. Batfish reads Overload and Redistribute only from Junos.
type ISIS struct {
	Area         int
	Levels       Levels
	Overload     bool
	Redistribute []Redistribution
}

// An ISISPort holds a port's IS-IS settings.
type ISISPort struct {
	Metric  int
	Passive bool
	Only    Levels // zero means the process's
}

func hasISIS(r *Router) bool { return r.ISIS != nil }

// toISIS turns OSPF's backbone into level 2, and each other area into a level-1 area.
func toISIS(g *generator) {
	start := func(r *Router) {
		areas := r.areas()
		r.ISIS = &ISIS{Area: slices.Max(areas), Overload: r.OSPF.MaxMetric, Redistribute: externals(r.OSPF)}
		for _, area := range areas {
			r.ISIS.Levels |= either(area == 0, Level2, Level1)
		}
	}
	run := func(p *Port) { p.ISIS = &ISISPort{Metric: p.OSPF.Cost, Passive: p.OSPF.Passive || p.Kind == Loopback} }
	for _, r := range replaceOSPF(g, FromISIS, notFRR, start, run) {
		r.OSPF.Redistribute = with(r.OSPF.Redistribute, Redistribution{From: FromISIS})
	}
}

var isisDeviations = append(borrowed("link-down", "anycast", "static-between-protocols", "loopback-blocked"),
	isisLinkChange("isis-metric", func(g *generator) func(*ISISPort) {
		metric := pick(g, []int{1, 5, 20, 40, 100})
		return func(p *ISISPort) { p.Metric = metric }
	}),
	isisLinkChange("isis-passive", func(*generator) func(*ISISPort) { return func(p *ISISPort) { p.Passive = true } }),
	isisLinkChange("isis-circuit-type", func(g *generator) func(*ISISPort) {
		only := pick(g, []Levels{Level1, Level2})
		return func(p *ISISPort) { p.Only = only }
	}),
	routerChange("isis-overload", all(hasISIS, is(Junos)), func(r *Router) { r.ISIS.Overload = true }),
	deviation{"isis-levels", false, hasISIS, func(g *generator, _ *Router) change {
		levels := pick(g, []Levels{Level1, Level2, BothLevels, BothLevels})
		return func(r *Router) { r.ISIS.Levels = levels }
	}},
	routerChange("isis-other-area", hasISIS, func(r *Router) { r.ISIS.Area++ }),
	deviation{"static-into-isis", false, all(hasISIS, is(Junos)), func(g *generator, _ *Router) change {
		route, into := Static{Prefix: g.target()}, g.external(FromStatic)
		return func(r *Router) {
			r.Statics, r.ISIS.Redistribute = append(r.Statics, route), with(r.ISIS.Redistribute, into)
		}
	}},
	routerChange("isis-into-bgp", all(hasISIS, hasBGP), func(r *Router) {
		r.BGP.Redistribute = with(r.BGP.Redistribute, Redistribution{From: FromISIS})
	}),
)

func isisLinkChange(name string, plan func(*generator) func(*ISISPort)) deviation {
	return linkChange(name, hasISIS, func(g *generator) func(*Port) {
		apply := plan(g)
		return func(p *Port) {
			if p.ISIS != nil {
				apply(p.ISIS)
			}
		}
	})
}

// NET is a router's network entity title.
func NET(r *Router) string {
	id := r.ID().As4()
	return fmt.Sprintf("49.%04d.0000.%04d.%04d.00", r.ISIS.Area, id[2], id[3])
}

func ciscoLevels(vendor Vendor, levels Levels) string {
	return map[Levels]string{Level1: "level-1", Level2: "level-2" + when(vendor == IOS, "-only"),
		BothLevels: "level-1-2"}[levels]
}

func ciscoISIS(c *cisco, r *Router) {
	if r.ISIS == nil {
		return
	}
	c.add("router isis%s\n net %s", when(c.vendor != IOS, " CORE"), NET(r))
	c.addIf(c.vendor == NXOS || r.ISIS.Levels != BothLevels, " is-type %s", ciscoLevels(c.vendor, r.ISIS.Levels))
	c.addIf(c.vendor == IOS, " metric-style wide")
	for _, p := range r.Ports {
		c.addIf(c.vendor == IOS && p.ISIS != nil && p.ISIS.Passive, " passive-interface %s", p.Name())
	}
	c.addIf(c.vendor == EOS, " address-family ipv4 unicast")
	c.add("!")
}

func ciscoISISPort(c *cisco, p *Port) {
	if p.ISIS == nil {
		return
	}
	c.add(" %s",
		map[Vendor]string{IOS: "ip router isis", EOS: "isis enable CORE", NXOS: "ip router isis CORE"}[c.vendor])
	c.addIf(p.Far != nil, " isis network point-to-point")
	c.addIf(c.vendor != NXOS, " isis metric %d", p.ISIS.Metric)
	c.addIf(p.ISIS.Passive && c.vendor == EOS, " isis passive")
	c.addIf(p.ISIS.Only > 0, " isis circuit-type %s", ciscoLevels(c.vendor, p.ISIS.Only))
}

func junosISIS(j *junos, r *Router) {
	if r.ISIS == nil {
		return
	}
	j.add("interfaces lo0 unit 0 family iso address %s", NET(r))
	for _, p := range filter(r.Ports, func(p *Port) bool { return p.ISIS != nil }) {
		stem := "protocols isis interface " + logical(p)
		j.add("interfaces %s unit %d family iso", p.Name(), unit(p))
		j.add("%[1]s level 1 metric %[2]d\n%[1]s level 2 metric %[2]d", stem, p.ISIS.Metric)
		j.addIf(p.Far != nil, "%s point-to-point", stem)
		j.addIf(p.ISIS.Passive, "%s passive", stem)
		j.addIf(p.ISIS.Only > 0, "%s level %d disable", stem, BothLevels-p.ISIS.Only)
	}
	j.addIf(r.ISIS.Levels != BothLevels, "protocols isis level %d disable", BothLevels-r.ISIS.Levels)
	j.add("protocols isis level 2 wide-metrics-only")
	j.addIf(r.ISIS.Overload, "protocols isis overload")
	j.addIf(len(r.ISIS.Redistribute) > 0, "protocols isis export INTO-ISIS")
	for _, into := range r.ISIS.Redistribute {
		for _, term := range j.redistribution("policy-options policy-statement INTO-ISIS", into) {
			j.addIf(into.Metric > 0, "%s then metric %d", term, into.Metric)
			j.add("%s then accept", term)
		}
	}
}
