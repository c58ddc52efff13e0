package query

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/vi"
)

// A FailureDiff is the redundancy that a change removes.
type FailureDiff struct {
	Format int `json:"format"`
	// Passed is true if no loss is new, and both versions are covered.
	Passed bool `json:"passed"`
	// Results lists the losses and loops that the same failures, or a part of them, did not cause before.
	Results []Loss `json:"results"`
	// Groups are those of the version after the change that have a new loss, narrowed to its failures.
	Groups []LossGroup     `json:"groups"`
	Before FailureCoverage `json:"before"`
	After  FailureCoverage `json:"after"`
}

// maxComparedCases bounds the losses of a version that are compared.
const maxComparedCases = 1 << 21

// DiffFailures finds the failures that do harm after a change, and did not before. Each version has the budget.
func DiffFailures(
	ctx context.Context, before, after *vi.Model, request FailuresRequest, o Options,
) (*FailureDiff, error) {
	if len(request.Policy) > 0 {
		return nil, errors.New("the failures of two versions are compared without a policy")
	}
	var reports [2]*FailureReport
	for i, model := range []*vi.Model{before, after} {
		var err error
		reports[i], err = failures(ctx, model, request, o, maxComparedCases)
		if err != nil {
			return nil, err
		}
		if !reports[i].Complete {
			return nil, fmt.Errorf("%s has too many losses to compare: name fewer destinations", model.Name())
		}
	}
	d := &FailureDiff{Format: format, Before: reports[0].Coverage, After: reports[1].Coverage}
	all := func(r *FailureReport) []Loss {
		return slices.DeleteFunc(slices.Concat(r.Results, r.Loops), func(l Loss) bool { return l.Outside })
	}
	d.Results = newLosses(all(reports[0]), all(reports[1]))
	d.Groups = narrowGroups(reports[1].Groups, d.Results)
	d.Passed = len(d.Results) == 0 && d.Before.NotCovered+d.After.NotCovered == 0 && !d.After.SomePackets
	return d, nil
}

func failureKey(names []string) string { return strings.Join(names, "\x00") }

func newLosses(before, after []Loss) []Loss {
	known := map[string][]*Loss{}
	for i := range before {
		for _, failed := range before[i].Failures {
			known[failureKey(failed)] = append(known[failureKey(failed)], &before[i])
		}
	}
	rows, index := []Loss{}, map[string]int{}
	for _, loss := range after {
		for _, failed := range loss.Failures {
			left := []Loss{loss}
			for _, part := range partsOf(failed) {
				for _, old := range known[failureKey(part)] {
					// What was not certain before excuses only the same doubt, and one kind of packet no other.
					if (!old.Either || old.Kind == loss.Kind) && (old.Packet == "" || old.Packet == loss.Packet) {
						left = lossesBeyond(left, old)
					}
				}
			}
			for _, row := range left {
				key := fmt.Sprint(row.Destinations, row.Sources, row.Kind, row.Packet)
				if _, seen := index[key]; !seen {
					row.Failures = nil
					index[key], rows = len(rows), append(rows, row)
				}
				rows[index[key]].Failures = append(rows[index[key]].Failures, failed)
			}
		}
	}
	return rows
}

// partsOf lists a failure, and the runs of its names, among which are its links.
func partsOf(failed []string) [][]string {
	parts := [][]string{failed}
	for i := 1; i < len(failed); i++ {
		parts = append(parts, failed[:i], failed[i:])
	}
	return parts
}

// lossesBeyond takes from some losses the sources and destinations of another.
func lossesBeyond(losses []Loss, old *Loss) (left []Loss) {
	for _, loss := range losses {
		shared := addrs.Within(loss.Destinations, old.Destinations)
		if len(shared) == 0 {
			left = append(left, loss)
			continue
		}
		had := map[string]bool{}
		for _, source := range old.Sources {
			had[source] = true
		}
		outside, inside := loss, loss
		outside.Destinations, inside.Destinations = addrs.Without(loss.Destinations, shared), shared
		inside.Sources = slices.DeleteFunc(slices.Clone(loss.Sources), func(s string) bool { return had[s] })
		for _, rest := range []Loss{outside, inside} {
			if len(rest.Destinations) > 0 && len(rest.Sources) > 0 {
				left = append(left, rest)
			}
		}
	}
	return left
}

// groupsOf returns the groups that a loss may be in, by one of its failures. Where one failure has two causes, that is
// the one whose packets end as the loss's do.
func groupsOf(loss *Loss, candidates []*LossGroup) []*LossGroup {
	fitting := slices.DeleteFunc(slices.Clone(candidates), func(g *LossGroup) bool {
		return g.Kind != loss.Kind || len(addrs.Within(loss.Destinations, g.Prefixes)) == 0
	})
	alike := slices.DeleteFunc(slices.Clone(fitting), func(g *LossGroup) bool {
		return !slices.ContainsFunc(loss.Dispositions, func(end string) bool {
			return slices.Contains(trace.Failure, end) && slices.Contains(g.Example.Dispositions, end)
		})
	})
	if len(alike) > 0 {
		return alike
	}
	return fitting
}

// narrowGroups keeps of each group the failures and prefixes that some of the losses have.
func narrowGroups(groups []LossGroup, losses []Loss) []LossGroup {
	type place struct {
		group  *LossGroup
		failed string
	}
	byFailure, lossesAt := map[string][]*LossGroup{}, map[place][]*Loss{}
	for i := range groups {
		for _, failed := range groups[i].Failures {
			byFailure[failureKey(failed)] = append(byFailure[failureKey(failed)], &groups[i])
		}
	}
	for i := range losses {
		for _, failed := range losses[i].Failures {
			key := failureKey(failed)
			for _, g := range groupsOf(&losses[i], byFailure[key]) {
				lossesAt[place{g, key}] = append(lossesAt[place{g, key}], &losses[i])
			}
		}
	}
	narrowed := []LossGroup{}
	for i, g := range groups {
		var example *Loss
		var harmed []netip.Prefix
		g.Failures = slices.DeleteFunc(slices.Clone(g.Failures), func(failed []string) bool {
			count := len(harmed)
			for _, loss := range lossesAt[place{&groups[i], failureKey(failed)}] {
				harmed = append(harmed, loss.Destinations...)
				if example == nil {
					example = new(*loss)
					example.Failures = [][]string{failed}
				}
			}
			return len(harmed) == count
		})
		if example == nil {
			continue
		}
		harmed, g.Example = addrs.Union(harmed), *example
		g.Prefixes = slices.DeleteFunc(slices.Clone(g.Prefixes), func(p netip.Prefix) bool {
			return !slices.ContainsFunc(harmed, p.Overlaps)
		})
		if !addrs.Contains(example.Destinations, g.Address) {
			g.Address = addrs.Example(addrs.Within(example.Destinations, g.Prefixes))
		}
		narrowed = append(narrowed, g)
	}
	return narrowed
}
