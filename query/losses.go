package query

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"bonsai/internal/failure"
	"bonsai/query/internal/redundancy"
)

// Losses are what one search of failures found.
type Losses struct {
	// Passed is true if every case is covered, and none harms a source or may do so.
	Passed bool `json:"passed"`
	// Results lists the losses. A loss is a source all of whose paths arrived, and that now has a disposition
	// which it did not have; or, for a statement, one for which it no longer holds.
	Results []Loss `json:"results"`
	// Loops lists the sources that did not arrive anyway, and now loop.
	Loops []Loss `json:"loops"`
	// Complete is false if those have only one of each set of alike cases, with its Count.
	Complete bool `json:"complete"`
	// Groups sorts both by cause, the most urgent first.
	Groups   []LossGroup     `json:"groups"`
	Coverage FailureCoverage `json:"coverage"`
}

// A LossKind says what sort of harm a failure does.
type LossKind string

// The values of [LossKind].
const (
	BrokenBackup LossKind = "broken-backup" // cables are left, but packets do not get through as they should
	NewLoop      LossKind = "loop"          // packets that did not arrive anyway now loop
	LastCable    LossKind = "last-cable"    // no cable is left between the source and the destination
	TieDecides   LossKind = "tie"           // the order in which routes arrive decides
	NotCovered   LossKind = "not-covered"   // only Batfish can tell, and the budget did not reach
)

// A Loss is some sources that any one of some failures harms, for some destinations.
type Loss struct {
	Destinations []netip.Prefix `json:"destinations"`
	Sources      []string       `json:"sources"`
	// Either is true if they may be harmed or not: the kind is [TieDecides] or [NotCovered].
	Either bool `json:"either"`
	// Failures holds sets of things that are down together: a router, or the ports at the ends of one or two
	// links, written ROUTER[PORT]. An empty set stands for the healthy network, and so for every failure.
	Failures [][]string `json:"failures"`
	Kind     LossKind   `json:"kind"`
	// Dispositions lists all that the sources' paths may come to.
	Dispositions []string `json:"dispositions"`
	// Packet describes one that is harmed, if the most ordinary is not.
	Packet string `json:"packet,omitempty"`
	// Count is the number of alike cases that it stands for, where those are not listed.
	Count int64 `json:"count,omitempty"`
	// Confirmed is true if Batfish found the same for each failure, or for one that is alike.
	Confirmed bool `json:"confirmed"`
	// Outside is true if no config can prevent it: Batfish's internet fails, or an ISP's own packets are lost to a
	// failure beyond the network. It is in no group, and fails nothing.
	Outside bool `json:"outside,omitempty"`
}

// A LossGroup is the losses of one cause.
type LossGroup struct {
	Kind LossKind `json:"kind"`
	// Down counts the routers or links that are down together in Example.
	Down    int  `json:"down"`
	Example Loss `json:"example"`
	// Address is one of the example's destinations.
	Address netip.Addr `json:"address"`
	// Causes are those of the example. The others have the same lines, perhaps on other routers.
	Causes []Cause `json:"causes,omitempty"`
	// Reason says why it is not covered.
	Reason string `json:"reason,omitempty"`
	// Each of Failures harms some source, for some of the classes of Prefixes. More is true if too many do to list.
	Failures [][]string     `json:"failures"`
	More     bool           `json:"more,omitempty"`
	Prefixes []netip.Prefix `json:"prefixes"`
	// Confirmed is true if Batfish bore out at least one.
	Confirmed bool `json:"confirmed"`
}

// A FailureCoverage says how the cases were decided. A case is one failure for one class of destinations.
type FailureCoverage struct {
	Classes  int   `json:"classes"`
	Failures int64 `json:"failures"`
	Pairs    bool  `json:"pairs"`
	Cases    int64 `json:"cases"`
	// Untouched cases use nothing that is down. Solved ones went through the solver, and symmetry gave the rest.
	Untouched int64 `json:"untouched"`
	Solved    int64 `json:"solved"`
	// NotCovered cases have no answer. Needed is the number of further data planes, of the full network, they take.
	NotCovered int64 `json:"not_covered"`
	Needed     int64 `json:"data_planes_needed"`
	// Findings counts the solved cases that do harm, and Shapes the different ways in which packets go. Those
	// that Batfish has not confirmed rest on bonsai's solver alone.
	Findings          int `json:"findings"`
	ConfirmedFindings int `json:"confirmed_findings"`
	Shapes            int `json:"shapes"`
	ConfirmedShapes   int `json:"confirmed_shapes"`
	// DataPlanes counts those that Batfish computed, and Largest the routers of the largest.
	DataPlanes int `json:"data_planes"`
	Largest    int `json:"largest"`
	// SomePackets is true if ACLs tell so many kinds of packet apart that not all were followed.
	SomePackets bool `json:"some_packets,omitempty"`
	// Mismatches lists where Batfish showed the solver wrong. Those classes count as not covered.
	Mismatches []string `json:"mismatches,omitempty"`
}

func lossesOf(study *redundancy.Study, limit int64) Losses {
	l := Losses{Results: []Loss{}, Loops: []Loss{}, Groups: []LossGroup{}, Coverage: coverageOf(study)}
	var rows []redundancy.Row
	rows, l.Complete = study.Rows(limit)
	for i := range rows {
		if loss := publicLoss(&rows[i]); loss.Kind == NewLoop {
			l.Loops = append(l.Loops, loss)
		} else {
			l.Results = append(l.Results, loss)
		}
	}
	for _, g := range study.Groups() {
		public := LossGroup{Kind: lossKindOf(&g.Example), Down: g.Down, Example: publicLoss(&g.Example),
			Causes: publicCauses(g.Causes), Failures: g.Failures, More: g.More, Prefixes: g.Prefixes,
			Address: g.Example.Sample, Confirmed: g.Confirmed}
		if public.Kind == NotCovered {
			public.Reason = g.Doubt
		}
		l.Groups = append(l.Groups, public)
	}
	l.Passed = len(l.Groups) == 0 && l.Coverage.Classes > 0 && l.Coverage.NotCovered == 0 && !l.Coverage.SomePackets
	return l
}

func publicLoss(row *redundancy.Row) Loss {
	l := Loss{Destinations: row.Destinations, Sources: row.Sources, Failures: row.Failures, Kind: lossKindOf(row),
		Dispositions: append([]string{}, row.Ends.Names()...), Count: row.Count, Confirmed: row.Confirmed,
		Outside: row.Outside}
	l.Either = l.Kind == TieDecides || l.Kind == NotCovered
	if h := row.Packet; h != nil {
		l.Packet = Packet{SrcIP: h.SrcIP, Protocol: strings.ToLower(h.Protocol), Port: h.DstPort}.String()
		if unusual := h.Unusual(); unusual != "" {
			l.Packet = fmt.Sprintf("%s with %s", l.Packet, unusual)
		}
	}
	return l
}

func coverageOf(study *redundancy.Study) FailureCoverage {
	result := study.Survey.Result()
	classes := result.Classes
	c := FailureCoverage{Classes: classes, Failures: result.Total / int64(max(classes, 1)), Pairs: study.Question.Pairs,
		Cases: result.Total, Untouched: result.Untouched, Solved: result.Solved, Shapes: result.Shapes,
		DataPlanes: study.Planes, Largest: study.Largest, SomePackets: result.Narrowed,
		Mismatches: slices.Sorted(maps.Values(study.Refuted))}
	c.NotCovered, c.Needed = study.Left()
	shapes := map[uint64]bool{}
	for _, e := range study.Entries {
		if e.Confirmed && e.Shape != 0 {
			shapes[e.Shape] = true
		}
		if e.Has(failure.Lost) || e.Has(failure.Looping) {
			if c.Findings++; e.Confirmed {
				c.ConfirmedFindings++
			}
		}
	}
	c.ConfirmedShapes = len(shapes)
	return c
}
