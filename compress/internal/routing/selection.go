package routing

import (
	"cmp"
	"slices"

	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// settle selects a RIB's routes, unless an unsettled RIB could offer one as good. With force it
// selects those too, and leaves the RIB open.
func (s *Solution) settle(rib int32, force bool) bool {
	floor := s.gather(rib)
	open, in := false, s.g.ribs[rib].in
	for id := in.start; id < in.end; id++ {
		if from := s.state(s.g.arcs[id].from); from != nil && !from.settled && s.rivalOffers(id, from, floor, force) {
			if !force {
				return false
			}
			open = true
		}
	}
	s.choose(rib, floor, open)
	s.state(rib).settled = !force
	return true
}

// choose picks those of s.offers that the floor does not beat, and holds what the RIB passes on.
func (s *Solution) choose(rib int32, floor rank, open bool) {
	top := worstRank
	start := int32(len(s.picks))
	for i := range s.offers {
		if offer := &s.offers[i]; !floor.beats(offer.rank) {
			if s.picks = append(s.picks, *offer); offer.rank.beats(top) {
				top = offer.rank
			}
		}
	}
	picks := s.picks[start:]
	for i := range picks {
		picks[i].sure = picks[i].firm && picks[i].rank == top
	}
	st := s.state(rib)
	st.open, st.certain = open, floor != worstRank
	st.held.start = int32(len(s.held))
	if s.g.ribs[rib].kind == bgpRIB {
		picks = s.selectBGP(rib, picks, st.certain, open)
	} else {
		for i := range picks {
			s.hold(rib, &picks[i], picks[i].sure && picks[i].exact)
		}
	}
	s.picks = s.picks[:int(start)+len(picks)]
	st.held.end, st.picks = int32(len(s.held)), span{start, int32(len(s.picks))}
}

// gather lists in s.offers what the seeds and the settled RIBs offer, leaving out some that lose.
// The RIB is sure of a route as good as the floor.
func (s *Solution) gather(rib int32) (floor rank) {
	in := &s.g.ribs[rib]
	floor, s.offers = worstRank, s.offers[:0]
	for i := s.state(rib).firstSeed; i != none; i = s.seeds[i].next {
		seed := &s.seeds[i]
		s.offers = append(s.offers, pick{route: seed.route, arc: none, seed: i, cost: seed.cost, firm: seed.sure, exact: seed.sure,
			rank: s.g.rankOf(in, s.attrs[seed.attrs], &seed.route, seed.cost)})
	}
	var lastSession *bgpArc
	for id := in.in.start; id < in.in.end; id++ {
		a := &s.g.arcs[id]
		from := s.state(a.from)
		if from == nil || !from.settled || !s.carries(a) {
			continue
		}
		start := len(s.offers)
		guarantee := s.gatherArc(id, in, from)
		if len(s.offers) == start {
			continue
		}
		if a.bgp != nil && a.bgp == lastSession {
			s.raise(s.use(feature.OrderDependence, a.from, "two routes to "+s.entry.String()+" are sent on one session"))
		}
		if lastSession = a.bgp; a.bgp == nil && in.kind == bgpRIB {
			continue // local routes set the floor below
		}
		if guarantee.beats(floor) {
			floor = guarantee
		}
		if len(s.offers) == start+1 && floor.beats(s.offers[start].rank) {
			s.offers = s.offers[:start]
		}
	}
	if in.kind == bgpRIB {
		s.dropLosingLocals(s.g.vrfs[in.vrf].BGP)
	}
	for i := range s.offers {
		if s.offers[i].firm && s.offers[i].rank.beats(floor) {
			floor = s.offers[i].rank
		}
	}
	return floor
}

// gatherArc appends one arc's offers, and returns the rank that the arc is sure to reach.
func (s *Solution) gatherArc(id int32, in *rib, from *ribState) rank {
	a, start := &s.g.arcs[id], len(s.offers)
	always := from.certain
	for i := from.held.start; i < from.held.end; i++ {
		var r route
		cost, ok := s.cross(a, &s.held[i].route, &r, false)
		if always = always && ok; ok {
			sure := s.held[i].sure
			s.offers = append(s.offers, pick{route: r, arc: id, cost: cost, rank: s.g.rankOf(in, s.attrs[r.attrs], &r, cost), firm: sure, exact: sure})
		}
	}
	offers := s.offers[start:]
	if len(offers) == 0 {
		return worstRank
	}
	worst, alike, same := offers[0].rank, true, true
	for i := range offers {
		o := &offers[i]
		always = always || o.exact
		if i > 0 {
			alike, same = alike && o.rank == worst && (a.bgp == nil || o.nextHop == offers[0].nextHop), same && o.route == offers[0].route
			if worst.beats(o.rank) {
				worst = o.rank
			}
		}
	}
	for i := range offers {
		// A session carries one route, the last that was sent.
		o := &offers[i]
		o.exact = always && same || o.exact && a.bgp == nil
		o.firm = always && alike || o.exact
	}
	if !always {
		return worstRank
	}
	return worst
}

// dropLosingLocals applies the rules between a process's own routes, which come before any attribute.
func (s *Solution) dropLosingLocals(p *ir.BGPProcess) {
	if len(s.offers) < 2 || !slices.ContainsFunc(s.offers, func(o pick) bool { return s.attrs[o.attrs].redistributed() }) {
		return
	}
	winners := slices.Clone(s.offers)
	s.offers = slices.DeleteFunc(s.offers, func(loser pick) bool {
		l := s.attrs[loser.attrs]
		return l.redistributed() && slices.ContainsFunc(winners, func(winner pick) bool {
			w := s.attrs[winner.attrs]
			switch {
			case !w.redistributed() || !winner.exact:
				return false
			case w.byNetwork != l.byNetwork:
				return w.byNetwork && p.PrefersNetwork || !w.byNetwork && p.PrefersRedistributed
			case winner.vague || loser.vague || winner.nextHop == loser.nextHop:
				return false
			}
			lowest := w.byNetwork && p.NetworkLowestNextHop || !w.byNetwork && p.RedistributedLowestNextHop
			return winner.nextHop == 0 || loser.nextHop != 0 && lowest == (winner.nextHop < loser.nextHop)
		})
	})
}

// rivalOffers reports whether an unsettled RIB could offer a route that the floor does not beat.
// With keep it appends all such routes to the offers.
func (s *Solution) rivalOffers(id int32, from *ribState, floor rank, keep bool) (found bool) {
	a := &s.g.arcs[id]
	if len(from.hopes) == 0 || !s.carries(a) {
		return false
	}
	in := &s.g.ribs[a.to]
	for i := range from.hopes {
		var r route
		cost, ok := s.cross(a, &from.hopes[i], &r, true)
		if !ok {
			continue
		}
		k := s.g.rankOf(in, s.attrs[r.attrs], &r, cost)
		if floor.beats(k) && !s.rivalsOwnRoute(&r) || k == floor && s.isLongerCopy(&r, floor) {
			continue
		}
		if found = true; !keep {
			break
		}
		if a.bgp != nil && r.vague {
			s.raise(s.use(feature.OrderDependence, a.to, "the next hop of a redistributed route to "+s.entry.String()))
		}
		s.offers = append(s.offers, pick{route: r, arc: id, cost: cost, rank: k})
	}
	return found
}

func (s *Solution) rivalsOwnRoute(r *route) bool {
	return s.attrs[r.attrs].redistributed() && slices.ContainsFunc(s.offers, func(o pick) bool { return s.attrs[o.attrs].redistributed() })
}

// isLongerCopy reports whether the RIB is sure of the same route through fewer reflectors.
func (s *Solution) isLongerCopy(r *route, floor rank) bool {
	return r.reflections > 0 && slices.ContainsFunc(s.offers, func(o pick) bool {
		return o.firm && o.rank == floor && s.attrs[o.attrs].protocol == ir.IBGP &&
			o.nextHop == r.nextHop && o.originator == r.originator && o.reflections < r.reflections
	})
}

// rivals lists the unsettled RIBs that keep one from settling.
func (s *Solution) rivals(rib int32) (list []int32) {
	floor, in := s.gather(rib), s.g.ribs[rib].in
	if floor == worstRank {
		return nil
	}
	for id := in.start; id < in.end; id++ {
		if from := s.state(s.g.arcs[id].from); from != nil && !from.settled && s.rivalOffers(id, from, floor, false) {
			list = append(list, from.rib)
		}
	}
	return list
}

// hold adds a route to those of the RIB being settled.
func (s *Solution) hold(rib int32, p *pick, sure bool) {
	r := p.route
	s.forgetNextHop(rib, &r)
	for i := int(s.state(rib).held.start); i < len(s.held); i++ {
		old := &s.held[i]
		merged := r
		merged.path, merged.firstAS = old.path, old.firstAS
		// A first AS that a loop check could find must not be forgotten.
		if merged != old.route || r.firstAS != old.firstAS && (s.has(r.ases, r.firstAS) || s.has(r.ases, old.firstAS)) {
			continue
		}
		if old.path != r.path {
			old.path = 0
		}
		if old.firstAS != r.firstAS {
			old.firstAS = 0
		}
		old.sure = old.sure || sure
		return
	}
	if len(s.held)-int(s.state(rib).held.start) == maxHopes {
		s.raise(s.use(feature.Limits, rib, "too many different routes to "+s.entry.String()))
		return
	}
	s.held = append(s.held, held{r, sure})
}

// selectBGP narrows equally good offers to those that BGP may install, and holds those that it may
// pass on.
func (s *Solution) selectBGP(rib int32, picks []pick, certain, open bool) []pick {
	vrf := &s.g.vrfs[s.g.ribs[rib].vrf]
	p := vrf.BGP
	// Batfish keeps whichever came first of two routes whose paths do not match.
	matching, decided, oneNextHop, alike := true, !open, true, true
	for i := range picks {
		o, first := &picks[i], &picks[0]
		matching = matching && (i == 0 || pathsMatch(p.PathMatch, o, first))
		decided = decided && o.sure && o.exact && (i == 0 || !p.ArrivalOrder || s.attrs[o.attrs].protocol != ir.BGP)
		oneNextHop = oneNextHop && o.nextHop == first.nextHop && o.port == first.port && s.attrs[o.attrs].hidden == s.attrs[first.attrs].hidden
		alike = alike && o.attrs == first.attrs && (o.nextHop == first.nextHop || !vrf.passesNextHop)
		if o.rank == first.rank && s.attrs[o.attrs].admin != s.attrs[first.attrs].admin {
			s.raise(s.use(feature.OrderDependence, rib, "equal BGP routes to "+s.entry.String()+" have different distances"))
		}
	}
	if vrf.addsPaths && p.Multipath && len(picks) > 1 {
		s.raise(s.use(feature.ExtraPaths, rib, "add-path, with several equal routes to "+s.entry.String()))
	}
	passed := picks
	// OSPF redistributes all of a multipath set, not only its best.
	if len(picks) > 1 && matching && decided && (alike || !p.Multipath || !vrf.exportsToOSPF) {
		if best := s.bestPath(picks); best != none && p.Multipath {
			picks[best].best, passed = !alike, picks[best:best+1]
		} else if best != none {
			picks[0] = picks[best]
			picks = picks[:1]
			passed = picks
		}
	}
	for i := range picks {
		if len(picks) > 1 && (!matching || !p.Multipath) {
			picks[i].sure = false
		}
		picks[i].sure = picks[i].sure || certain && oneNextHop
	}
	start := len(s.held)
	for i := range passed {
		s.hold(rib, &passed[i], false)
	}
	if len(s.held) == start+1 {
		s.held[start].sure = certain
	}
	return picks
}

func pathsMatch(mode ir.PathMatch, a, b *pick) bool {
	switch mode {
	case ir.ExactPath:
		return a.path != 0 && a.path == b.path
	case ir.FirstAS:
		return a.firstAS == b.firstAS && (a.firstAS != 0 || a.distance == 0)
	default:
		return true
	}
}

// bestPath returns the index of the pick that wins the last tie-breaks, or none if two tie still.
func (s *Solution) bestPath(picks []pick) int {
	from := func(p *pick) ir.IP {
		if a := s.arcOf(p); a != nil {
			return a.sender
		}
		return s.seeds[p.seed].from
	}
	best, tied := 0, false
	s.named = true
	for i := 1; i < len(picks); i++ {
		a, b := &picks[i], &picks[best]
		if order := cmp.Or(cmp.Compare(a.originator, b.originator), cmp.Compare(a.reflections, b.reflections), cmp.Compare(from(a), from(b))); order < 0 {
			best, tied = i, false
		} else if order == 0 {
			tied = true
		}
	}
	if tied {
		return none
	}
	return best
}
