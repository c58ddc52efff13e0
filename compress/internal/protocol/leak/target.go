package leak

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// byTarget is the transfer function from one VRF's BGP RIB to another's. The route sends packets on to the
// first VRF, and is not leaked again.
type byTarget struct {
	targets       policy.Set
	admin, weight uint32
}

func addBGPLeak(b *build.Builder, to *topology.VRF, leak ir.BGPLeak) {
	from := &b.VRFs[leak.From.Index]
	if from.BGP == nil || from == to {
		return
	}
	from.RedistributesMultipath = true
	// A route can leave by one VRF and come back by another, unless that one rejects it too.
	if !b.RIBs[from.PathVector].PreventsLoops || len(from.BGP.Peers) > 0 && len(to.BGP.Peers) > 0 &&
		from.BGP.Peers[0].LocalAS != to.BGP.Peers[0].LocalAS {
		b.RIBs[to.PathVector].PreventsLoops = false
	}
	t := byTarget{b.Policies.SetOf(leak.Targets), leak.Admin, leak.Weight}
	b.Edges = append(b.Edges, topology.Edge{
		From: from.PathVector, To: to.PathVector, Kind: topology.Adjacency, NextVRF: true, Connection: srp.None,
		Transfer: build.Intern(b, t, policy.Reject, b.Policies.Of(to.Router, leak.Policy)),
	})
}

func (t *byTarget) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, _ bool, out []attribute.Candidate,
) []attribute.Candidate {
	vrf := s.Graph.VRFOf(e.To)
	return attribute.Carry(in, out, func(r *attribute.Route, c *attribute.Candidate) bool {
		made := *s.Of(r)
		if made.Imported {
			return false
		}
		made.Imported, made.NonRouting, made.Communities = true, false, made.Communities.Union(t.targets)
		if made.Source != ir.Aggregate && made.Source != ir.BGP && made.Source != ir.IBGP {
			made.Admin, made.Weight = t.admin, t.weight
		}
		c.Route, c.Cost = *r, attribute.Unreachable
		c.NextHop, c.Port, c.Vague = 0, 0, false
		reading := attribute.Reading{VRF: vrf.VRF, Route: r, Attrs: s.Of(r), Output: &made}
		ok := s.Rewrite(s.Specialized(e).Import, reading, &c.Route)
		if c.NextHop != 0 {
			s.Raise(vrf.Use(feature.Leaking, "a policy sets the next hop of a leaked route to "+s.Entry.String()))
		}
		return ok
	})
}

// checkHistory raises doubt where the order of Batfish's work decides what a VRF imports.
func checkHistory(s *srp.Solution, vrf *topology.VRF) {
	edges := s.Graph.Into(vrf.PathVector)
	for i := range edges {
		if e := &edges[i]; e.NextVRF && mayLinger(s, e) {
			s.Raise(vrf.Use(feature.OrderDependence,
				"a route to "+s.Entry.String()+" leaked into "+vrf.Name+" may stay for good"))
		}
	}
	if mayOutstayLeak(s, vrf) {
		detail := "a route to " + s.Entry.String() + " may stay in " + vrf.Name + " beside a better, leaked one"
		s.Raise(vrf.Use(feature.OrderDependence, detail))
	}
	if hasRivalOrigins(s, vrf) {
		s.Raise(vrf.Use(feature.OrderDependence, "which VRF's own route to "+s.Entry.String()+" stays in "+vrf.Name))
	}
}

// mayLinger reports whether a route that lost in its own VRF could have been leaked first, and would then be
// selected in place of routes that lead elsewhere. Batfish never withdraws a leaked route.
func mayLinger(s *srp.Solution, e *topology.Edge) bool {
	isOwn := func(c attribute.Candidate) bool {
		a := s.Of(&c.Route)
		return a.Own && !a.Imported && a.Source == ir.Connected
	}
	if len(s.Best(e.From)) == 0 || slices.ContainsFunc(s.Selected(e.From), isOwn) {
		return false // that one was there first
	}
	selected := s.Selected(e.To)
	isLeaked := func(c attribute.Candidate) bool { return s.EdgeOf(&c) == e }
	if len(selected) > 0 && !slices.ContainsFunc(selected, func(c attribute.Candidate) bool { return !isLeaked(c) }) {
		return false
	}
	var losers []attribute.Best
	for _, offer := range s.Offers(e.From) {
		isOffer := func(c attribute.Candidate) bool { return c.Edge == offer.Edge && c.Route == offer.Route }
		if !slices.ContainsFunc(s.Selected(e.From), isOffer) {
			losers = append(losers, attribute.Best{Route: offer.Route})
		}
	}
	stale := s.Transfer(e, losers, false, nil)
	s.Graph.RIBs[e.To].Preference.Rank(s.Pool, stale)
	return slices.ContainsFunc(stale, func(c attribute.Candidate) bool {
		return !slices.ContainsFunc(selected, func(won attribute.Candidate) bool {
			return won.Guaranteed && (won.Rank.Beats(c.Rank) || isLeaked(won) && won.Rank == c.Rank)
		})
	})
}

// mayOutstayLeak reports whether a peer's route loses to a leaked one, and would be used if it stayed in the main
// RIB. Batfish leaves it there if both come in one round.
func mayOutstayLeak(s *srp.Solution, vrf *topology.VRF) bool {
	selected := s.Selected(vrf.PathVector)
	leaked := slices.IndexFunc(selected, func(c attribute.Candidate) bool {
		return c.Edge != srp.None && s.EdgeOf(&c).NextVRF
	})
	if leaked < 0 || len(vrf.BGP.Peers) == 0 {
		return false
	}
	seen := map[int32]bool{vrf.PathVector: true}
	return slices.ContainsFunc(s.Offers(vrf.PathVector), func(c attribute.Candidate) bool {
		isSelected := func(other attribute.Candidate) bool { return other.Edge == c.Edge }
		return c.Edge != srp.None && s.EdgeOf(&c).Kind == topology.Session &&
			!slices.ContainsFunc(selected, isSelected) &&
			s.Of(&c.Route).Admin <= s.Of(&selected[leaked].Route).Admin && hasOrigin(s, s.Sender(&c), seen)
	})
}

// hasOrigin reports whether a RIB's routes lead back to an origin past none of the RIBs seen.
func hasOrigin(s *srp.Solution, rib int32, seen map[int32]bool) bool {
	if seen[rib] {
		return false
	}
	seen[rib] = true
	return slices.ContainsFunc(s.Selected(rib), func(c attribute.Candidate) bool {
		from := s.Sender(&c)
		return from == srp.None || hasOrigin(s, from, seen)
	})
}

// hasRivalOrigins reports whether a VRF forwards by a redistributed route of another VRF, although a third, or
// itself, has one too. Batfish keeps only the first of those, whatever their attributes.
func hasRivalOrigins(s *srp.Solution, vrf *topology.VRF) bool {
	isRedistributed := func(r *attribute.Route) bool { return s.Of(r).Own && s.Of(r).Protocol != ir.Aggregate }
	isConnected := func(b attribute.Best) bool { return s.Of(&b.Route).Protocol == ir.Connected }
	if len(s.Selected(vrf.PathVector)) == 0 || slices.ContainsFunc(s.Best(vrf.Main), isConnected) {
		return false
	}
	var senders []int32
	for _, c := range s.Offers(vrf.PathVector) {
		if from := s.Sender(&c); isRedistributed(&c.Route) && !slices.Contains(senders, from) {
			senders = append(senders, from)
		}
	}
	return len(senders) > 1 && (!slices.Contains(senders, srp.None) ||
		slices.ContainsFunc(s.Selected(vrf.PathVector), func(c attribute.Candidate) bool {
			return s.Of(&c.Route).Imported
		}))
}
