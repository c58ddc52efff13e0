package routing

import (
	"slices"

	"bonsai/compress/internal/prefixes"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Solution says what every RIB can hold for one prefix.
type Solution struct {
	*View
	entry *prefixes.Entry
	// slots[rib] is one more than the RIB's index in ribs, or zero if no route can reach it.
	slots []int32
	ribs  []ribState
	seeds []seed
	held  []held
	picks []pick

	isFinished bool
	failure    *feature.Use
	// assumed lists the VRFs taken to have the same routes as without BGP.
	assumed []int32
	// supports is true if other prefixes need it; needsSessions, if it may change with a session.
	supports, needsSessions bool
	// losesPaths is true if a BGP route may lose some of its AS path, and so escape loop prevention.
	losesPaths bool
	// named is true if some step read an address, a name or an AS number that a policy gives.
	named bool

	search
	guessing
	stamp   uint32
	memos   []memo
	scratch outcome
	// local is set when a policy reads something that an outcome is not cached by.
	local bool
}

type ribState struct {
	rib int32
	// firstSeed starts a list linked by seed.next.
	firstSeed   int32
	held, picks span
	// hopes bounds what an unsettled RIB can come to hold.
	hopes []route

	settled bool
	// certain is true if it holds a route in every solution.
	certain bool
	// open is true if it never settled, so that its picks come from hopes.
	open bool

	queued, inRegion bool
}

// A held route is one that the RIB passes on: in every solution if it is sure, else in some.
type held struct {
	route
	sure bool
}

// A pick is an offer that the RIB may select.
type pick struct {
	route
	// arc is the arc that it came by, or none for a seed.
	arc, seed int32
	cost      uint32
	rank      rank
	// firm is true if its arc offers an equally good route, with the same next hop, in every solution.
	firm bool
	// exact is true if that is this very route.
	exact bool
	// sure is true if the RIB selects it in every solution.
	sure bool
	// best is true if BGP passes it on rather than others that differ from it.
	best bool
}

func (v *View) newSolution(e *prefixes.Entry) *Solution {
	if len(v.spare) == 0 {
		return &Solution{View: v, entry: e, stamp: 1, slots: make([]int32, len(v.g.ribs)), memos: make([]memo, len(v.g.transfers))}
	}
	s := v.spare[len(v.spare)-1]
	v.spare = v.spare[:len(v.spare)-1]
	for i := range s.ribs {
		s.slots[s.ribs[i].rib] = 0
	}
	*s = Solution{View: v, entry: e, stamp: s.stamp + 1, slots: s.slots, memos: s.memos, search: s.search,
		ribs: s.ribs[:0], seeds: s.seeds[:0], held: s.held[:0], picks: s.picks[:0]}
	return s
}

// state returns nil for a RIB that no route can reach. The pointer is valid until the next touch.
func (s *Solution) state(rib int32) *ribState {
	if rib == none || s.slots[rib] == 0 {
		return nil
	}
	return &s.ribs[s.slots[rib]-1]
}

func (s *Solution) touch(rib int32) *ribState {
	if s.slots[rib] == 0 {
		var hopes []route
		if n := len(s.ribs); n < cap(s.ribs) {
			hopes = s.ribs[:n+1][n].hopes[:0]
		}
		s.ribs = append(s.ribs, ribState{rib: rib, firstSeed: none, hopes: hopes})
		s.slots[rib] = int32(len(s.ribs))
	}
	return &s.ribs[s.slots[rib]-1]
}

func (s *Solution) heldAt(rib int32) []held {
	if st := s.state(rib); st != nil {
		return s.held[st.held.start:st.held.end]
	}
	return nil
}

func (s *Solution) picksAt(rib int32) []pick {
	if st := s.state(rib); st != nil {
		return s.picks[st.picks.start:st.picks.end]
	}
	return nil
}

func (s *Solution) use(f *feature.Feature, rib int32, detail string) *feature.Use {
	return use(f, s.g.vrfs[s.g.ribs[rib].vrf].VRF, detail)
}

// carries reports whether an arc exists in the view, given that one of its ends does.
func (s *Solution) carries(a *arc) bool {
	if s.kept != nil && (!s.kept.Has[s.g.ribs[a.to].router] || !s.kept.Has[s.g.ribs[a.from].router]) {
		return false
	}
	if a.bgp == nil {
		return true
	}
	if s.withoutBGP || len(s.replaced) > 0 && slices.Contains(s.replaced, a.bgp) {
		return false
	}
	if a.session == none {
		return true
	}
	s.needsSessions = true
	return s.states[a.session] != down
}

// eachOffer visits everything that a RIB is offered, winning or not.
func (s *Solution) eachOffer(rib int32, visit func(*route)) {
	st := s.state(rib)
	if st == nil {
		return
	}
	for i := st.firstSeed; i != none; i = s.seeds[i].next {
		visit(&s.seeds[i].route)
	}
	for id := s.g.ribs[rib].in.start; id < s.g.ribs[rib].in.end; id++ {
		a := &s.g.arcs[id]
		for _, h := range s.heldAt(a.from) {
			var r route
			if !s.carries(a) {
				break
			}
			if _, ok := s.cross(a, &h.route, &r, false); ok {
				visit(&r)
			}
		}
	}
}

// check tests what solving took for granted.
func (s *Solution) check() {
	for _, vrf := range s.assumed {
		main, guess := s.g.vrfs[vrf].main, s.igp.solve(s.entry)
		if !slices.Equal(s.heldAt(main), guess.heldAt(main)) {
			s.raise(s.use(feature.OrderDependence, main, "the BGP route to "+s.entry.String()+" depends on itself"))
		}
	}
	for i := range s.seeds {
		if rib := s.seeds[i].rib; s.seeds[i].yields {
			vrf := &s.g.vrfs[s.g.ribs[rib].vrf]
			if slices.ContainsFunc(s.heldAt(vrf.main), func(h held) bool { return h.attrs != s.seeds[i].attrs }) {
				s.raise(s.use(feature.OrderDependence, rib, "the aggregate "+s.entry.String()+" competes with another route"))
			}
		}
	}
	for i := range s.ribs {
		if r := &s.g.ribs[s.ribs[i].rib]; r.kind == bgpRIB && s.g.vrfs[r.vrf].exportsToOSPF {
			s.checkExternals(&s.g.vrfs[r.vrf])
		}
	}
}

// Travels reports whether a routing protocol carries the prefix from one router to another.
func (v *View) Travels(e *prefixes.Entry) bool {
	s := v.solve(e)
	return slices.ContainsFunc(s.picks, func(p pick) bool {
		return s.sender(&p) != none || p.arc == none && s.seeds[p.seed].kind == announcementOrigin
	})
}

// sender returns the RIB of another VRF that a pick came from, or none.
func (s *Solution) sender(p *pick) int32 {
	if a := s.arcOf(p); a != nil && s.g.transfers[a.transfer].op >= ripHop {
		return a.from
	}
	return none
}

// arcOf returns the arc that a pick came by. That of a seed is not in the graph.
func (s *Solution) arcOf(p *pick) *arc {
	if p.arc != none {
		return &s.g.arcs[p.arc]
	}
	return s.seeds[p.seed].arc
}

// Reached visits each VRF whose main RIB may hold the prefix.
func (v *View) Reached(e *prefixes.Entry, visit func(vrf int32)) {
	s := v.solve(e)
	for i := range s.ribs {
		if st := &s.ribs[i]; v.g.ribs[st.rib].kind == mainRIB && st.picks.start < st.picks.end {
			visit(v.g.ribs[st.rib].vrf)
		}
	}
}

// Covers reports whether every VRF of the network is sure to forward by the prefix or a longer one.
func (v *View) Covers(e *prefixes.Entry) bool {
	s := v.solve(e)
	if len(s.ribs) < len(v.g.vrfs) {
		return false
	}
	for i := range v.g.vrfs {
		vrf := &v.g.vrfs[i]
		st := s.state(vrf.main)
		if st == nil || !st.certain || vrf.fibExport != v.g.Policies.Accept || len(vrf.Kernel) > 0 {
			return false
		}
	}
	return true
}

// Preferences counts the different weights and local preferences that a router may select among
// for the prefixes that cover e. Loop prevention can give twins no more behaviours than that.
func (v *View) Preferences(r *ir.Router, e *prefixes.Entry) int {
	most := 1
	for ; e != nil; e = e.Parent {
		for _, vrf := range r.VRFs {
			levels := map[uint64]bool{}
			for _, p := range v.solve(e).picksAt(v.g.vrfs[vrf.Index].bgp) {
				levels[p.rank.first] = true
			}
			most = max(most, len(levels))
		}
	}
	return most
}
