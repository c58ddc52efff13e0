// Package confine finds the RIBs that a doubt can touch, so that the others can still be solved.
//
// A doubt is raised on a session, as by a policy statement that is not modelled, or at a router, as by a route that
// depends on Batfish's order of work. The prefix is solved again without those. Then each RIB downstream of them
// must show that it does not care: its own routes come from RIBs that have shown it already, and nothing that the
// others could send is as good. A RIB that cannot is left out too, and so on until none is left. For example:
//
//	d ── core ── border ─?─ isp
//
// The statement on the way to isp may do anything, so isp is unsure of its route to d. But any route that it
// sends back has the border's AS in its path, so the border is not. docs/soundness.md has the argument.
package confine

import (
	"maps"
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/ribs"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// maxRounds bounds how often one prefix is solved again.
const maxRounds = 10

type confinement struct{ outline }

// Doubt takes a solution that is in doubt, and solves around what the doubt can touch. If it cannot, the doubt stays.
func Doubt(s *srp.Solution) {
	u := &ribs.Unsure{
		Cause: s.TakeDoubt(), Routers: map[*ir.Router]bool{}, Sessions: map[any]*feature.Use{},
		RIBs: map[int32]bool{}, Touched: map[int32]bool{},
	}
	s.Unsure, s.NeedsConnections = u, true
	c := confinement{outline{s, map[policy.Func]bound{}, map[uint32][]hold{}}}
	size := func() int { return len(u.Sessions) + len(u.RIBs) }
	for round, ok := 0, true; round < maxRounds && ok; round++ {
		before := size()
		ok = s.SolveAgain()
		switch doubt := s.TakeDoubt(); {
		case !ok || size() > before:
		case doubt != nil:
			ok = c.leaveOut(s.Graph.Net.ByName[doubt.Node])
		default:
			if ok = !s.HasOpenRIB() && c.spread(); ok && size() == before {
				c.finish()
				return
			}
		}
	}
	s.Unsure = nil
	s.Raise(u.Cause)
}

// leaveOut puts a whole router in doubt. It reports false if that does not help.
func (c confinement) leaveOut(r *ir.Router) bool {
	if r == nil || c.Unsure.Routers[r] {
		return false
	}
	c.Unsure.Routers[r] = true
	for rib := range c.Graph.RIBs {
		if c.Graph.RIBs[rib].Router == r.Index {
			c.Unsure.RIBs[int32(rib)] = true
		}
	}
	return true
}

// spread adds the RIBs that what is unsure can touch, and those that it can change. It reports false if a relay
// could carry the doubt where no edge leads.
func (c confinement) spread() bool {
	g, u := c.Graph, c.Unsure
	downstream, ok := c.downstream()
	exposed := map[int32]bool{}
	for _, rib := range downstream {
		u.Touched[rib], exposed[rib] = true, true
		ok = ok && !slices.ContainsFunc(g.RouterOf(rib).VRFs, hasRelay)
	}
	for progress := ok; progress; {
		progress = false
		for _, rib := range downstream {
			if exposed[rib] && !u.RIBs[rib] && c.isSafe(rib, exposed) {
				exposed[rib], progress = false, true
			}
		}
	}
	for _, rib := range downstream {
		if exposed[rib] {
			u.RIBs[rib] = true
		}
	}
	return ok
}

func hasRelay(vrf *ir.VRF) bool { return vrf.Leaks != nil || speaksEVPN(vrf) }

func speaksEVPN(vrf *ir.VRF) bool {
	return vrf.BGP != nil && slices.ContainsFunc(vrf.BGP.Peers, func(p *ir.BGPPeer) bool { return p.EVPN != nil })
}

// downstream lists the unsure RIBs and all that a route can get to from them or over a doubtful edge, the nearest
// first. It reports false if a doubtful edge may be a relay's.
func (c confinement) downstream() (list []int32, ok bool) {
	g, u := c.Graph, c.Unsure
	listed, sessions := map[int32]bool{}, map[any]bool{}
	add := func(rib int32) { listed[rib], list = true, append(list, rib) }
	for rib := range int32(len(g.RIBs)) {
		if u.RIBs[rib] {
			add(rib)
		}
	}
	for i := range g.Edges {
		e := &g.Edges[i]
		if u.DoubtOf(e) == nil || speaksEVPN(g.VRFOf(e.From).VRF) && speaksEVPN(g.VRFOf(e.To).VRF) {
			continue
		}
		sessions[e.Peering] = true
		if !listed[e.To] && c.offer(e) != nothing {
			add(e.To)
		}
	}
	for next := 0; next < len(list); next++ {
		for _, id := range g.OutOf(list[next]) {
			if e := &g.Edges[id]; !listed[e.To] && c.offer(e) != nothing {
				add(e.To)
			}
		}
	}
	return list, len(sessions) == len(u.Sessions)
}

// finish describes the unsure part, once it has stopped growing.
func (c confinement) finish() {
	g, u := c.Graph, c.Unsure
	maps.DeleteFunc(u.Touched, func(rib int32, _ bool) bool { return u.RIBs[rib] })
	maps.DeleteFunc(u.RIBs, func(rib int32, _ bool) bool { return c.flood(0)[rib] == nothing })
	u.Inputs, u.Unsteady = map[int32][]*topology.Edge{}, map[int32]bool{}
	for _, rib := range slices.Sorted(maps.Keys(u.RIBs)) {
		edges := g.Into(rib)
		for i := range edges {
			if e := &edges[i]; c.offer(e) != nothing {
				u.Inputs[rib] = append(u.Inputs[rib], e)
				u.Unsteady[e.From] = e.Kind == topology.Session && !u.RIBs[e.From] && !c.isSteady(g.VRFOf(e.From))
			}
		}
	}
}
