package bgp

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/past"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/history"
	"bonsai/internal/ir"
)

// This file finds the routes that Batfish sends and never withdraws, and evictions.go those that it drops
// for a later one: see docs/history.md.

// A course is what one BGP process goes through for a solved prefix.
type course struct {
	*srp.Solution
	vrf *topology.VRF
	rib int32
	// early holds the main RIB's early routes.
	early []attribute.Best
}

func checkHistory(s *srp.Solution) {
	if history.Ignored || s.AtStart {
		return
	}
	for rib := range s.RIBs() {
		if !s.Graph.RIBs[rib].PathVector || len(s.Selected(rib)) == 0 {
			continue
		}
		c := course{Solution: s, vrf: s.Graph.VRFOf(rib), rib: rib}
		if c.vrf.PathVector != rib {
			continue
		}
		c.early = past.Early(s, c.vrf)
		c.checkDisplaced()
		c.checkReplacedOwn()
		c.checkOwn()
		c.checkPeerAddresses()
		c.checkCosts()
	}
	checkEvictingSessions(s)
}

func (c *course) doubt(before, after string) {
	c.Raise(c.vrf.Use(feature.OrderDependence, before+" "+c.Entry.String()+" "+after))
}

func (c *course) isBGP(b attribute.Best) bool { return c.Of(&b.Route).PathVector }

// checkDisplaced is for routers that send only installed routes. Batfish looks at the main RIB when the
// BGP RIB changes, and not when the main RIB does.
func (c *course) checkDisplaced() {
	main, best := c.Best(c.vrf.Main), c.Best(c.rib)
	if slices.ContainsFunc(main, c.isBGP) {
		c.checkDelayed()
		return
	}
	installed := slices.DeleteFunc(slices.Clone(best), func(b attribute.Best) bool {
		return c.Of(&b.Route).NonRouting || past.Outranks(c.Solution, c.early, &b.Route) || c.generatedFirst(&b.Route)
	})
	if to := c.staysAt(c.vrf.Main, installed); to != nil {
		c.doubt("the BGP route to", "may stay advertised to "+to.Name+" after another protocol displaces it")
	}
}

// generatedFirst reports whether a better route is generated before BGP first runs.
func (c *course) generatedFirst(r *attribute.Route) bool {
	for o := range c.OriginatedAt(c.vrf.Main) {
		if !o.Late && c.Of(&o.Route).Admin < c.Of(r).Admin {
			return true
		}
	}
	return false
}

func (c *course) checkDelayed() {
	for i := range c.Passing {
		o, main := &c.Passing[i], c.Best(c.vrf.Main)
		if o.RIB != c.vrf.Interior || c.Of(&o.Route).Admin > c.Of(&main[0].Route).Admin {
			continue
		}
		for _, id := range c.Graph.OutOf(c.vrf.Main) {
			if e := &c.Graph.Edges[id]; len(sent(c.Solution, e, main)) > 0 {
				c.doubt("the BGP route to", "may never be advertised, as a static route is there for a while")
			}
		}
	}
}

// checkReplacedOwn is for a router's own route that is replaced in the very first step. Batfish sends it to
// new sessions all the same, and withdraws nothing.
func (c *course) checkReplacedOwn() {
	replaces := func(b attribute.Best) bool { return !isRedistributed(c.Of(&b.Route)) }
	if len(c.early) == 0 || !slices.ContainsFunc(c.Best(c.rib), replaces) {
		return
	}
	var own []attribute.Best
	for _, id := range c.Graph.OutOf(c.vrf.Main) {
		if e := &c.Graph.Edges[id]; e.To == c.rib && e.Kind == topology.Internal {
			for _, made := range c.Transfer(e, c.early, false, nil) {
				own = append(own, attribute.Best{Route: made.Route})
			}
		}
	}
	if to := c.staysAt(c.rib, own); to != nil {
		c.doubt("its own route to", "may stay advertised to "+to.Name+" after a better one replaces it")
	}
}

// staysAt returns a peer that would use one of the routes from a RIB, and is sent nothing in its place.
func (c *course) staysAt(from int32, routes []attribute.Best) *ir.Router {
	for i, out := 0, c.Graph.OutOf(from); i < len(out) && len(routes) > 0; i++ {
		e := &c.Graph.Edges[out[i]]
		if mayWin(c.Solution, e.To, sent(c.Solution, e, routes)) && !carriesRoute(c.Solution, out[i]) {
			return c.Graph.RouterOf(e.To)
		}
	}
	return nil
}

// sent returns what the receiver makes of the routes, if the edge is a session's.
func sent(s *srp.Solution, e *topology.Edge, routes []attribute.Best) []attribute.Candidate {
	if _, isBGP := e.Peering.(*peering); !isBGP || len(routes) == 0 || !s.Carries(e) {
		return nil
	}
	return s.Transfer(e, routes, false, nil)
}

func mayWin(s *srp.Solution, rib int32, offers []attribute.Candidate) bool {
	return slices.ContainsFunc(offers, func(c attribute.Candidate) bool { return !past.Loses(s, rib, c) })
}

// carriesRoute reports whether an edge's session has a route in the end. Its edges lie next to each other.
func carriesRoute(s *srp.Solution, id int32) bool {
	edges := s.Graph.Edges
	for i := max(id-1, 0); i <= id+1 && int(i) < len(edges); i++ {
		if e := &edges[i]; e.Peering == edges[id].Peering && len(sent(s, e, s.Best(e.From))) > 0 {
			return true
		}
	}
	return false
}

// costMayShift reports whether a next hop may have had another IGP cost on the way to the final one.
func costMayShift(s *srp.Solution, vrf *topology.VRF, found mainrib.Resolver) bool {
	if found.IsEarly() || len(past.Early(found.Solution, vrf)) > 0 && !past.IsEventful(found.Solution) &&
		found.Of(&found.Routes[0].Route).Protocol == ir.Static {
		return false
	}
	// Without an IGP, only the router's own routes have a cost.
	hasIGP := vrf.Interior != vrf.Main
	counts := func(o srp.Origin) bool { return hasIGP || o.VRF == vrf.VRF }
	for e := found.Entry.Parent; e != nil; e = e.Parent {
		if slices.ContainsFunc(s.Graph.Origins(e), counts) {
			return true
		}
	}
	if !hasIGP {
		return len(past.Early(found.Solution, vrf)) > 0
	}
	final := found.Of(&found.Routes[0].Route)
	return slices.ContainsFunc(past.Of(found.Solution, nil)[vrf.Main], func(b attribute.Best) bool {
		a := found.Of(&b.Route)
		return a.MetricIsDistance || a.PathVector != final.PathVector || !a.PathVector && a.Metric != final.Metric
	})
}

// checkCosts is for a choice between next hops whose cost changes after it is made. Batfish does not rank
// the routes again.
func (c *course) checkCosts() {
	if !c.ShiftingCosts[c.vrf.Index] {
		return
	}
	top := c.Selected(c.rib)[0].Rank
	hops, shifts := map[ir.IP]bool{}, false
	for _, offer := range c.offers() {
		e, k := c.EdgeOf(&offer), offer.Rank
		if k.First != top.First || k.Second != top.Second || k.Third>>32 != top.Third>>32 ||
			e != nil && e.Connection != srp.None && c.Timelines[e.Connection] == topology.UpLater {
			continue
		}
		hops[offer.NextHop] = true
		shifts = shifts || c.Costs[srp.NextHop{VRF: c.vrf.Index, IP: offer.NextHop}].Shifts
	}
	if shifts && len(hops) > 1 {
		c.doubt("the IGP cost that decides between BGP routes to", "may change after the choice")
	}
}

// uncertainSession is the doubt about a route that crosses a session which is not certain to be up.
func uncertainSession(s *srp.Solution, e *topology.Edge) *feature.Use {
	session := "the session with " + e.Sender.String()
	if e.Connection != srp.None && s.Timelines[e.Connection] == topology.Lost {
		return s.Use(feature.OrderDependence, e.To, session+" may go down again, while its routes stay")
	}
	return s.Use(feature.UncertainSession, e.To, session)
}
