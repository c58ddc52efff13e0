// Package redundancy finds the failures that harm a network. The solver searches them, and Batfish then confirms
// what it found and decides what it could not, as far as a budget of data planes goes.
package redundancy

import (
	"cmp"
	"context"
	"slices"

	"bonsai/internal/failure"
	"bonsai/query/internal/pool"
)

// A Budget bounds the work of Batfish. Several studies can share one.
type Budget struct {
	// Planes is how many more data planes may be computed.
	Planes int
	// Full is true if they may be of the full network, or of a slice that is larger than [LargeNetwork].
	Full bool
}

// LargeNetwork is the number of routers above which a data plane takes Batfish minutes, not seconds.
const LargeNetwork = 300

// A Study is the answer to one question.
type Study struct {
	*Plant
	Question *failure.Question
	Survey   failure.Survey
	Entries  []*Entry
	// Refuted holds the classes in which Batfish showed the solver wrong, with the difference.
	Refuted map[int32]string
	// Planes counts the data planes that were computed, and Largest the routers of the largest.
	Planes, Largest int

	servers pool.Options
	// healthy holds Batfish's fates for the classes that the solver could not decide, or got wrong.
	healthy map[int32][][]failure.Fate
}

// An Entry is a case, with what Batfish made of it.
type Entry struct {
	failure.Case
	Confirmed bool
	// mismatch is set if Batfish did not find what was predicted.
	mismatch string
	// fates holds those of the full network, where they are not the solver's.
	fates [][]failure.Fate
}

// Run answers a question, and takes the data planes that it uses from the budget.
func Run(ctx context.Context, p *Plant, q *failure.Question, budget *Budget, servers pool.Options) (*Study, error) {
	s := &Study{Plant: p, Question: q, servers: servers, Refuted: map[int32]string{}}
	s.healthy = map[int32][][]failure.Fate{}
	q.Progress = func(done, total int64) { s.report("Cover failures", int(done), int(total)) }
	var err error
	s.Survey, err = p.compressor.Forwarding().(failure.Model).Survey(ctx, q)
	if err != nil {
		return nil, err
	}
	s.listEntries()
	// An undecided healthy network comes first, as all others are compared with it.
	var first, rest []*job
	for _, j := range s.plan() {
		if j.failed == failure.Healthy && j.rank == undecidedSingle {
			first = append(first, j)
		} else {
			rest = append(rest, j)
		}
	}
	for _, some := range [][]*job{first, rest} {
		if err := s.runJobs(ctx, some, budget); err != nil {
			return nil, err
		}
	}
	s.leaveSmallest()
	return s, nil
}

func (s *Study) report(stage string, done, total int) {
	if s.servers.Progress != nil {
		s.servers.Progress(stage, done, total)
	}
}

// maxAlikeUndecided bounds the cases that one which is undecided is spelled out into.
const maxAlikeUndecided = 1 << 10

type caseKey struct {
	class  int32
	failed failure.Set
}

// listEntries spells out the undecided cases, since symmetry says nothing of what the solver does not know.
func (s *Study) listEntries() {
	seen := map[caseKey]bool{}
	for _, c := range s.Survey.Result().Cases {
		alike := []failure.Case{c}
		if c.Has(failure.Undecided) && c.Count <= maxAlikeUndecided {
			alike = s.Survey.Alike(c, 2*maxAlikeUndecided)
		}
		for _, member := range alike {
			if key := (caseKey{member.Class, member.Failed}); !seen[key] {
				seen[key], s.Entries = true, append(s.Entries, &Entry{Case: member})
			}
		}
	}
}

// A rank says how soon a case gets a data plane.
type rank int

const (
	undecidedSingle rank = iota
	brokenBackup
	harmfulShape
	harmlessShape
	undecidedPair
	harmfulPairShape
	otherFinding
	harmlessPairShape
)

func rankOf(e *Entry, isNewShape bool) rank {
	isPair := e.Failed[1] != failure.None
	isBroken := slices.ContainsFunc(e.Effects, func(x failure.Effect) bool { return !x.CutOff })
	switch {
	case e.Has(failure.Undecided) && isPair:
		return undecidedPair
	case e.Has(failure.Undecided):
		return undecidedSingle
	case len(e.Effects) == 0 && isPair:
		return harmlessPairShape
	case len(e.Effects) == 0:
		return harmlessShape
	case !isNewShape:
		return otherFinding
	case isPair:
		return harmfulPairShape
	case isBroken:
		return brokenBackup
	}
	return harmfulShape
}

// A job is one data plane.
type job struct {
	failed  failure.Set
	entries []*Entry
	rank    rank
	full    bool
	// routers counts those of the snapshot, once it has been asked.
	routers int
}

// smallNetwork is the most routers at which a slice costs Batfish about as much as the full network, which
// answers for all classes at once.
const smallNetwork = 48

// plan gives each entry a data plane, the most urgent first.
func (s *Study) plan() []*job {
	var jobs []*job
	full, shapes := map[failure.Set]*job{}, map[uint64]bool{}
	for _, e := range s.Entries {
		j := &job{failed: e.Failed, rank: rankOf(e, !shapes[e.Shape]), entries: []*Entry{e}}
		shapes[e.Shape] = shapes[e.Shape] || len(e.Effects) > 0
		switched := slices.ContainsFunc(e.Failed.Elements(), func(i int32) bool { return s.Elements[i].Switched })
		j.full = len(s.Routers) <= smallNetwork || switched || e.Has(failure.Undecided)
		switch shared := full[e.Failed]; {
		case e.Count > 1 && e.Has(failure.Undecided):
		case shared != nil:
			shared.entries, shared.rank = append(shared.entries, e), min(shared.rank, j.rank)
		case j.full:
			full[e.Failed] = j
			fallthrough
		default:
			jobs = append(jobs, j)
		}
	}
	slices.SortStableFunc(jobs, func(a, b *job) int { return cmp.Compare(a.rank, b.rank) })
	return jobs
}

// leaveSmallest takes from each pair the harm that Batfish has since found one of its cables to do alone.
func (s *Study) leaveSmallest() {
	singles := map[caseKey]*Entry{}
	for _, e := range s.Entries {
		if e.Failed[1] == failure.None {
			singles[caseKey{e.Class, e.Failed}] = e
		}
	}
	for _, e := range s.Entries {
		for i := 0; i < 2 && e.Failed[1] != failure.None; i++ {
			if alone := singles[caseKey{e.Class, failure.SetOf(e.Failed[i], failure.None)}]; alone != nil {
				e.Effects = failure.Beyond(e.Effects, alone.Effects)
			}
		}
	}
}

// Left says what is not covered: the number of cases, and of the data planes that they need.
func (s *Study) Left() (cases, planes int64) {
	result, failures := s.Survey.Result(), map[failure.Set]bool{}
	if result.Classes == 0 {
		return 0, 0
	}
	cases = result.Unlisted
	for _, e := range s.Entries {
		if _, refuted := s.Refuted[e.Class]; e.Has(failure.Undecided) && !refuted {
			if e.Failed != failure.Healthy {
				cases += e.Count
			}
			for _, failed := range s.Survey.AlikeFailures(e.Case, int(e.Count)) {
				failures[failed] = true
			}
		}
	}
	all := result.Total / int64(result.Classes)
	for class := range s.Refuted {
		cases += all * int64(len(s.Survey.Peers(class)))
	}
	planes = int64(len(failures))
	if result.Unlisted > 0 || len(s.Refuted) > 0 {
		planes = max(planes, min(all, cases))
	}
	return min(cases, result.Total), planes
}
