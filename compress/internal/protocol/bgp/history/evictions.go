package history

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/past"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Batfish holds one route from each peer address, and counts the router itself as a peer. A new route
// evicts the one before, however good that is.

// offers returns the BGP RIB's candidates, with their ranks.
func (c *course) offers() []attribute.Candidate {
	offers := c.Offers(c.rib)
	processOf(c.Graph, c.rib).Rank(c.Pool, offers)
	return offers
}

// checkOwn is for routes that the router makes itself.
func (c *course) checkOwn() {
	isOwn := func(r attribute.Candidate) bool { return c.Of(&r.Route).Own }
	if !slices.ContainsFunc(c.Selected(c.rib), isOwn) {
		return
	}
	own := slices.DeleteFunc(c.offers(), func(r attribute.Candidate) bool { return !isOwn(r) })
	for _, r := range own {
		a := c.Of(&r.Route)
		if !a.IsRedistributed() || past.Loses(c.Solution, c.rib, r) {
			continue
		}
		isAggregate := func(o srp.Originated) bool { return o.RIB == c.rib && c.Of(&o.Route).Protocol == ir.Aggregate }
		if slices.ContainsFunc(c.Originated, isAggregate) || slices.ContainsFunc(c.Passing, isAggregate) {
			c.doubt("the aggregate", "may evict the router's own route to that prefix")
		}
		if slices.ContainsFunc(own, func(q attribute.Candidate) bool {
			b := c.Of(&q.Route)
			return q.Edge == r.Edge && q.Rank != r.Rank && !q.Vague && q.NextHop == r.NextHop && b.Source == a.Source
		}) {
			c.doubt("only the first of two routes to", "with one next hop is redistributed into BGP")
		}
	}
}

func (c *course) checkPeerAddresses() {
	if !processOf(c.Graph, c.rib).SharesPeerAddress() {
		return
	}
	c.ReadsNames = true
	source := func(r *attribute.Candidate) (ir.IP, any) {
		e := c.EdgeOf(r)
		if e == nil {
			return c.Originated[r.Origin].From, r.Origin
		}
		if p, ok := e.Peering.(Session); ok && !p.IsUnnumbered() {
			return e.Sender, p
		}
		return 0, nil
	}
	offers := c.offers()
	for _, r := range offers {
		from, id := source(&r)
		evicts := func(q attribute.Candidate) bool {
			otherFrom, otherID := source(&q)
			twin := func(t attribute.Candidate) bool { _, its := source(&t); return its == id && t.Route == q.Route }
			return otherFrom == from && otherID != id && !slices.ContainsFunc(offers, twin)
		}
		if from != 0 && !past.Loses(c.Solution, c.rib, r) && slices.ContainsFunc(offers, evicts) {
			c.doubt("different routes to", "come from "+from.String()+", and the later evicts the earlier")
		}
	}
}

// checkEvictingSessions is for a route that replaces another on its session before that is withdrawn. If
// the old one was best, a multipath receiver passes on the new one, whichever is best now.
func checkEvictingSessions(s *srp.Solution) {
	check := func(e *topology.Edge, old []attribute.Candidate) {
		isOthers := func(c attribute.Candidate) bool { by := s.EdgeOf(&c); return by == nil || by.Peering != e.Peering }
		if processOf(s.Graph, e.To).IsMultipath() && slices.ContainsFunc(s.Selected(e.To), isOthers) &&
			MayWin(s, e.To, old) {
			s.Raise(s.Use(feature.OrderDependence, e.To, "a route to "+s.Entry.String()+" that "+
				s.Graph.RouterOf(e.From).Name+" replaces may hide the best one"))
		}
	}
	for i := range s.Originated {
		o := &s.Originated[i]
		c := course{Solution: s, vrf: &s.Graph.VRFs[o.VRF.Index]}
		switch _, generated := o.Source.(PeerRoute); {
		case generated && past.Loses(s, o.RIB, attribute.Candidate{Route: o.Route, Cost: o.Cost}):
			for _, id := range slices.Concat(s.Graph.OutOf(c.vrf.Main), s.Graph.OutOf(c.vrf.PathVector)) {
				if e := &s.Graph.Edges[id]; e.Peering == o.Edge.Peering {
					check(e, s.Transfer(e, s.Best(e.From), false, nil))
				}
			}
		case o.RIB == c.vrf.Interior && !o.VRF.Router.ExportsFromBGPRIB &&
			slices.ContainsFunc(s.Best(c.vrf.Main), c.isBGP):
			for _, id := range s.Graph.OutOf(c.vrf.Main) {
				e := &s.Graph.Edges[id]
				if old := Sent(s, e, []attribute.Best{{Route: o.Route}}); len(old) > 0 && CarriesRoute(s, id) {
					check(e, old)
				}
			}
		}
	}
}
