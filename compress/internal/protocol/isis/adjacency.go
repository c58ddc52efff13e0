package isis

import (
	"math"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

func speaks(i *ir.Interface, level int) bool {
	p := i.VRF.ISIS
	return p != nil && p.Levels[level] && i.Active && p.Circuits[i] != nil && p.Circuits[i][level].Active
}

func adjacent(a, b *ir.Interface, level int) bool {
	if !speaks(a, level) || !speaks(b, level) {
		return false
	}
	p, q := a.VRF.ISIS, b.VRF.ISIS
	return p.SystemID != q.SystemID && (level == ir.Level2 || p.Area == q.Area)
}

func hasNeighbour(vrf *ir.VRF, level int) bool {
	return slices.ContainsFunc(vrf.Interfaces, func(i *ir.Interface) bool {
		return slices.ContainsFunc(i.Neighbours, func(n *ir.Interface) bool { return adjacent(i, n, level) })
	})
}

// AddAdjacencies implements [build.Protocol].
func (p *Protocol) AddAdjacencies(b *build.Builder) {
	for n := 0; n < len(b.Net.Interfaces) && len(p.levels) > 0; n++ {
		i := b.Net.Interfaces[n]
		for _, far := range i.Neighbours {
			for level := range internal {
				if adjacent(i, far, level) {
					p.addAdjacency(b, i, far, level)
				}
			}
		}
	}
}

// addAdjacency adds the edge by which an interface hears one neighbour's routes of one level.
func (p *Protocol) addAdjacency(b *build.Builder, i, far *ir.Interface, level int) {
	t := hop{distances: distancesOf(i.Router), level: level, fromOverloaded: far.VRF.ISIS.Overloaded,
		toLevel2: i.VRF.ISIS.Levels[ir.Level2]}
	b.Edges = append(b.Edges, topology.Edge{
		Kind: topology.Adjacency, From: p.levels[far.VRF][level], To: p.levels[i.VRF][level],
		Transfer: build.Intern(b, t, policy.Reject, policy.Reject), Connection: srp.None,
		Cost: i.VRF.ISIS.Circuits[i][level].Cost, Sender: far.Primary, Receiver: i.Primary,
		Direct: b.ResolvesBy(i, far.Primary), Port: i, Far: far,
	})
}

// hop is the transfer function of an adjacency.
type hop struct {
	distances
	level          int
	fromOverloaded bool
	// toLevel2 is true if the receiver runs level 2, and so installs no attached router's default route.
	toLevel2 bool
}

func (t *hop) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, bounds bool, out []attribute.Candidate,
) []attribute.Candidate {
	m := s.Specialized(e)
	return attribute.Carry(in, out, func(r *attribute.Route, c *attribute.Candidate) bool {
		o := s.Recall(m, r)
		if o == nil {
			a := t.at(t.level, *s.Of(r))
			a.Own, a.NonRouting, a.Overloaded = false, a.Generated && t.toLevel2, a.Overloaded || t.fromOverloaded
			o = s.Remember(m, r, srp.Outcome{Out: s.Intern(a)})
		}
		distance := uint64(r.Distance) + uint64(e.Cost)
		c.Route = attribute.Route{Attrs: o.Out, Distance: uint32(min(distance, math.MaxUint32)), Vague: bounds}
		if !bounds {
			c.NextHop = e.Sender
			if distance > math.MaxUint32 {
				s.Raise(s.Use(feature.Limits, e.To, "the IS-IS metric of "+s.Entry.String()))
			}
		}
		return true
	})
}
