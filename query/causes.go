package query

import (
	"cmp"
	"fmt"
	"net/netip"
	"reflect"
	"slices"

	"bonsai/compress"
	"bonsai/internal/cause"
	"bonsai/internal/confirm"
	"bonsai/internal/forwarding"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/lift"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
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

// An examiner finds the causes of what Batfish has shown in one network.
type examiner struct {
	forwarding.Diagnosis
	classes *plan.Classes
}

func newExaminer(classes *plan.Classes) *examiner {
	return &examiner{classes.Forwarding.Diagnose(cause.Open(classes.Model), confirm.Snapshot{}), classes}
}

func (e *examiner) ofDrops(drops []forwarding.Drop) []Cause {
	lists := make([][]cause.Cause, len(drops))
	for i, drop := range drops {
		lists[i] = e.Dropped(drop)
	}
	return publicCauses(lists...)
}

// ofReply explains the faulty ends of the chosen routers' and the doors' packets to an address of one class.
func (e *examiner) ofReply(
	u *plan.Unit, r search.Reply, p plan.Part, routers plan.Selection, faulty []string, dst netip.Addr,
) []Cause {
	var flows []*trace.Flow
	senders := map[*trace.Flow][]lift.Source{}
	lift.Carry(u, r, p.Slice, routers, func(s lift.Source, flow *trace.Flow) {
		if senders[flow] == nil {
			flows = append(flows, flow)
		}
		senders[flow] = append(senders[flow], s)
	})
	var drops []forwarding.Drop
	follower, seen := lift.Follow(e.classes, u, p.Slice), map[forwarding.Drop]bool{}
	for _, flow := range flows {
		to := dst
		if addrs.Contains(p.Addresses, flow.DstIP) {
			to = flow.DstIP
		}
		for _, drop := range follower.Drops(senders[flow], flow, faulty, to) {
			if !seen[drop] {
				seen[drop], drops = true, append(drops, drop)
			}
		}
	}
	return e.ofDrops(drops)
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

// classesExplained bounds the classes that reach solves again to find causes.
const classesExplained = 20

// explainDrops leaves out the two ends of a subnet, where no packet is meant to arrive.
func explainDrops(classes *plan.Classes, units []*plan.Unit, replies []search.Reply, routers plan.Selection) (drops []Drop) {
	e, explained := newExaminer(classes), map[*compress.Slice]bool{}
	for i, u := range units {
		for _, p := range u.Parts {
			if p.Slice.Cells[u.Cell].Edge || len(explained) == classesExplained && !explained[p.Slice] {
				continue
			}
			causes := e.ofReply(u, replies[i], p, routers, trace.Failure, addrs.Example(p.Addresses))
			if causes == nil && routers == nil {
				break // as for the other classes of its shape
			} else if causes == nil {
				continue
			}
			explained[p.Slice] = true
			j := slices.IndexFunc(drops, func(d Drop) bool { return reflect.DeepEqual(d.Causes, causes) })
			if j < 0 {
				j, drops = len(drops), append(drops, Drop{Causes: causes})
			}
			drops[j].Destinations = addrs.Union(drops[j].Destinations, p.Addresses)
		}
	}
	return drops
}
