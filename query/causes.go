package query

import (
	"cmp"
	"fmt"
	"slices"

	"bonsai/internal/cause"
)

// A Cause is what, in one router's configuration, is to blame for a dropped packet, a missing route or a session
// that stays down. Its fields are Kind, Router, Structure, Detail, Neighbours, Interfaces, File and Line.
type Cause cause.Cause

func publicCauses(lists ...[]cause.Cause) (causes []Cause) {
	for _, c := range cause.Merge(lists...) {
		causes = append(causes, Cause(c))
	}
	return causes
}

func mergeCauses(lists ...[]Cause) []Cause {
	var all []cause.Cause
	for _, c := range slices.Concat(lists...) {
		all = append(all, cause.Cause(c))
	}
	return publicCauses(all)
}

// A CauseGroup is one thing to put right, with the findings that come of it. A finding with several causes is in
// several groups, unless those have the same findings.
type CauseGroup struct {
	// Causes is empty for findings whose cause is not known.
	Causes []Cause `json:"causes"`
	// Findings are indexes in [Report.Findings].
	Findings []int `json:"findings"`
}

// groupByCause takes the same line on several routers for one cause. It puts first the groups that stop the check
// from seeing all, then those that concern hosts, and last those that the baseline accepts.
func groupByCause(findings []Finding) []CauseGroup {
	var groups []CauseGroup
	index := map[string]int{}
	add := func(key string, i int, causes ...Cause) {
		key = fmt.Sprint(findings[i].Accepted, key)
		if _, known := index[key]; !known {
			index[key], groups = len(groups), append(groups, CauseGroup{})
		}
		g := &groups[index[key]]
		g.Causes, g.Findings = append(g.Causes, causes...), slices.Compact(append(g.Findings, i))
	}
	for i, f := range findings {
		for _, c := range f.Causes {
			add(c.Kind+" "+c.Detail, i, c)
		}
		if len(f.Causes) == 0 {
			add(fmt.Sprint(f.Kind, f.At, f.Detail), i)
		}
	}
	merged := []CauseGroup{}
	clear(index)
	for _, g := range groups {
		key := fmt.Sprint(g.Findings)
		if _, known := index[key]; !known {
			index[key], merged = len(merged), append(merged, CauseGroup{Findings: g.Findings})
		}
		same := &merged[index[key]]
		same.Causes = append([]Cause{}, mergeCauses(same.Causes, g.Causes)...)
	}
	urgency := func(g CauseGroup) int {
		switch first := findings[g.Findings[0]]; {
		case first.Accepted:
			return 3
		case first.Kind == NoRouter || first.Kind == Oscillation:
			return 0
		case slices.ContainsFunc(g.Findings, func(i int) bool { return findings[i].Hosts }):
			return 1
		}
		return 2
	}
	slices.SortStableFunc(merged, func(a, b CauseGroup) int { return cmp.Compare(urgency(a), urgency(b)) })
	return merged
}
