package ospf

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A border router sends an area only the inter-area routes of other areas. So it withdraws one, and sends
// nothing in its place, when it finds a cheaper one inside that area. Batfish remembers no second-best
// inter-area route, and a router that preferred the withdrawn one may be left with none.

// note records what the checks need to know of a process.
func note(p *Protocol, process *ir.OSPFProcess, r *ribs) {
	if p.byInter == nil {
		p.byInter, p.borders = map[int32]*ribs{}, map[uint32]int{}
	}
	p.byInter[r.inter], r.isBorder = r, process.BordersAreas()
	for i := 0; r.isBorder && i < len(process.Areas); i++ {
		p.borders[process.Areas[i].ID]++
	}
}

func checkBorders(p *Protocol, s *srp.Solution) {
	for rib := range s.RIBs() {
		if !s.Graph.RIBs[rib].ReadsNextHop || p.byInter[rib] == nil || !p.byInter[rib].isBorder {
			continue
		}
		before := earlierRoutes(p, s, rib)
		for _, id := range s.Graph.OutOf(rib) {
			e := &s.Graph.Edges[id]
			if len(before) == 0 || e.Kind != topology.Adjacency || len(s.Transfer(e, s.Best(rib), false, nil)) > 0 {
				continue
			}
			if loser := displaces(p, s, e, before, map[int32]uint32{}); loser != srp.None {
				s.Raise(s.Use(feature.OrderDependence, loser, "the inter-area route to "+s.Entry.String()+
					" may be lost when "+s.Graph.RouterOf(rib).Name+" withdraws a better one"))
				return
			}
		}
	}
}

// earlierRoutes returns the routes of other areas that a border router may have held before its best ones.
func earlierRoutes(p *Protocol, s *srp.Solution, rib int32) (routes []attribute.Best) {
	for _, c := range s.Offers(rib) {
		a := s.Of(&c.Route)
		// With no other border router, an area can only send back what it was sent.
		echo := !a.NonRouting && p.borders[a.Area] < 2
		sameArea := func(b attribute.Best) bool { return s.Of(&b.Route).Area == a.Area }
		if !echo && !slices.ContainsFunc(s.Best(rib), sameArea) {
			routes = append(routes, attribute.Best{Route: c.Route})
		}
	}
	return routes
}

// displaces follows routes over an edge and on, and returns a RIB at which they beat the final ones, or None.
func displaces(p *Protocol, s *srp.Solution, e *topology.Edge, routes []attribute.Best, seen map[int32]uint32) int32 {
	to := p.byInter[e.To]
	if e.Kind != topology.Adjacency || !s.Carries(e) || !to.isBorder && len(s.Best(to.intra)) > 0 {
		return srp.None
	}
	for _, c := range s.Transfer(e, routes, false, nil) {
		if final := s.Best(e.To); len(final) > 0 {
			if c.Distance < final[0].Distance {
				return e.To
			}
			continue
		}
		if cheapest, known := seen[e.To]; known && cheapest <= c.Distance {
			continue
		}
		seen[e.To] = c.Distance
		held := []attribute.Best{{Route: c.Route}}
		for _, id := range s.Graph.OutOf(e.To) {
			if loser := displaces(p, s, &s.Graph.Edges[id], held, seen); loser != srp.None {
				return loser
			}
		}
	}
	return srp.None
}
