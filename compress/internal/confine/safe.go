package confine

import (
	"math"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/past"
	"bonsai/compress/internal/protocol/bgp/history"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

// This file has the tests by which a RIB shows that it does not care. They rule out the places of docs/history.md,
// where a route that is there for a while leaves a trace.

// isSafe reports whether a RIB ends as it was solved, whatever the exposed RIBs and the doubtful sessions do.
func (c confinement) isSafe(rib int32, exposed map[int32]bool) bool {
	g, vrf := c.Graph, c.Graph.VRFOf(rib)
	if rib != vrf.Main && rib != vrf.PathVector {
		return false // an IGP may never withdraw what it was given for a while
	}
	if _, exterior := origins(c.Solution, vrf); exterior > 0 && vrf.Router.AggregatesFromMainRIB {
		return false // a learned route may keep an aggregate from being made
	}
	selected := c.Selected(rib)
	for i := range selected {
		if e := c.EdgeOf(&selected[i]); e != nil && exposed[e.From] {
			return false
		}
		// A BGP route may stay advertised after a late one displaces it.
		if rib == vrf.Main && !c.Of(&selected[i].Route).PathVector && !c.outranksBGP(vrf) {
			return false
		}
	}
	edges := g.Into(rib)
	for i := range edges {
		if e := &edges[i]; (exposed[e.From] || c.Unsure.DoubtOf(e) != nil) && !c.loses(e) {
			return false
		}
	}
	return true
}

// loses reports whether an edge's RIB is certain to have a better route than any that the edge can bring.
func (c confinement) loses(e *topology.Edge) bool {
	offer, vrf := c.offer(e), c.Graph.VRFOf(e.To)
	crossing, isSession := crossingOf(c.Graph, e)
	switch {
	case offer == nothing:
		return true
	case !isSession:
		return e.From == vrf.PathVector && e.To == vrf.Main && c.outranksBGP(vrf)
	}
	imports := c.bound(c.Specialized(e).Import)
	best := attribute.Attributes{PathVector: true, Protocol: ir.BGP, Origin: ir.IGP, Weight: imports.weight,
		LocalPref: max(imports.localPref, attribute.DefaultLocalPref)}
	if !crossing.LeavesAS {
		best.LocalPref = math.MaxUint32
	}
	route := attribute.Route{Attrs: c.Intern(best), Distance: uint32(offer.length())}
	return !mayEvict(c.Solution, e) && past.Loses(c.Solution, e.To, attribute.Candidate{Route: route})
}

// mayEvict reports whether a route on a session can take the place of another that is not withdrawn first.
func mayEvict(s *srp.Solution, e *topology.Edge) bool {
	sender := s.Graph.VRFOf(e.From)
	interior, _ := origins(s, sender)
	hasOwn := interior > 0 || sender.Interior != sender.Main
	return s.Graph.Selectors[e.To].(history.Process).SharesPeerAddress() || generatesForPeer(s, sender.VRF) ||
		hasOwn && !sender.Router.ExportsFromBGPRIB && (s.Unsure.Has(sender.Main) || isBGP(s, sender.Main))
}

func isBGP(s *srp.Solution, main int32) bool {
	return slices.ContainsFunc(s.Best(main), func(b attribute.Best) bool { return s.Of(&b.Route).PathVector })
}

// origins counts what can give rise to a route in a VRF.
func origins(s *srp.Solution, vrf *topology.VRF) (interior, exterior int) {
	for _, o := range s.Graph.Origins(s.Entry) {
		if o.VRF == vrf.VRF && o.Exterior {
			exterior++
		} else if o.VRF == vrf.VRF {
			interior++
		}
	}
	return interior, exterior
}

// outranksBGP reports whether a route that is there from the start keeps every BGP route out of a main RIB.
func (c confinement) outranksBGP(vrf *topology.VRF) bool {
	early := past.Early(c.Solution, vrf)
	if len(early) == 0 || vrf.BGP == nil {
		return false
	}
	_, exterior := origins(c.Solution, vrf)
	return c.Of(&early[0].Route).Admin < min(vrf.BGP.EBGPAdmin, vrf.BGP.IBGPAdmin) && exterior == 0 &&
		!c.mayHear(vrf, func(e *topology.Edge) bool { return c.bound(c.Specialized(e).Import).setsAdmin })
}

// mayHear reports whether a session that passes the test may bring a VRF a route.
func (c confinement) mayHear(vrf *topology.VRF, test func(*topology.Edge) bool) bool {
	edges := c.Graph.Into(vrf.PathVector)
	for i := range edges {
		if e := &edges[i]; e.Kind != topology.Internal && test(e) && c.offer(e) != nothing {
			return true
		}
	}
	return false
}

// isSteady reports whether a solved VRF takes back all that it sends but its final route. The checks of package
// history do not look at a session that is left out.
func (c confinement) isSteady(vrf *topology.VRF) bool {
	_, exterior := origins(c.Solution, vrf)
	isLearned := func(b attribute.Best) bool { return !c.Of(&b.Route).Own }
	if !c.flood(0)[vrf.Main].other {
		return exterior == 0 || exterior == 1 && !slices.ContainsFunc(c.Best(vrf.PathVector), isLearned)
	}
	if exterior > 0 || past.IsEventful(c.Solution) || len(past.Early(c.Solution, vrf)) == 0 {
		return false
	}
	isLate := func(b attribute.Best) bool { return !past.CanBeEarly(c.Of(&b.Route).Protocol) }
	return !slices.ContainsFunc(c.Best(vrf.Main), isLate) && !slices.ContainsFunc(c.Best(vrf.PathVector), isLearned) &&
		(c.outranksBGP(vrf) || !c.mayHear(vrf, func(*topology.Edge) bool { return true }))
}
