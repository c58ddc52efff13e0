package routing

import (
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// search holds the working memory of the algorithm in the package comment.
type search struct {
	// upTo is the last kind of RIB being solved.
	upTo  ribKind
	queue []int32
	// regional limits hopes to the RIBs marked inRegion, and keeps BGP routes from leaving VRF without.
	regional bool
	without  int32
	// budget is how many more arcs may be spent on regional hopes.
	budget int
	// replaced lists the sessions on which a generated route takes the place of any other.
	replaced []*bgpArc
	offers   []pick
}

// maxHopes bounds the different routes that one RIB may hope for.
const maxHopes = 1024

func (s *Solution) solve() {
	const regionsPerArc, minBudget = 16, 1 << 16
	s.replaced, s.budget = s.replaced[:0], regionsPerArc*len(s.g.arcs)+minBudget
	s.sow()
	// The interior protocols go first, so that BGP sees their exact costs.
	for _, s.upTo = range [...]ribKind{baseRIB, mainRIB} {
		for s.doubt == nil {
			s.hope()
			progress, done := s.sweep()
			if done {
				break
			}
			if progress || s.settleWithoutEcho() {
				continue
			}
			if !s.isCase {
				s.leaveOpen()
				break
			}
			if !s.guessNext() {
				return
			}
		}
	}
	if s.doubt == nil {
		s.check()
	}
}

func (s *Solution) pending(st *ribState) bool { return !st.settled && s.g.ribs[st.rib].kind <= s.upTo }

// hope finds every route that the unsettled RIBs could hold if none of them ever selected.
func (s *Solution) hope() {
	s.regional, s.queue = false, s.queue[:0]
	for i := range s.ribs {
		s.ribs[i].hopes = s.ribs[i].hopes[:0]
	}
	for i := range len(s.ribs) {
		if st := &s.ribs[i]; st.settled {
			s.enqueue(st)
		} else if s.pending(st) {
			s.hopeForSeeds(st.rib)
		}
	}
	s.spread()
}

func (s *Solution) enqueue(st *ribState) {
	if !st.queued {
		st.queued, s.queue = true, append(s.queue, st.rib)
	}
}

func (s *Solution) hopeForSeeds(rib int32) {
	for i := s.state(rib).firstSeed; i != none; i = s.seeds[i].next {
		s.addHope(rib, new(s.seeds[i].route))
	}
}

func (s *Solution) spread() {
	for head := 0; head < len(s.queue); head++ {
		from := s.queue[head]
		s.state(from).queued = false
		out := s.g.ribs[from].out
		for _, id := range s.g.outArcs[out.start:out.end] {
			s.spreadOver(&s.g.arcs[id])
		}
	}
	s.queue = s.queue[:0]
}

func (s *Solution) spreadOver(a *arc) {
	to := s.state(a.to)
	if s.g.ribs[a.to].kind > s.upTo || to != nil && to.settled || s.regional && (to == nil || !to.inRegion) || s.doubt != nil || !s.carries(a) {
		return
	}
	var r route
	if from := s.state(a.from); from.settled {
		for i := from.held.start; i < from.held.end; i++ {
			if _, ok := s.cross(a, &s.held[i].route, &r, true); ok {
				s.addHope(a.to, &r)
			}
		}
	} else {
		hopes := from.hopes
		for i := range hopes {
			if s.echoes(a, &hopes[i]) {
				continue
			}
			if _, ok := s.cross(a, &hopes[i], &r, true); ok {
				s.addHope(a.to, &r)
			}
		}
	}
}

// echoes reports whether a route, once over the arc, could only come back to be rejected as a loop.
func (s *Solution) echoes(a *arc, r *route) bool {
	return s.regional && a.bgp != nil && s.g.ribs[a.from].vrf == s.without && s.attrs[r.attrs].isBGP
}

// addHope keeps one hope for all routes with equal attributes and next hop, as good as the best of
// them in every other field.
func (s *Solution) addHope(rib int32, r *route) {
	s.forgetNextHop(rib, r)
	st := s.touch(rib)
	for i := range st.hopes {
		old := &st.hopes[i]
		if old.attrs != r.attrs || old.nextHop != r.nextHop || old.originator != r.originator || old.port != r.port || old.vague != r.vague {
			continue
		}
		merged := *old
		merged.distance, merged.reflections = min(old.distance, r.distance), min(old.reflections, r.reflections)
		merged.public = min(old.public, r.public)
		merged.ases, merged.clusters = s.common(old.ases, r.ases), s.common(old.clusters, r.clusters)
		if old.firstAS != r.firstAS {
			merged.firstAS = 0
		}
		if merged != *old {
			*old = merged
			s.enqueue(st)
		}
		return
	}
	if len(st.hopes) == maxHopes {
		s.raise(s.use(feature.Limits, rib, "too many different routes to "+s.entry.String()))
		return
	}
	r.path = 0
	st.hopes = append(st.hopes, *r)
	s.enqueue(st)
}

// forgetNextHop drops what no later RIB reads, so that more routes count as one.
func (s *Solution) forgetNextHop(rib int32, r *route) {
	in := &s.g.ribs[rib]
	if learned := in.kind == bgpRIB || r.nextHop != 0 && s.attrs[r.attrs].protocol >= ir.BGP; learned && in.kind != interRIB && !s.g.vrfs[in.vrf].passesNextHop {
		r.nextHop, r.originator, r.port, r.vague = 0, 0, 0, true
	}
}

// sweep settles every RIB that it can.
func (s *Solution) sweep() (progress, done bool) {
	for i := range s.ribs {
		if st := &s.ribs[i]; s.pending(st) {
			s.enqueue(st)
		}
	}
	left := len(s.queue)
	for head := 0; head < len(s.queue); head++ {
		rib := s.queue[head]
		if s.state(rib).queued = false; s.doubt != nil || !s.settle(rib, false) {
			continue
		}
		progress = true
		if left--; left == len(s.queue)-head-1 {
			continue // all the others are still queued
		}
		out := s.g.ribs[rib].out
		for _, id := range s.g.outArcs[out.start:out.end] {
			if next := s.state(s.g.arcs[id].to); next != nil && s.pending(next) {
				s.enqueue(next)
			}
		}
	}
	s.queue = s.queue[:0]
	return progress, left == 0
}

// settleWithoutEcho settles the RIBs whose only rivals are their own routes, sent back to them. A
// customer that a provider prefers is the usual case.
func (s *Solution) settleWithoutEcho() (progress bool) {
	for i := 0; i < len(s.ribs) && !s.losesPaths && s.budget > 0; i++ {
		rib := s.ribs[i].rib
		if in := &s.g.ribs[rib]; s.pending(&s.ribs[i]) && in.kind == bgpRIB && s.g.vrfs[in.vrf].rejectsOwnRoutes && s.hasSettledSource(rib) {
			progress = s.settleInRegion(rib) || progress
		}
	}
	return progress
}

func (s *Solution) hasSettledSource(rib int32) bool {
	for id := s.g.ribs[rib].in.start; id < s.g.ribs[rib].in.end; id++ {
		if len(s.heldAt(s.g.arcs[id].from)) > 0 {
			return true
		}
	}
	return s.state(rib).firstSeed != none
}

// settleInRegion tries to settle a RIB with new hopes for the RIBs upstream of its rivals.
func (s *Solution) settleInRegion(rib int32) bool {
	s.regional, s.without = true, s.g.ribs[rib].vrf
	var region []int32
	var saved [][]route
	include := func(rib int32) {
		if st := s.state(rib); st != nil && !st.settled && !st.inRegion {
			region, saved = append(region, rib), append(saved, st.hopes)
			st.inRegion, st.hopes = true, nil
		}
	}
	for _, rival := range s.rivals(rib) {
		include(rival)
	}
	for next := 0; next < len(region); next++ {
		in := s.g.ribs[region[next]].in
		s.budget -= int(in.end - in.start)
		for id := in.start; id < in.end; id++ {
			a := &s.g.arcs[id]
			if a.bgp == nil || s.g.ribs[a.from].vrf != s.without || !s.g.transfers[a.transfer].exportsFromBGPRIB {
				include(a.from)
			}
		}
	}
	for _, member := range region {
		s.hopeForSeeds(member)
		for id := s.g.ribs[member].in.start; id < s.g.ribs[member].in.end; id++ {
			if a := &s.g.arcs[id]; len(s.heldAt(a.from)) > 0 {
				s.spreadOver(a)
			}
		}
	}
	s.spread()
	settled := s.settle(rib, false)
	for i, member := range region {
		st := s.state(member)
		st.inRegion, st.hopes = false, saved[i]
	}
	s.regional = false
	return settled
}

// leaveOpen gives each unsettled RIB every offer that no sure one beats.
func (s *Solution) leaveOpen() {
	var open []int32
	for i := range s.ribs {
		if st := &s.ribs[i]; s.pending(st) {
			open = append(open, st.rib)
		}
	}
	for _, rib := range open {
		if kind := s.g.ribs[rib].kind; kind != bgpRIB && kind != mainRIB {
			s.raise(s.use(feature.OrderDependence, rib, "OSPF and other routes to "+s.entry.String()+" depend on each other"))
		}
		s.settle(rib, true)
	}
	for _, rib := range open {
		s.state(rib).settled = true
	}
}
