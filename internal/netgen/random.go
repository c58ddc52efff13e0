package netgen

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
)

// A Chooser makes the random choices. A property test can supply one that shrinks.
type Chooser interface {
	// IntN returns a number from 0 to n-1.
	IntN(n int) int
}

// Seeded returns the network of a seed: any family, mostly with several vendors, and from one to
// most deviations of any kind. More than half have a family that mixes protocols, and most have
// routers that only listen, beside one that has no route.
func Seeded(seed uint64, most int) *Network {
	choose := rand.New(rand.NewPCG(seed, 0))
	g := startSmall(choose, either(choose.IntN(5) < 2, families, patchworks))
	if !g.chance(6) {
		mixVendors(g, IOS, Junos, EOS, NXOS)
	}
	if g.chance(4) {
		g.deviate(otherVendor)
	}
	for range g.between(1, most) {
		g.deviateSome(1, either(g.chance(2), mixingDeviations, deviations))
	}
	if !g.chance(5) {
		addWitnesses(g)
	}
	return g.finish()
}

// startSmall draws networks until one is small enough for Batfish to run thousands of its like.
func startSmall(choose Chooser, from []family) *generator {
	for {
		if g := start(choose, 9, from); len(g.Routers) <= 14 {
			return g
		}
	}
}

// Basic returns a network of at most 9 routers that a brute-force solver can handle. It has only
// IOS routers, point-to-point links, eBGP, one OSPF area, ACLs and static routes to neighbours.
func Basic(choose Chooser) *Network {
	g := start(choose, 8, filter(families, func(f family) bool { return f.basic }))
	g.deviateSome(g.between(0, 4), filter(deviations, func(d deviation) bool { return d.basic }))
	if g.chance(4) {
		g.deviate(nearTwinACLs)
	}
	return g.finish()
}

// BasicOn is like [Basic], but its routers run IS-IS or EIGRP where they would run OSPF.
func BasicOn(igp Protocol, choose Chooser) *Network {
	g := start(choose, 8, familiesNamed("ring-ospf", "irregular-ospf", "layers-ospf", "campus"))
	g.deviateSome(g.between(0, 3), filter(deviations, func(d deviation) bool { return d.basic }))
	g.oneIGP = true
	own := []string{"isis-metric", "isis-passive", "isis-levels", "isis-other-area", "eigrp-delay", "eigrp-other-as"}
	either(igp == FromISIS, toISIS, toEIGRP)(g)
	g.deviateSome(g.between(0, 3), filter(slices.Concat(isisDeviations, eigrpDeviations), func(d deviation) bool {
		return slices.Contains(own, d.name)
	}))
	preventCounting(g.Routers)
	return g.finish()
}

type generator struct {
	*Network
	Chooser
	limit int // routers, for the families that can have any number
	// carriesLoopbacks is set by a family that needs eBGP to carry more than its services.
	carriesLoopbacks bool
	oneIGP           bool // all routers leave OSPF at once
}

func start(choose Chooser, limit int, from []family) *generator {
	g := &generator{Network: &Network{SideFiles: map[string]string{}}, Chooser: choose, limit: limit}
	f := pick(g, from)
	g.linkBits = pick(g, []int{31, 31, 30, 29})
	g.Story = []string{f.name}
	f.build(g)
	if g.chance(3) && !g.carriesLoopbacks {
		g.onlyServices()
	}
	return g
}

// finish puts the usual destinations around those that the deviations named.
func (g *generator) finish() *Network {
	special := g.Probes[:min(len(g.Probes), 3)]
	g.Probes = nil
	r := pick(g, g.Routers)
	g.probe(nth(g.Focus, 1), nth(g.Focus, 10))
	g.probe(special...)
	g.probe(pick(g, r.Ports).Addr.Addr(), nth(lanSpace, g.between(1, 5)<<8+10), netip.MustParseAddr("8.8.8.8"))
	return g.Network
}

// A deviation is a change to one router, or the same change to several twins.
type deviation struct {
	name  string
	basic bool // see [Basic]
	fits  func(*Router) bool
	// plan draws the details, with one of the routers in view, and returns the change.
	plan func(g *generator, first *Router) change
}

type change func(*Router)

var deviations = slices.Concat(
	policyDeviations, bgpDeviations, igpDeviations, forwardingDeviations, deviceDeviations, mixingDeviations)

func (g *generator) deviateSome(count int, from []deviation) {
	for range count {
		g.deviate(pick(g, filter(from, func(d deviation) bool { return slices.ContainsFunc(g.Routers, d.fits) })))
	}
}

// deviate changes one router, its siblings or its tier. Changing several keeps symmetry, and a
// fault shows only where something is merged.
func (g *generator) deviate(d deviation) {
	fitting := filter(g.Routers, d.fits)
	if len(fitting) == 0 {
		return
	}
	first := pick(g, fitting)
	apply, names := d.plan(g, first), []string(nil)
	for _, r := range filter(fitting, g.like(first)) {
		if d.fits(r) {
			apply(r)
			names = append(names, r.Name)
		}
	}
	g.Story = append(g.Story, fmt.Sprintf("%s at %s", d.name, strings.Join(names, " ")))
}

// like draws a test for the routers that go with one: itself alone, its siblings or its tier.
func (g *generator) like(r *Router) func(*Router) bool {
	first, last := strings.Index(r.Name, "-"), strings.LastIndex(r.Name, "-")
	if first < 0 || r.Name[:first] == "r" || g.chance(2) {
		return func(other *Router) bool { return other == r }
	}
	return isNamed(r.Name[:1+pick(g, []int{first, last})])
}

// peers draws a test for some of a router's BGP peers.
func (g *generator) peers(r *Router) func(*Router) bool {
	if g.chance(4) {
		return anyRouter
	}
	return g.like(pick(g, r.BGP.Sessions).Peer())
}

// links draws some of a router's links, and returns a function that finds their like on any router.
func (g *generator) links(first *Router) func(*Router) []*Port {
	leads := anyRouter
	if !g.chance(4) {
		leads = g.like(pick(g, first.Links()).Far.Router)
	}
	return func(r *Router) []*Port {
		return filter(r.Links(), func(p *Port) bool { return leads(p.Far.Router) })
	}
}

// target draws the focus, a prefix inside it or a prefix around it.
func (g *generator) target() netip.Prefix {
	bits := pick(g, []int{24, 24, 24, 25, 28, 29, 22, 16, 0})
	if bits < 24 {
		g.probe(nth(g.around(max(bits, 16)), 1<<(32-max(bits, 16))-9))
	}
	return g.around(bits)
}

func (g *generator) between(low, high int) int { return low + g.IntN(high-low+1) }

// chance is true one time in n.
func (g *generator) chance(n int) bool { return g.IntN(n) == n-1 }

func pick[T any](g *generator, from []T) T { return from[g.IntN(len(from))] }

func all(tests ...func(*Router) bool) func(*Router) bool {
	return func(r *Router) bool {
		return !slices.ContainsFunc(tests, func(test func(*Router) bool) bool { return !test(r) })
	}
}

func is(vendor Vendor) func(*Router) bool { return func(r *Router) bool { return r.Vendor == vendor } }

func hasLinks(r *Router) bool { return len(r.Links()) > 0 }
func hasOSPF(r *Router) bool  { return r.OSPF != nil }
func hasRIP(r *Router) bool   { return r.RIP != nil }
func hasBGP(r *Router) bool   { return len(r.sessions(anyRouter)) > 0 }

func hasIBGP(r *Router) bool { return slices.ContainsFunc(r.sessions(anyRouter), (*Session).Internal) }

func onlyEBGP(r *Router) bool { return hasBGP(r) && !hasIBGP(r) }

func (g *generator) reaction() Clause {
	return pick(g, []Clause{{Deny: true}, {Deny: true}, {LocalPref: 200}, {LocalPref: 50}, {Prepend: []uint32{64999}}})
}

func (g *generator) someAS() uint32 { return pick(g, filter(g.Routers, hasBGP)).BGP.AS }

func (g *generator) external(from Protocol) Redistribution {
	return Redistribution{From: from, E1: g.chance(2), Metric: pick(g, []int{0, 0, 10, 30})}
}
