// Package eigrp is EIGRP as Batfish runs it: distance vectors with split horizon, over equal-cost paths
// only, and without stubs or summaries. Internal and external routes spread independently:
//
//	                   internal ─┬→ both → the main RIB
//	the main RIB → own → external ─┘
package eigrp

import (
	"math"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/past"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Protocol is the [build.Protocol]. The zero value is ready.
type Protocol struct {
	// processes holds the RIBs of each that has a neighbour.
	processes map[*ir.EIGRPProcess]*ribs
	// unit is the most picoseconds that divide every interface's delay.
	unit uint32
}

// ribs are those of one process. own holds what it redistributes, and is None if that is nothing.
type ribs struct{ internal, external, own int32 }

func isEIGRP(a *attribute.Attributes) bool { return a.Protocol == ir.EIGRP || a.Protocol == ir.EIGRPEX }

// preference puts internal routes first, then the lowest metric, then the lowest AS of origin.
type preference struct{}

func (preference) Rank(pool *attribute.Pool, candidates []attribute.Candidate) {
	for i := range candidates {
		c := &candidates[i]
		a := pool.Of(&c.Route)
		c.Rank = attribute.Rank{Second: a.Composite.Cost(c.Distance), Third: uint64(a.Composite.OriginAS)}
		if a.Protocol == ir.EIGRPEX {
			c.Rank.First = 1
		}
	}
}

func formula(p *ir.EIGRPProcess, wide bool) attribute.Formula {
	switch {
	case wide:
		return attribute.Wide
	case p.ScalesFirst:
		return attribute.ClassicScaledFirst
	}
	return attribute.Classic
}

func commonUnit(net *ir.Network) uint32 {
	unit := uint64(1e7) // policies set delays in tens of microseconds
	for _, vrf := range net.VRFs {
		for _, process := range vrf.EIGRP {
			for _, settings := range process.Interfaces {
				for rest := settings.Delay; rest != 0; {
					unit, rest = rest, unit%rest
				}
			}
		}
	}
	return uint32(unit)
}

// inUnits converts a delay. The highest value stands for one that is out of range.
func inUnits(picoseconds uint64, unit uint32) uint32 {
	if picoseconds%uint64(unit) != 0 {
		return math.MaxUint32
	}
	return uint32(min(picoseconds/uint64(unit), math.MaxUint32))
}

// AddRIBs implements [build.Protocol]. A process without neighbours installs no route, and gets none.
func (p *Protocol) AddRIBs(b *build.Builder, vrf *topology.VRF) {
	for _, process := range vrf.EIGRP {
		if !hasNeighbour(process) {
			continue
		}
		if p.processes == nil {
			p.processes, p.unit = map[*ir.EIGRPProcess]*ribs{}, commonUnit(b.Net)
		}
		r := &ribs{
			internal: b.AddRIB(vrf, topology.RIB{Preference: preference{}, ReadsNextHop: true}),
			external: b.AddRIB(vrf, topology.RIB{Preference: preference{}, ReadsNextHop: true}),
			own:      srp.None,
		}
		both := b.AddRIB(vrf, topology.RIB{Preference: preference{}})
		b.AddPass(r.internal, both, build.Pass{OnlyRouting: true})
		b.AddPass(r.external, both, build.Pass{OnlyRouting: true})
		t := install{metricIsRead: len(vrf.EIGRP) > 1 || vrf.BGP != nil}
		b.Join(both, vrf.Main, build.Intern(b, t, policy.Reject, policy.Reject))
		p.processes[process] = r
		addRedistribution(p, b, vrf, process)
	}
}

// AddOrigins implements [build.Protocol].
func (p *Protocol) AddOrigins(b *build.Builder, vrf *topology.VRF) {
	for _, process := range vrf.EIGRP {
		for _, i := range vrf.Interfaces {
			settings, r := process.Interfaces[i], p.processes[process]
			if settings == nil || r == nil || !i.Active {
				continue
			}
			source := &subnet{rib: r.internal, delay: inUnits(settings.Delay, p.unit), doubt: settings.Opaque,
				metric: attribute.Composite{
					Bandwidth: settings.Bandwidth, Unit: p.unit,
					Formula: formula(process, settings.Wide), AS: process.AS,
				}}
			for _, a := range i.Addresses {
				b.Originate(a.Masked(), srp.Origin{VRF: vrf.VRF, Port: i, Source: source})
			}
		}
	}
}

// subnet is the origin of an interface's own subnet.
type subnet struct {
	rib    int32
	metric attribute.Composite
	delay  uint32
	doubt  *feature.Use
}

func (n *subnet) Originate(s *srp.Solution, o *srp.Originated) bool {
	s.Raise(n.doubt)
	o.RIB, o.Distance = n.rib, n.delay
	o.Attrs = s.Intern(attribute.Attributes{Protocol: ir.EIGRP, NonRouting: true, Own: true, Tag: ir.NoTag,
		Composite: n.metric})
	return n.doubt == nil && past.WaitsForRound(s, o)
}

// install passes routes to the main RIB, where a metric has 32 bits.
type install struct {
	// metricIsRead is true if a metric may be compared with another process's, or become a MED.
	metricIsRead bool
}

func (t *install) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, bounds bool, out []attribute.Candidate,
) []attribute.Candidate {
	return attribute.Carry(in, out, func(r *attribute.Route, c *attribute.Candidate) bool {
		if t.metricIsRead && !bounds && s.Of(r).MetricOf(r) == math.MaxUint32 && readsMetric(s, e.To, r) {
			s.Raise(s.Use(feature.Limits, e.To, "the EIGRP metric of "+s.Entry.String()))
		}
		c.Route = *r
		return true
	})
}

func readsMetric(s *srp.Solution, main int32, r *attribute.Route) bool {
	vrf := s.Graph.VRFOf(main)
	takes := func(f policy.Func) bool { return !s.Policies.Rejects(s.Specialize(f), s.Of(r).Protocol) }
	return len(vrf.EIGRP) > 1 || slices.ContainsFunc(vrf.Exports, takes)
}
