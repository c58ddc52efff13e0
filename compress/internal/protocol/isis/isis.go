// Package isis is IS-IS as Batfish runs it, which is by distance vectors. A process has a RIB for each
// level, and one that chooses between them:
//
//	level 1 ─┬→ both → the main RIB
//	   ↓     │
//	level 2 ─┘
//
// No route goes down from level 2. A router of both levels sends a default route into level 1 instead.
package isis

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/past"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

// Protocol is the [build.Protocol]. The zero value is ready.
type Protocol struct {
	// levels holds the RIBs of each process that has a neighbour.
	levels map[*ir.VRF][2]int32
	// exporters lists the VRFs that redistribute.
	exporters []*ir.VRF
	// anyOverloaded is true if some process is.
	anyOverloaded bool
}

// The protocols of internal and of redistributed routes, by level.
var (
	internal = [2]ir.Protocol{ir.ISISL1, ir.ISISL2}
	external = [2]ir.Protocol{ir.ISISEL1, ir.ISISEL2}
)

// distances holds a vendor's administrative distances, which Batfish lets no configuration change.
type distances struct{ internal, external [2]uint32 }

func distancesOf(r *ir.Router) distances {
	switch {
	case r.Junos || r.Format == "NOKIA_SROS":
		return distances{[2]uint32{15, 18}, [2]uint32{160, 165}}
	case r.Format == "CADANT":
		return distances{[2]uint32{115, 116}, [2]uint32{117, 118}}
	}
	return distances{[2]uint32{115, 115}, [2]uint32{115, 115}}
}

// at gives a route the protocol and the administrative distance of a level.
func (d distances) at(level int, a attribute.Attributes) attribute.Attributes {
	if a.Protocol == ir.ISISEL1 || a.Protocol == ir.ISISEL2 {
		a.Protocol, a.Admin = external[level], d.external[level]
	} else {
		a.Protocol, a.Admin = internal[level], d.internal[level]
	}
	return a
}

// preference avoids overloaded routers where it can, within a level.
type preference struct{}

func (preference) Rank(pool *attribute.Pool, candidates []attribute.Candidate) {
	const overloaded, level2 = 1, 2
	for i := range candidates {
		c := &candidates[i]
		a := pool.Of(&c.Route)
		c.Rank = attribute.Rank{First: uint64(a.Admin), Third: uint64(c.Distance)}
		if a.Protocol == ir.ISISL2 || a.Protocol == ir.ISISEL2 {
			c.Rank.Second = level2
		}
		if a.Overloaded {
			c.Rank.Second += overloaded
		}
	}
}

// AddRIBs implements [build.Protocol]. A process without neighbours installs no route, and gets none.
func (p *Protocol) AddRIBs(b *build.Builder, vrf *topology.VRF) {
	process := vrf.ISIS
	if process == nil || !hasNeighbour(vrf.VRF, ir.Level1) && !hasNeighbour(vrf.VRF, ir.Level2) {
		return
	}
	if p.levels == nil {
		p.levels = map[*ir.VRF][2]int32{}
	}
	ribs := [2]int32{srp.None, srp.None}
	both := b.AddRIB(vrf, topology.RIB{Preference: preference{}})
	b.AddPass(both, vrf.Main, build.Pass{})
	for level := range ribs {
		if hasNeighbour(vrf.VRF, level) || process.Levels[level] && level == ir.Level1 {
			ribs[level] = b.AddRIB(vrf, topology.RIB{Preference: preference{}})
			b.AddPass(ribs[level], both, build.Pass{OnlyRouting: true})
		}
	}
	p.levels[vrf.VRF], p.anyOverloaded = ribs, p.anyOverloaded || process.Overloaded
	if process.IsLevel12() && !process.Overloaded && ribs[ir.Level2] != srp.None {
		up := build.Intern(b, upgrade{distancesOf(vrf.Router)}, policy.Reject, policy.Reject)
		b.Join(ribs[ir.Level1], ribs[ir.Level2], up)
	}
	addRedistribution(p, b, vrf)
}

// AddOrigins implements [build.Protocol].
func (p *Protocol) AddOrigins(b *build.Builder, vrf *topology.VRF) {
	ribs, runs := p.levels[vrf.VRF]
	if !runs {
		return
	}
	for _, i := range vrf.Interfaces {
		for level, rib := range ribs {
			circuit := vrf.ISIS.Circuits[i]
			if rib == srp.None || circuit == nil || !circuit[level].Enabled || !i.Active {
				continue
			}
			source := own{rib: rib, level: level, cost: circuit[level].Cost}
			if circuit[level].Passive {
				source.cost = 0
			}
			for _, a := range i.Addresses {
				b.Originate(a.Masked(), srp.Origin{VRF: vrf.VRF, Port: i, Source: source})
			}
		}
	}
	// It does so whether or not it has a neighbour at level 2.
	if vrf.ISIS.IsLevel12() && !vrf.ISIS.Overloaded {
		attached := own{rib: ribs[ir.Level1], level: ir.Level1, attached: true}
		if origin := (srp.Origin{VRF: vrf.VRF, Source: attached}); hasNeighbour(vrf.VRF, ir.Level1) {
			b.Originate(ir.Prefix{}, origin)
		} else {
			b.OriginateIfListed(ir.Prefix{}, origin) // it still hides a redistributed default route
		}
	}
}

// own is the origin of an interface's subnet, or of the default route of an attached router.
type own struct {
	rib      int32
	level    int
	cost     uint32
	attached bool
}

func (n own) Originate(s *srp.Solution, o *srp.Originated) bool {
	a := attribute.Attributes{MetricIsDistance: true, NonRouting: true, Own: true, Generated: n.attached, Tag: ir.NoTag}
	o.RIB, o.Route = n.rib, attribute.Route{Distance: n.cost, Attrs: s.Intern(distancesOf(o.VRF.Router).at(n.level, a))}
	return past.WaitsForRound(s, o)
}

// upgrade passes a route from level 1 to level 2, where it is announced and not installed.
type upgrade struct{ distances }

func (t *upgrade) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, _ bool, out []attribute.Candidate,
) []attribute.Candidate {
	m := s.Specialized(e)
	return attribute.Carry(in, out, func(r *attribute.Route, c *attribute.Candidate) bool {
		o := s.Recall(m, r)
		if o == nil {
			a := t.at(ir.Level2, *s.Of(r))
			a.NonRouting = true
			o = s.Remember(m, r, srp.Outcome{Out: s.Intern(a)})
		}
		c.Route = attribute.Route{Attrs: o.Out, Distance: r.Distance}
		return !s.Of(r).Generated
	})
}
