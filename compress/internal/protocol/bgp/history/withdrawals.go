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

// This file finds the routes that Batfish sends and never withdraws.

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
			if e := &c.Graph.Edges[id]; len(Sent(c.Solution, e, main)) > 0 {
				c.doubt("the BGP route to", "may never be advertised, as a static route is there for a while")
			}
		}
	}
}

// checkReplacedOwn is for a router's own route that is replaced in the very first step. Batfish sends it to
// new sessions all the same, and withdraws nothing.
func (c *course) checkReplacedOwn() {
	replaces := func(b attribute.Best) bool { return !c.Of(&b.Route).IsRedistributed() }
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
		if MayWin(c.Solution, e.To, Sent(c.Solution, e, routes)) && !CarriesRoute(c.Solution, out[i]) {
			return c.Graph.RouterOf(e.To)
		}
	}
	return nil
}

// Sent returns what the receiver makes of the routes, if the edge is a session's.
func Sent(s *srp.Solution, e *topology.Edge, routes []attribute.Best) []attribute.Candidate {
	if _, isBGP := e.Peering.(Session); !isBGP || len(routes) == 0 || !s.Carries(e) {
		return nil
	}
	return s.Transfer(e, routes, false, nil)
}

// MayWin reports whether a RIB could select one of the offers.
func MayWin(s *srp.Solution, rib int32, offers []attribute.Candidate) bool {
	return slices.ContainsFunc(offers, func(c attribute.Candidate) bool { return !past.Loses(s, rib, c) })
}

// CarriesRoute reports whether an edge's session has a route in the end. Its edges lie next to each other.
func CarriesRoute(s *srp.Solution, id int32) bool {
	edges := s.Graph.Edges
	for i := max(id-1, 0); i <= id+1 && int(i) < len(edges); i++ {
		if e := &edges[i]; e.Peering == edges[id].Peering && len(Sent(s, e, s.Best(e.From))) > 0 {
			return true
		}
	}
	return false
}

func (c *course) doubt(before, after string) {
	c.Raise(c.vrf.Use(feature.OrderDependence, before+" "+c.Entry.String()+" "+after))
}

func (c *course) isBGP(b attribute.Best) bool { return c.Of(&b.Route).PathVector }
