package bgp

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// This file is the decision process.

// Lower is better in both tables.
var (
	originRank = [...]uint64{ir.IGP: 0, ir.EGP: 1, ir.Incomplete: 2, ir.NoOrigin: 3}
	typeRank   = [len(ir.ProtocolNames)]uint64{ir.Aggregate: 0, ir.BGP: 1, ir.IBGP: 2}
)

// Rank compares weight, local preference, being an aggregate, path length, origin, eBGP before iBGP, MED,
// IGP cost and cluster-list length, in that order.
func (p *process) Rank(pool *attribute.Pool, candidates []attribute.Candidate) {
	for i := range candidates {
		c := &candidates[i]
		a := pool.Of(&c.Route)
		c.Rank = attribute.Rank{
			First:  uint64(^a.Weight)<<32 | uint64(^a.LocalPref),
			Second: uint64(c.Distance)<<16 | originRank[a.Origin]<<8 | typeRank[a.Protocol],
			Third:  uint64(a.Metric)<<32 | uint64(c.Cost),
		}
		if a.Protocol != ir.Aggregate {
			c.Rank.Second |= 1 << 63
		}
		if p.ComparesClusterLists {
			c.Rank.Last = c.Reflections
		}
	}
}

func hasRedistributed(s *srp.Solution, candidates []attribute.Candidate) bool {
	for i := range candidates {
		if s.Of(&candidates[i].Route).IsRedistributed() {
			return true
		}
	}
	return false
}

// Discard applies the rules between a process's own routes, which come before any attribute.
func (p *process) Discard(s *srp.Solution, candidates []attribute.Candidate) []attribute.Candidate {
	if !hasRedistributed(s, candidates) {
		return candidates
	}
	winners := slices.Clone(candidates)
	return slices.DeleteFunc(candidates, func(loser attribute.Candidate) bool {
		l := s.Of(&loser.Route)
		return l.IsRedistributed() && slices.ContainsFunc(winners, func(winner attribute.Candidate) bool {
			w := s.Of(&winner.Route)
			switch {
			case !w.IsRedistributed() || !winner.Exact:
				return false
			case w.ByNetwork != l.ByNetwork:
				return w.ByNetwork && p.PrefersNetwork || !w.ByNetwork && p.PrefersRedistributed
			case winner.Vague || loser.Vague || winner.NextHop == loser.NextHop:
				return false
			}
			s.Below(winner.NextHop, loser.NextHop)
			if s.Blind && winner.NextHop != 0 && loser.NextHop != 0 {
				s.Raise(&feature.Use{Feature: feature.OrderDependence, Detail: "which next hop is redistributed"})
			}
			lowest := w.ByNetwork && p.NetworkLowestNextHop || !w.ByNetwork && p.RedistributedLowestNextHop
			return winner.NextHop == 0 || loser.NextHop != 0 && lowest == (winner.NextHop < loser.NextHop)
		})
	})
}

// Contests implements [srp.Selector].
func (p *process) Contests(
	s *srp.Solution, bound *attribute.Candidate, floor attribute.Rank, candidates []attribute.Candidate,
) bool {
	if floor.Beats(bound.Rank) {
		return s.Of(&bound.Route).IsRedistributed() && hasRedistributed(s, candidates) // see Discard
	}
	if bound.Rank != floor || bound.Reflections == 0 {
		return true
	}
	// It loses to the same route through fewer reflectors.
	return !slices.ContainsFunc(candidates, func(c attribute.Candidate) bool {
		return c.Guaranteed && c.Rank == floor && s.Of(&c.Route).Protocol == ir.IBGP &&
			c.NextHop == bound.NextHop && c.Originator == bound.Originator && c.Reflections < bound.Reflections
	})
}

// Select implements [srp.Selector].
func (p *process) Select(
	s *srp.Solution, rib int32, best []attribute.Candidate, routed, open bool,
) (installed, passed []attribute.Candidate) {
	if len(best) < 2 {
		if len(best) == 1 && routed {
			best[0].Always = true
		}
		return best, best
	}
	vrf := s.Graph.VRFOf(rib)
	// Batfish keeps whichever came first of two routes whose paths do not match.
	matching, decided, oneNextHop, alike := true, !open, true, true
	first, firstAttrs := &best[0], s.Of(&best[0].Route)
	for i := range best {
		c, a := &best[i], s.Of(&best[i].Route)
		matching = matching && (i == 0 || attribute.PathsMatch(p.PathMatch, c, first))
		decided = decided && c.Always && c.Exact && (i == 0 || !p.ArrivalOrder || a.Protocol != ir.BGP)
		oneNextHop = oneNextHop && c.NextHop == first.NextHop && c.Port == first.Port &&
			a.NonRouting == firstAttrs.NonRouting
		alike = alike && c.Attrs == first.Attrs && (c.NextHop == first.NextHop || !vrf.PassesNextHop)
		if a.Admin != firstAttrs.Admin && c.Rank == first.Rank {
			s.Raise(vrf.Use(feature.OrderDependence,
				"equal BGP routes to "+s.Entry.String()+" have different distances"))
		}
	}
	installed, passed = best, best
	if matching && decided && (alike || !p.Multipath || !vrf.RedistributesMultipath) {
		if i := bestPath(s, best); i != srp.None && p.Multipath {
			best[i].BestPath, passed = !alike, best[i:i+1]
		} else if i != srp.None {
			best[0] = best[i]
			installed, passed = best[:1], best[:1]
		}
	}
	chooses := len(installed) > 1 && (!matching || !p.Multipath)
	for i := range installed {
		installed[i].Always = installed[i].Always && !chooses || routed && oneNextHop
	}
	return installed, passed
}

// bestPath returns the index of the candidate that wins the last tie-breaks, or none if two tie still.
func bestPath(s *srp.Solution, candidates []attribute.Candidate) int {
	from := func(c *attribute.Candidate) ir.IP {
		if e := s.EdgeOf(c); e != nil {
			return e.Sender
		}
		return s.Originated[c.Origin].From
	}
	best, tied := 0, false
	s.ReadsNames = true
	for i := 1; i < len(candidates); i++ {
		a, b := &candidates[i], &candidates[best]
		order := cmp.Or(cmp.Compare(a.Originator, b.Originator), cmp.Compare(a.Reflections, b.Reflections),
			cmp.Compare(from(a), from(b)))
		if order < 0 {
			best = i
		}
		tied = order == 0 || tied && order > 0
	}
	for i := range candidates {
		if a, b := &candidates[i], &candidates[best]; a.Originator != b.Originator {
			s.Below(a.Originator, b.Originator)
			tied = tied || s.Blind
		} else if a.Reflections == b.Reflections {
			s.Below(from(a), from(b))
			tied = tied || s.Blind && i != best
		}
	}
	if tied {
		return srp.None
	}
	return best
}
