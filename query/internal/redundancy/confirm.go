package redundancy

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"bonsai/batfish"
	"bonsai/internal/confirm"
	"bonsai/internal/failure"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/pool"
	"bonsai/query/internal/search"
)

// runJobs runs as many as the budget allows. A case that a slice does not bear out goes to the full network next.
func (s *Study) runJobs(ctx context.Context, jobs []*job, budget *Budget) error {
	jobs = slices.DeleteFunc(jobs, func(j *job) bool { return j.full && !budget.Full })
	for done := 0; len(jobs) > 0 && budget.Planes > 0; {
		// A few at a time, so that Batfish never holds many.
		some := jobs[:min(len(jobs), budget.Planes, 2*pool.JobsPerServer*len(s.servers.Servers))]
		s.report("Confirm in Batfish", done, done+min(len(jobs), budget.Planes))
		servers := pool.New(pool.Options{Servers: s.servers.Servers, Warn: s.servers.Warn})
		err := servers.Each(ctx, "", len(some), func(ctx context.Context, i int) error {
			return s.runJob(ctx, servers, some[i], budget.Full)
		})
		servers.Close(ctx)
		if err != nil {
			return err
		}
		var again []*job
		for _, j := range some {
			if j.routers > 0 {
				budget.Planes, s.Planes, done = budget.Planes-1, s.Planes+1, done+1
				s.Largest = max(s.Largest, j.routers)
			}
			for _, e := range j.entries {
				if e.mismatch != "" && !j.full && budget.Full {
					again = append(again, &job{failed: j.failed, entries: []*Entry{e}, full: true})
				}
			}
		}
		s.settle(some)
		jobs = slices.Concat(again, jobs[len(some):])
	}
	for _, e := range s.Entries {
		if _, known := s.Refuted[e.Class]; e.mismatch != "" && !known {
			s.Refuted[e.Class] = e.mismatch
		}
	}
	return nil
}

// settle keeps what Batfish said of the healthy network.
func (s *Study) settle(jobs []*job) {
	for _, j := range jobs {
		for _, e := range j.entries {
			if e.Failed == failure.Healthy && e.fates != nil {
				s.healthy[e.Class] = e.fates
			}
			e.fates = nil
		}
	}
}

func (s *Study) runJob(ctx context.Context, servers *pool.Pool, j *job, mayBeFull bool) error {
	predictions := make([]failure.Prediction, len(j.entries))
	for i, e := range j.entries {
		predictions[i] = s.Survey.Predict(e.Class, e.Failed, !j.full)
	}
	slice := predictions[0].Slice
	j.routers = len(slice.Kept)
	if slice.Kept == nil || len(slice.Kept) == len(s.Routers) {
		j.full, j.routers, slice = true, len(s.Routers), confirm.Snapshot{}
	}
	if !mayBeFull && (j.full || j.routers > LargeNetwork) {
		j.routers = 0
		return nil
	}
	where := &plan.Snapshot{}
	where.Files = func() (batfish.Files, error) { return s.snapshot(j.failed, slice) }
	for i, e := range j.entries {
		err := s.examine(ctx, servers, where, slice.Kept, e, &predictions[i])
		if pool.NeverSettles(err) {
			e.mismatch = fmt.Sprintf("%s, routing never settles in Batfish", s.without(e.Failed))
		} else if err != nil {
			return fmt.Errorf("%s: %w", s.without(e.Failed), err)
		}
	}
	return nil
}

func (s *Study) without(failed failure.Set) string {
	if failed == failure.Healthy {
		return "with nothing down"
	}
	return "without " + strings.Join(s.Names(failed), ", ")
}

// examine traces a case's probes in Batfish, and compares. In the full network, Batfish's word replaces the solver's.
func (s *Study) examine(
	ctx context.Context, servers *pool.Pool, where *plan.Snapshot, kept []string, e *Entry, p *failure.Prediction,
) error {
	undecided, traced := e.Has(failure.Undecided), map[uint64]bool{}
	e.mismatch = ""
	for i, probe := range s.Survey.Probes(e.Class) {
		isHarmed := slices.ContainsFunc(e.Effects, func(x failure.Effect) bool { return x.Probe == i })
		if p.Fates[i] == nil || traced[p.Shapes[i]] && !isHarmed {
			continue
		}
		traced[p.Shapes[i]] = true
		found, err := s.trace(ctx, servers, where, kept, probe, p.Fates[i])
		if err != nil {
			return err
		}
		for n, predicted := range p.Fates[i] {
			isWrong := found[n].May != 0 && !predicted.Allows(found[n])
			if isWrong && e.mismatch == "" {
				e.mismatch = fmt.Sprintf("%s, Batfish finds %s from %s to %v, and bonsai predicted %s",
					s.without(e.Failed), describe(found[n]), s.SourceName(int32(n)), probe.DstIP, describe(predicted))
			}
			if isWrong || predicted.May&failure.Unknown != 0 {
				p.Fates[i][n] = found[n]
			}
		}
	}
	e.Confirmed = kept == nil || e.mismatch == ""
	if kept == nil && (undecided || e.mismatch != "") {
		s.judgeAnew(e, p)
	}
	return nil
}

func describe(f failure.Fate) string {
	text := strings.Join((f.May & failure.Dispositions).Names(), " and ")
	if f.Nodes > 0 {
		text += fmt.Sprintf(" within %d routers", f.Nodes)
	}
	return text
}

func (s *Study) judgeAnew(e *Entry, p *failure.Prediction) {
	healthy := s.healthy[e.Class]
	if e.Failed == failure.Healthy {
		healthy, e.fates = p.Fates, p.Fates
	} else if healthy == nil {
		healthy = s.Survey.Predict(e.Class, failure.Healthy, false).Fates
	}
	e.Effects, e.Count = nil, 1
	for i, fates := range p.Fates {
		if fates != nil {
			cutOff := func() []bool { return p.CutOff[i] }
			e.Effects = append(e.Effects, s.Question.Compare(e.Failed, i, healthy[i], fates, cutOff)...)
		}
	}
}

// trace returns Batfish's fate for each source that is up and kept.
func (s *Study) trace(
	ctx context.Context, servers *pool.Pool, where *plan.Snapshot, kept []string,
	probe failure.Probe, predicted []failure.Fate,
) ([]failure.Fate, error) {
	var starts []string
	index := map[string]int{}
	for n, source := range s.Question.Sources {
		start := source.VRF.Router.Name
		if predicted[n].May == 0 || kept != nil && !slices.Contains(kept, start) {
			continue
		}
		if source.Port != nil {
			start = trace.Entering(start, source.Port.Name)
		}
		index[s.SourceName(int32(n))], starts = n, append(starts, start)
	}
	starts = slices.Compact(starts)
	flows, err := search.TraceFrom(ctx, servers, where, starts, trace.Exactly(probe.Header), probe.DstIP)
	found := make([]failure.Fate, len(predicted))
	for _, flow := range flows {
		if n, asked := index[flow.Source()]; asked {
			for _, path := range flow.Paths {
				found[n] = s.Question.WithPath(found[n], path.Disposition, path.Hops)
			}
		}
	}
	return found, err
}

// SourceName writes a source as users read it.
func (s *Study) SourceName(source int32) string {
	from := s.Question.Sources[source]
	if from.Port != nil {
		return paths.PortSource(from.VRF.Router.Name, from.Port.Name)
	}
	return paths.Source(from.VRF.Router.Name, from.VRF.Name)
}
