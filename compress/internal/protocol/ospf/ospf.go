// Package ospf is OSPF as Batfish runs it. A process has one RIB for each kind of route, so that the
// kinds spread independently, and RIBs above those that choose among the kinds:
//
//	own → intra ─┬→ internal ─┬→ the VRF's interior RIB
//	      inter ─┘            ↓
//	      type 1, type 2 ──→ all → the main RIB
package ospf

import (
	"math"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

// Protocol is the [build.Protocol]. The zero value is ready.
type Protocol struct {
	processes map[*ir.OSPFProcess]*ribs
	// byInter finds a process's RIBs by its inter-area one.
	byInter map[int32]*ribs
	// exporters lists the VRFs in which a process takes routes of other protocols.
	exporters []*ir.VRF
	// borders counts the border routers of each area.
	borders map[uint32]int
	// domains is equal for the processes that adjacencies join.
	domains map[*ir.OSPFProcess]*ir.OSPFProcess
}

// ribs are those of one process. own holds its own subnets.
type ribs struct {
	own, intra, inter, internal, type1, type2, all int32
	// rejoins is true if its external routes can come to another process of its router.
	rejoins, isBorder bool
}

const noArea = math.MaxUint32

func isExternal(a *attribute.Attributes) bool {
	return a.Protocol == ir.OSPFE1 || a.Protocol == ir.OSPFE2
}

// kinds lists the kinds of route, the most preferred first.
var kinds = [...]ir.Protocol{ir.OSPF, ir.OSPFSummary, ir.OSPFInterArea, ir.OSPFE1, ir.OSPFE2}

type byKind struct{}

func (byKind) Rank(pool *attribute.Pool, candidates []attribute.Candidate) {
	for i := range candidates {
		c := &candidates[i]
		c.Rank = attribute.Rank{First: uint64(slices.Index(kinds[:], pool.Of(&c.Route).Protocol))}
	}
}

// byMetric ranks type-2 routes: by their own metric, and then by the cost to their advertiser.
type byMetric struct{}

func (byMetric) Rank(pool *attribute.Pool, candidates []attribute.Candidate) {
	for i := range candidates {
		c := &candidates[i]
		c.Rank = attribute.Rank{First: uint64(pool.Of(&c.Route).Metric), Second: uint64(c.Distance)}
	}
}

// AddRIBs implements [build.Protocol].
func (p *Protocol) AddRIBs(b *build.Builder, vrf *topology.VRF) {
	if p.processes == nil {
		p.processes = map[*ir.OSPFProcess]*ribs{}
	}
	for _, process := range vrf.OSPF {
		interior := b.InteriorOf(vrf)
		r := &ribs{
			own:   b.AddRIB(vrf, topology.RIB{Preference: attribute.AllEqual{}, Interior: true}),
			intra: b.AddRIB(vrf, topology.RIB{Preference: attribute.ByDistance{}, Interior: true}),
			inter: b.AddRIB(vrf,
				topology.RIB{Preference: attribute.ByDistance{}, Interior: true, ReadsNextHop: true}),
			internal: b.AddRIB(vrf, topology.RIB{Preference: byKind{}, Interior: true}),
			type1:    b.AddRIB(vrf, topology.RIB{Preference: attribute.ByDistance{}}),
			type2:    b.AddRIB(vrf, topology.RIB{Preference: byMetric{}}),
			all:      b.AddRIB(vrf, topology.RIB{Preference: byKind{}}),
		}
		p.processes[process], r.rejoins = r, p.rejoins(b.Net, process)
		note(p, process, r)
		b.AddPass(r.own, r.intra, build.Pass{})
		b.AddPass(r.intra, r.internal, build.Pass{})
		b.AddPass(r.inter, r.internal, build.Pass{})
		b.AddPass(r.internal, interior, build.Pass{OnlyRouting: true})
		b.AddPass(r.internal, r.all, build.Pass{})
		b.Join(r.all, vrf.Main, build.Intern(b, installExternal{}, policy.Reject, policy.Reject))
		addExternals(p, b, vrf, process, r.type1, ir.OSPFE1)
		addExternals(p, b, vrf, process, r.type2, ir.OSPFE2)
	}
}

// AddOrigins implements [build.Protocol].
func (p *Protocol) AddOrigins(b *build.Builder, vrf *topology.VRF) {
	for _, i := range vrf.Interfaces {
		o := i.OSPF
		if o == nil || o.Area == nil || !o.Enabled || !i.Active {
			continue
		}
		asHost := i.Loopback && o.NetworkType != "POINT_TO_POINT" || o.NetworkType == "POINT_TO_MULTIPOINT"
		for _, a := range i.Addresses {
			prefix := a.Masked()
			if asHost {
				prefix = ir.Prefix{IP: a.IP, Len: 32}
			}
			b.Originate(prefix, srp.Origin{VRF: vrf.VRF, Port: i, Source: subnet{p.processes[o.Area.Process]}})
		}
	}
	for _, process := range vrf.OSPF {
		for n := range process.Generated {
			g := &process.Generated[n]
			b.Originate(g.Prefix, srp.Origin{VRF: vrf.VRF, Source: &generated{p.processes[process], process, g}})
		}
		for _, area := range process.Areas {
			for n := 0; n < len(area.Summaries) && process.BordersAreas(); n++ {
				r := &area.Summaries[n]
				b.Originate(r.Prefix, srp.Origin{VRF: vrf.VRF, Source: &areaRange{p.processes[process], area, r}})
			}
		}
	}
}
