package isis

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/past"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/history"
	"bonsai/internal/ir"
)

// This file finds the routes that depend on the order of Batfish's work: see docs/history.md.

// Check implements [srp.Checker]. Without overload and redistribution, routes only ever improve.
func (p *Protocol) Check(s *srp.Solution) {
	if history.Ignored || s.AtStart || !p.anyOverloaded && len(p.exporters) == 0 {
		return
	}
	before := past.Of(s, nil)
	for _, config := range p.exporters {
		if vrf := &s.Graph.VRFs[config.Index]; lingers(s, vrf, before[vrf.Main]) {
			s.Raise(vrf.Use(feature.OrderDependence, "which route to "+s.Entry.String()+" is redistributed into IS-IS"))
		}
	}
	for rib := range s.RIBs() {
		ribs, runs := p.levels[s.Graph.VRFOf(rib).VRF]
		if runs && slices.Contains(ribs[:], rib) && (isBlocked(s, rib, before) || losesLevel2(s, rib, ribs, before)) {
			s.Raise(s.Use(feature.OrderDependence, rib,
				"a passing IS-IS route to "+s.Entry.String()+" may keep the final one out"))
		}
	}
}

// lingers reports whether a VRF's external routes may not be those that its final routes give. held bounds
// all that its main RIB ever has.
func lingers(s *srp.Solution, vrf *topology.VRF, held []attribute.Best) bool {
	for _, id := range s.Graph.OutOf(vrf.Main) {
		e := &s.Graph.Edges[id]
		if _, ok := s.Graph.Transfers[e.Transfer].Transfer.(*redistribute); !ok {
			continue
		}
		if past.MayOutlast(s, e, held) || past.MayComeTooLate(s, e, held) {
			return true
		}
	}
	return false
}

// isBlocked reports whether a neighbour may send a better route than the RIB ends with. Batfish would go on
// turning down whatever is worse than that.
func isBlocked(s *srp.Solution, rib int32, before past.Routes) bool {
	edges, final := s.Graph.Into(rib), s.Selected(rib)
	for i := range edges {
		if e := &edges[i]; e.Kind == topology.Adjacency && len(final) > 0 &&
			past.BestOffer(s, e, before[e.From]).Beats(final[0].Rank) {
			return true
		}
	}
	return false
}

// losesLevel2 reports whether a default route of level 1 may displace that of level 2, before it gives way to
// an attached router's, which is not installed. Only an overloaded router of both levels hears those.
func losesLevel2(s *srp.Solution, rib int32, ribs [2]int32, before past.Routes) bool {
	isAttached := func(b attribute.Best) bool { return s.Of(&b.Route).Generated && !s.Of(&b.Route).Own }
	isInstalled := func(b attribute.Best) bool { return !s.Of(&b.Route).NonRouting }
	return rib == ribs[ir.Level1] && len(s.Best(ribs[ir.Level2])) > 0 &&
		slices.ContainsFunc(s.Best(rib), isAttached) && slices.ContainsFunc(before[rib], isInstalled)
}
