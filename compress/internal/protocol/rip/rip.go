// Package rip is RIP as Batfish runs it: it carries interface subnets by hop count, and reads no policy.
package rip

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

// Protocol is the [build.Protocol]. The zero value is ready.
type Protocol struct{ ribs map[*ir.VRF]int32 }

func admin(r *ir.Router) uint32 {
	if r.Junos {
		return 100
	}
	return 120
}

func attributes(admin uint32) attribute.Attributes {
	return attribute.Attributes{Protocol: ir.RIP, MetricIsDistance: true, Admin: admin, Tag: ir.NoTag}
}

// AddRIBs implements [build.Protocol].
func (p *Protocol) AddRIBs(b *build.Builder, vrf *topology.VRF) {
	if vrf.RIP == nil {
		return
	}
	if p.ribs == nil {
		p.ribs = map[*ir.VRF]int32{}
	}
	interior := b.InteriorOf(vrf)
	p.ribs[vrf.VRF] = b.AddRIB(vrf, topology.RIB{Preference: attribute.ByDistance{}, Interior: true})
	b.AddPass(p.ribs[vrf.VRF], interior, build.Pass{})
}

// AddOrigins implements [build.Protocol].
func (p *Protocol) AddOrigins(b *build.Builder, vrf *topology.VRF) {
	for _, i := range vrf.RIP {
		for _, a := range i.Addresses {
			b.Originate(a.Masked(), srp.Origin{VRF: vrf.VRF, Port: i, Source: subnet{p.ribs[vrf.VRF]}})
		}
	}
}

// AddAdjacencies implements [build.Protocol].
func (p *Protocol) AddAdjacencies(b *build.Builder) {
	for _, vrf := range b.Net.VRFs {
		if vrf.RIP == nil {
			continue
		}
		transfer := build.Intern(b, hop{admin(vrf.Router)}, policy.Reject, policy.Reject)
		for _, i := range vrf.Interfaces {
			for _, n := range i.Neighbours {
				if from, speaks := p.ribs[n.VRF]; speaks && i.RIP && n.RIP {
					b.Edges = append(b.Edges, topology.Edge{Kind: topology.Adjacency, From: from, To: p.ribs[vrf],
						Transfer: transfer, Connection: srp.None, Cost: 1, Sender: n.Primary, Port: i, Far: n})
				}
			}
		}
	}
}

type subnet struct{ rib int32 }

func (n subnet) Originate(s *srp.Solution, o *srp.Originated) bool {
	o.RIB, o.Distance, o.Attrs = n.rib, 1, s.Intern(attributes(admin(o.VRF.Router)))
	return true
}

// hop is the transfer function of an adjacency.
type hop struct{ admin uint32 }

func (t *hop) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, bounds bool, out []attribute.Candidate,
) []attribute.Candidate {
	m := s.Specialized(e)
	return attribute.Carry(in, out, func(r *attribute.Route, c *attribute.Candidate) bool {
		o := s.Recall(m, r)
		if o == nil {
			o = s.Remember(m, r, srp.Outcome{Out: s.Intern(attributes(t.admin))})
		}
		c.Route = attribute.Route{Attrs: o.Out, Distance: r.Distance + e.Cost, Vague: bounds}
		if !bounds {
			c.NextHop = e.Sender
		}
		return true
	})
}
