// Package survey finds every router, cable and pair of cables whose failure harms a source, without trying each.
//
// Two things spare the solver. A class that uses nothing of what is down stays as it was: see [usage]. And of
// the cases that a checked symmetry takes to each other, one is solved. The symmetries that leave a class alone sort
// the single failures, and those that leave a cable alone as well sort the cables that may fail with it.
package survey

import (
	"context"
	"net/netip"
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/survey/permutation"
	"bonsai/internal/confirm"
	"bonsai/internal/failure"
	"bonsai/internal/feature"
	"bonsai/internal/parallel"
)

// A Network is what a survey needs of the compressor.
type Network struct {
	*srp.Graph
	DestinationTests []bdd.Node
	// Opaque lists what keeps the solver from knowing any route.
	Opaque []feature.Use
	// Slice compresses a class in a scenario.
	Slice func(in fib.FIB, class netip.Prefix) confirm.Snapshot
}

// A search is a survey that is under way.
type search struct {
	*Survey
	ctx context.Context
	// covered counts in halves, as a pair of alike cables is met from both of them.
	covered, untouched, unlisted int64
	// singles holds what is known of single failures.
	singles map[caseKey]*outcome
	shapes  map[uint64]bool
	// spelled holds the cases that symmetry could not give after all.
	spelled map[caseKey]bool
	// room is how many more undecided cases may be listed.
	room int
}

type caseKey struct {
	class  int32
	failed failure.Set
}

// A task is a case to solve.
type task struct {
	caseKey
	// halves is twice the number of cases that it stands for.
	halves int64
	// blind is true if it is solved without looking at which of two addresses is the lower.
	blind bool
	*outcome
}

// Limits on the cases that are kept although they harm nobody, or nobody for certain.
const (
	maxShapes    = 1 << 12
	maxUndecided = 1 << 16
)

// Run answers a question.
func Run(ctx context.Context, n Network, q *failure.Question) (*Survey, error) {
	s := newSurvey(n, q)
	var err error
	if s.joint, err = jointOutages(ctx, q); err != nil {
		return nil, err
	}
	if len(n.Opaque) == 0 {
		s.group = symmetries(s)
	}
	return s, run(ctx, s)
}

func run(ctx context.Context, survey *Survey) error {
	s := &search{Survey: survey, ctx: ctx, singles: map[caseKey]*outcome{}, shapes: map[uint64]bool{},
		spelled: map[caseKey]bool{}, room: maxUndecided}
	s.result.Total = int64(len(s.classes)) * (s.singleCount() + s.pairCount())
	leaders := s.searchHealthy()
	s.searchSingles(leaders)
	if s.Pairs {
		s.searchPairs(leaders)
	}
	if s.Progress != nil {
		s.Progress(s.covered/2, s.result.Total)
	}
	s.result.Untouched, s.result.Unlisted, s.result.Shapes = s.untouched/2, s.unlisted/2, len(s.shapes)
	return ctx.Err()
}

// A leader is a class that is searched for all those of its orbit.
type leader struct {
	class, peers int32
	// group leaves the class alone.
	group  permutation.Group
	orbits permutation.Orbits
	blind  bool
}

// searchHealthy solves one class of each orbit with nothing down.
func (s *search) searchHealthy() (leaders []*leader) {
	orbits := s.group.Orbits(s.firstClass(), s.firstSource())
	var tasks []task
	for class, first := range orbits.Leader {
		if int(first) == class {
			tasks = append(tasks, task{caseKey: caseKey{first, failure.Healthy}, blind: len(s.group) > 0})
		}
	}
	s.solve(tasks)
	var alone []task
	for _, t := range tasks {
		if !t.blind || t.outcome != nil && !t.differs {
			l := &leader{class: t.class, peers: orbits.Size[t.class], blind: t.blind}
			l.group, leaders = s.group.Fixing(s.firstClass()+t.class), append(leaders, l)
			s.keepHealthy(t, l.peers)
			continue
		}
		// Addresses decide where its packets go, and a symmetry need not keep their order.
		for class, first := range orbits.Leader {
			if first == t.class {
				alone = append(alone, task{caseKey: caseKey{int32(class), failure.Healthy}})
			}
		}
	}
	s.solve(alone)
	for _, t := range alone {
		leaders = append(leaders, &leader{class: t.class, peers: 1})
		s.keepHealthy(t, 1)
	}
	for _, l := range leaders {
		l.orbits = l.group.Orbits(0, s.firstClass())
	}
	return leaders
}

func (s *search) keepHealthy(t task, peers int32) {
	if t.outcome != nil {
		s.singles[t.caseKey], s.classes[t.class].peers, t.halves = t.outcome, peers, 2*int64(peers)
		s.keep(t)
	}
}

// batch is about how many tasks are solved between two looks at their results.
const batch = 1 << 14

func (s *search) searchSingles(leaders []*leader) {
	leaders = s.affordable(leaders, s.singleCount())
	var tasks []task
	for e := int32(0); e < s.firstClass() && s.ctx.Err() == nil; e++ {
		for _, l := range leaders {
			if l.orbits.Leader[e] != e {
				continue
			}
			halves := 2 * int64(l.peers) * int64(l.orbits.Size[e])
			t := task{caseKey{l.class, failure.SetOf(e, failure.None)}, halves, l.blind, nil}
			if s.usageOf(l.class, failure.None).has(e) {
				tasks = append(tasks, t)
			} else {
				s.covered, s.untouched = s.covered+t.halves, s.untouched+t.halves
			}
		}
		if len(tasks) >= batch || e == s.firstClass()-1 {
			s.finish(tasks)
			tasks = nil
		}
	}
}

// affordable leaves out the classes that only Batfish can decide, once their cases are too many to list.
func (s *search) affordable(leaders []*leader, cases int64) []*leader {
	room := int64(s.room)
	return slices.DeleteFunc(slices.Clone(leaders), func(l *leader) bool {
		if o := s.singles[caseKey{l.class, failure.Healthy}]; o == nil || o.doubt == "" {
			return false
		}
		room -= cases
		if room >= 0 {
			return false
		}
		halves := 2 * cases * int64(l.peers)
		s.covered += halves
		s.leaveUnlisted(l.class, halves)
		return true
	})
}

func (s *search) leaveUnlisted(class int32, halves int64) {
	s.unlisted += halves
	if !slices.Contains(s.result.Partial, class) {
		s.result.Partial = append(s.result.Partial, class)
	}
}

// usageOf returns what a class uses with one element down, or none. It is everything if that is not known.
func (s *search) usageOf(class, e int32) usage {
	if o := s.singles[caseKey{class, failure.SetOf(e, failure.None)}]; o != nil {
		return o.usage
	}
	if e != failure.None {
		if healthy := s.usageOf(class, failure.None); !healthy.has(e) {
			return healthy
		}
	}
	return nil
}

func (s *search) searchPairs(leaders []*leader) {
	type start struct {
		*leader
		cable int32
	}
	var starts []start
	leaders = s.affordable(leaders, s.pairCount())
	for a := s.firstCable; a < s.firstClass(); a++ {
		for _, l := range leaders {
			if l.orbits.Leader[a] == a {
				starts = append(starts, start{l, a})
			}
		}
	}
	const startsAtOnce = 128
	for some := range slices.Chunk(starts, startsAtOnce) {
		tasks, untouched := make([][]task, len(some)), make([]int64, len(some))
		if parallel.Each(s.ctx, len(some), 0, func() func(int) {
			return func(i int) { tasks[i], untouched[i] = s.pairsWith(some[i].leader, some[i].cable) }
		}) != nil {
			return
		}
		for _, halves := range untouched {
			s.covered, s.untouched = s.covered+halves, s.untouched+halves
		}
		s.finish(slices.Concat(tasks...))
	}
}

// pairsWith lists the pairs of a cable with those of its own orbit and of later ones. A pair can only do more than
// one of its cables if the class uses each while the other is down.
func (s *search) pairsWith(l *leader, a int32) (tasks []task, untouched int64) {
	seconds, without := l.group.Fixing(a).Orbits(0, s.firstClass()), s.usageOf(l.class, a)
	for b := a + 1; b < s.firstClass(); b++ {
		if seconds.Leader[b] != b || l.orbits.Leader[b] < a {
			continue
		}
		halves := int64(l.peers) * int64(l.orbits.Size[a]) * int64(seconds.Size[b])
		if l.orbits.Leader[b] != a {
			halves *= 2
		}
		_, isJoint := s.joint[failure.SetOf(a, b)]
		if isJoint || without.has(b) && s.usageOf(l.class, b).has(a) {
			tasks = append(tasks, task{caseKey{l.class, failure.SetOf(a, b)}, halves, l.blind, nil})
		} else {
			untouched += halves
		}
	}
	return tasks, untouched
}
