package survey

import (
	"slices"
	"sync"

	"bonsai/internal/failure"
	"bonsai/internal/parallel"
)

// finish solves tasks, and keeps those that show something.
func (s *search) finish(tasks []task) {
	s.solve(tasks)
	if s.ctx.Err() != nil {
		return
	}
	s.note(tasks)
	tasks = s.spellOut(tasks)
	s.leaveSmallest(tasks)
	for _, t := range tasks {
		if t.outcome != nil {
			s.keep(t)
		}
	}
}

// solve fills in the outcomes. The tasks of one failure share its sessions and the routes that classes rest on.
func (s *search) solve(tasks []task) {
	type scene struct {
		failed failure.Set
		blind  bool
	}
	var jobs [][]*task
	index := map[scene]int{}
	for i := range tasks {
		t := &tasks[i]
		n, known := index[scene{t.failed, t.blind}]
		if !known {
			n = len(jobs)
			index[scene{t.failed, t.blind}], jobs = n, append(jobs, nil)
		}
		jobs[n] = append(jobs[n], t)
	}
	var counting sync.Mutex
	_ = parallel.Each(s.ctx, len(jobs), 0, func() func(int) { // the callers look at the context
		return func(i int) {
			w := s.worker()
			defer s.release(w)
			w.enter(jobs[i][0].failed, jobs[i][0].blind)
			for _, t := range jobs[i] {
				if s.ctx.Err() != nil {
					return
				}
				t.outcome = w.judge(t.class)
				counting.Lock()
				s.covered, s.result.Solved = s.covered+t.halves, s.result.Solved+1
				if s.Progress != nil {
					s.Progress(s.covered/2, s.result.Total)
				}
				counting.Unlock()
			}
		}
	})
}

// note remembers the outcomes of single failures, for the pairs.
func (s *search) note(tasks []task) {
	for _, t := range tasks {
		if s.Pairs && t.failed[1] == failure.None && t.outcome != nil {
			s.singles[t.caseKey] = t.outcome
		}
	}
}

// Limits on the cases, and their different failures, that are solved one by one in the place of one.
const (
	maxSpelled         = 1 << 14
	maxSpelledFailures = 1 << 9
)

// spellOut replaces each task that was left open for being blind by all the cases that it stands for.
func (s *search) spellOut(tasks []task) []task {
	var each []task
	tasks = slices.DeleteFunc(tasks, func(t task) bool {
		c := failure.Case{Class: t.class, Failed: t.failed, Count: t.halves}
		if !t.needsAddresses || len(s.AlikeFailures(c, maxSpelledFailures)) == maxSpelledFailures {
			return false
		}
		members := s.Alike(c, maxSpelled)
		for i := 0; i < len(members) && len(members) < maxSpelled; i++ {
			if key := (caseKey{members[i].Class, members[i].Failed}); !s.spelled[key] {
				s.spelled[key], each = true, append(each, task{caseKey: key})
			}
		}
		return len(members) < maxSpelled
	})
	s.solve(each)
	s.note(each)
	for i := range each {
		each[i].halves = 2
	}
	return append(tasks, each...)
}

// leaveSmallest takes from each pair the harm that one of its cables does alone.
func (s *search) leaveSmallest(tasks []task) {
	tasks = slices.DeleteFunc(slices.Clone(tasks), func(t task) bool {
		return t.failed[1] == failure.None || t.outcome == nil || len(t.effects) == 0
	})
	var missing []task
	asked := map[caseKey]bool{}
	for _, t := range tasks {
		for _, e := range t.failed {
			key := caseKey{t.class, failure.SetOf(e, failure.None)}
			if s.singles[key] == nil && !asked[key] && s.usageOf(t.class, failure.None).has(e) {
				asked[key], missing = true, append(missing, task{caseKey: key, blind: t.blind})
			}
		}
	}
	s.solve(missing)
	s.note(missing)
	for _, t := range tasks {
		for _, e := range t.failed {
			if alone := s.singles[caseKey{t.class, failure.SetOf(e, failure.None)}]; alone != nil {
				t.effects = failure.Beyond(t.effects, alone.effects)
			}
		}
	}
}

// keep adds a task to the result if it harms a source, or is the first of its shape.
func (s *search) keep(t task) {
	isNew := !s.shapes[t.shape] && t.shape != 0
	if isNew {
		s.shapes[t.shape] = true
	}
	c := failure.Case{Class: t.class, Failed: t.failed, Count: (t.halves + 1) / 2, Effects: t.effects, Shape: t.shape}
	if c.Has(failure.Undecided) {
		c.Doubt, s.room = t.doubt, s.room-1
		if s.room < 0 && t.failed != failure.Healthy {
			s.leaveUnlisted(t.class, t.halves)
			return
		}
	}
	if len(c.Effects) > 0 || isNew && len(s.shapes) <= maxShapes {
		s.result.Cases = append(s.result.Cases, c)
	}
}
