package netgen

import "fmt"

// EIGRP is an EIGRP process. Only IOS and NX-OS have one.
type EIGRP struct {
	AS           int
	Named        bool // IOS's named mode, whose metrics are wide
	Redistribute []Redistribution
	Hides        string // "in" or "out": the direction in which a distribute list stops the focus
}

// An EIGRPPort holds a port's EIGRP settings.
type EIGRPPort struct {
	Delay     int // in tens of microseconds
	Bandwidth int // in kbit/s
	Passive   bool
}

// A route redistributed into EIGRP starts with this bandwidth, and this delay plus its Metric.
const (
	ExternalBandwidth = 100000
	ExternalDelay     = 10
)

func hasEIGRP(r *Router) bool { return r.EIGRP != nil }

func toEIGRP(g *generator) {
	can := func(r *Router) bool { return r.Vendor == IOS || r.Vendor == NXOS }
	start := func(r *Router) { r.EIGRP = &EIGRP{AS: 10, Redistribute: externals(r.OSPF)} }
	run := func(p *Port) { p.EIGRP = &EIGRPPort{Delay: p.OSPF.Cost, Bandwidth: 1000000, Passive: p.OSPF.Passive} }
	for _, r := range replaceOSPF(g, FromEIGRP, can, start, run) {
		r.EIGRP.Redistribute = with(r.EIGRP.Redistribute, Redistribution{From: FromOSPF})
		r.OSPF.Redistribute = with(r.OSPF.Redistribute, Redistribution{From: FromEIGRP})
	}
}

var eigrpDeviations = append(borrowed("link-down", "anycast", "static-between-protocols"),
	eigrpLinkChange("eigrp-delay", func(p *EIGRPPort) { p.Delay *= 3 }),
	eigrpLinkChange("eigrp-bandwidth", func(p *EIGRPPort) { p.Bandwidth /= 10 }),
	eigrpLinkChange("eigrp-passive", func(p *EIGRPPort) { p.Passive = true }),
	routerChange("eigrp-other-as", hasEIGRP, func(r *Router) { r.EIGRP.AS++ }),
	routerChange("eigrp-named", all(hasEIGRP, is(IOS)), func(r *Router) { r.EIGRP.Named = true }),
	deviation{"eigrp-distribute-list", false, hasEIGRP, func(g *generator, _ *Router) change {
		direction := pick(g, []string{"in", "out"})
		return func(r *Router) {
			r.EIGRP.Hides = direction
			r.addLines(notFocus(g)...)
		}
	}},
	deviation{"static-into-eigrp", false, hasEIGRP, func(g *generator, _ *Router) change {
		route, into := Static{Prefix: g.target(), Distance: pick(g, []int{0, 0, 100, 250})}, g.external(FromStatic)
		return func(r *Router) {
			r.Statics, r.EIGRP.Redistribute = append(r.Statics, route), with(r.EIGRP.Redistribute, into)
		}
	}},
	routerChange("eigrp-and-bgp", all(hasEIGRP, hasBGP), func(r *Router) {
		r.BGP.Redistribute = with(r.BGP.Redistribute, Redistribution{From: FromEIGRP})
		r.EIGRP.Redistribute = with(r.EIGRP.Redistribute, Redistribution{From: FromBGP})
	}),
)

func eigrpLinkChange(name string, apply func(*EIGRPPort)) deviation {
	return linkChange(name, hasEIGRP, func(*generator) func(*Port) {
		return func(p *Port) {
			if p.EIGRP != nil {
				apply(p.EIGRP)
			}
		}
	})
}

func ciscoEIGRP(c *cisco, r *Router) {
	e := r.EIGRP
	switch {
	case e == nil:
		return
	case c.vendor == NXOS:
		c.add("router eigrp %d\n router-id %s\n address-family ipv4 unicast", e.AS, r.ID())
		c.add("  default-metric %d %d 255 1 1500", ExternalBandwidth, ExternalDelay)
	case e.Named:
		c.add("router eigrp CORE\n address-family ipv4 unicast autonomous-system %d\n  eigrp router-id %s", e.AS,
			r.ID())
	default:
		c.add("router eigrp %d\n eigrp router-id %s", e.AS, r.ID())
	}
	for _, p := range filter(r.Ports, func(p *Port) bool { return p.EIGRP != nil && c.vendor == IOS }) {
		c.add("  network %s 0.0.0.0", p.Addr.Addr())
		c.addIf(p.EIGRP.Passive && !e.Named, "  passive-interface %s", p.Name())
		c.addIf(p.EIGRP.Passive && e.Named, "  af-interface %s\n   passive-interface\n  exit-af-interface", p.Name())
	}
	c.addIf(e.Named, "  topology base")
	for _, into := range e.Redistribute {
		metric := fmt.Sprintf(" metric %d %d 255 1 1500", ExternalBandwidth, ExternalDelay+into.Metric)
		c.redistribute("  ", r, into, when(c.vendor == IOS, metric))
	}
	c.addIf(e.Hides != "" && c.vendor == IOS, "  distribute-list prefix NOT-FOCUS %s", e.Hides)
	c.addIf(e.Named, "  exit-af-topology\n exit-address-family")
	c.add("!")
}

func ciscoEIGRPPort(c *cisco, p *Port) {
	if p.EIGRP == nil {
		return
	}
	c.add(" bandwidth %d\n delay %d", p.EIGRP.Bandwidth, p.EIGRP.Delay)
	if e := p.Router.EIGRP; c.vendor == NXOS {
		c.add(" ip router eigrp %d", e.AS)
		c.addIf(p.EIGRP.Passive, " ip passive-interface eigrp %d", e.AS)
		c.addIf(e.Hides != "", " ip distribute-list eigrp %d prefix-list NOT-FOCUS %s", e.AS, e.Hides)
	}
}
