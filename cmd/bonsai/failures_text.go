package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"bonsai/query"
)

// failuresText writes what failures do, by cause.
type failuresText struct {
	lister
	// offline is true if Batfish was not asked at all.
	offline bool
}

func (t failuresText) report(w io.Writer, report *query.FailureReport, searched bool) {
	fmt.Fprintf(w, "%s and %s can fail.\n", count(report.Routers, "router"), count(report.Links, "link"))
	for _, s := range report.Policy {
		verdict := "VIOLATED under"
		if s.Passed {
			verdict = "holds under"
		} else if !slices.ContainsFunc(s.Groups, func(g query.LossGroup) bool { return !g.Example.Either }) {
			verdict = "NOT DECIDED for"
		}
		fmt.Fprintf(w, "\nPolicy: %s: %s %s\n", s.Name, verdict, scopeText(s.Coverage))
		for _, g := range s.Groups[:t.limit(len(s.Groups), 3)] {
			t.group(w, g)
		}
		t.rest(w, s.Groups[t.limit(len(s.Groups), 3):])
		t.coverage(w, s.Coverage)
	}
	if !searched {
		return
	}
	t.groups(w, report.Groups)
	if report.Coverage.Classes == 0 {
		fmt.Fprintln(w, "\nNo host or router can have any of these addresses, so nothing was searched.")
	} else if len(report.Groups) == 0 && report.Coverage.NotCovered == 0 {
		fmt.Fprintf(w, "\nNo source is cut off, and no loop starts, under %s.\n", scopeText(report.Coverage))
	}
	if slices.ContainsFunc(report.Results, func(l query.Loss) bool { return l.Outside }) {
		fmt.Fprintln(w, "\nNot counted: the internet itself failing, and an ISP's own packets when its uplink does; "+
			"--json lists them.")
	}
	t.coverage(w, report.Coverage)
}

func scopeText(c query.FailureCoverage) string {
	if c.Pairs {
		return "the failure of a router, a link or a pair of links"
	}
	return "the failure of a router or a link"
}

var lossHeadings = map[query.LossKind]string{
	query.BrokenBackup: "BACKUP DOES NOT WORK: cables are left, and packets do not get through",
	query.NewLoop:      "NEW LOOP: packets that were dropped now go round",
	query.TieDecides:   "OPEN: the order in which routes arrive decides whether packets get through",
	query.NotCovered:   "NOT COVERED: only Batfish can tell",
	query.LastCable:    "LAST CABLE: there is no other way",
}

func (t failuresText) groups(w io.Writer, groups []query.LossGroup) {
	for _, same := range gather(groups, func(g query.LossGroup) string { return string(g.Kind) }) {
		fmt.Fprintf(w, "\n%s\n", lossHeadings[same[0].Kind])
		shown := t.limit(len(same), 6)
		for _, g := range same[:shown] {
			t.group(w, g)
		}
		t.rest(w, same[shown:])
	}
}

func (failuresText) rest(w io.Writer, groups []query.LossGroup) {
	if len(groups) > 0 {
		fmt.Fprintf(w, "  and %d more; --all lists them\n", len(groups))
	}
}

func (t failuresText) group(w io.Writer, g query.LossGroup) {
	x, example := g.Example, failureText(g.Example.Failures[0])
	what, ends := failuresCount(g), failedEnds(x.Dispositions)
	if g.Kind == query.LastCable {
		if len(g.Failures) > 1 {
			what += ": " + example + ", for one,"
		}
		fmt.Fprintf(w, "  %s cuts %s off from %v%s\n", what, t.names(x.Sources), g.Address, t.unconfirmed(g))
		t.everyFailure(w, g)
		return
	}
	fmt.Fprintf(w, "\n  %s, for %s%s\n", what, t.prefixes(g), t.unconfirmed(g))
	if g.Kind == query.NotCovered {
		fmt.Fprintf(w, "    because of %s\n", g.Reason)
		return
	}
	for _, line := range causeLines(t.lister, g.Causes) {
		fmt.Fprintf(w, "    because %s\n", line)
	}
	packet := ""
	if example != "" {
		example = "without " + example + ", from "
	}
	if x.Packet != "" {
		packet = " (" + x.Packet + ")"
	}
	fmt.Fprintf(w, "    example: %s%s to %v%s: %s\n", example, t.names(x.Sources), g.Address, packet, ends)
	t.everyFailure(w, g)
}

func (t failuresText) prefixes(g query.LossGroup) string {
	return some(g.Prefixes, t.limit(len(g.Prefixes), 2))
}

func (t failuresText) everyFailure(w io.Writer, g query.LossGroup) {
	for i := 0; t.all && len(g.Failures) > 1 && i < len(g.Failures); i++ {
		fmt.Fprintf(w, "      %s\n", failureText(g.Failures[i]))
	}
}

func (t failuresText) unconfirmed(g query.LossGroup) string {
	if g.Confirmed || g.Kind == query.NotCovered || t.offline {
		return ""
	}
	return " (not confirmed in Batfish)"
}

// failedEnds leaves out the paths that still arrive, unless arriving is the fault.
func failedEnds(dispositions []string) string {
	failed := slices.DeleteFunc(slices.Clone(dispositions), func(d string) bool {
		return slices.Contains([]string{"ACCEPTED", "DELIVERED_TO_SUBNET", "EXITS_NETWORK"}, d)
	})
	if len(failed) == 0 {
		failed = dispositions
	}
	return strings.Join(failed, ", ")
}

func failureText(names []string) string {
	if len(names) == 4 {
		return names[0] + " – " + names[1] + " and " + names[2] + " – " + names[3]
	}
	if len(names) == 2 {
		return names[0] + " – " + names[1]
	}
	return strings.Join(names, ", ")
}

// failuresCount names a group's only failure, or counts them.
func failuresCount(g query.LossGroup) string {
	switch {
	case len(g.Failures[0]) == 0:
		return "Even with nothing down"
	case len(g.Failures) == 1:
		return "Losing " + failureText(g.Failures[0])
	}
	isRouter := func(names []string) bool { return !strings.Contains(names[0], "[") }
	number, noun := strconv.Itoa(len(g.Failures)), "links"
	switch {
	case g.Kind == query.NotCovered:
		noun = "failures"
	case g.Down == 2:
		noun = "pairs of links"
	case !slices.ContainsFunc(g.Failures, func(names []string) bool { return !isRouter(names) }):
		noun = "routers"
	case slices.ContainsFunc(g.Failures, isRouter):
		noun = "routers and links"
	}
	if g.More {
		number = "over " + number
	}
	return "Losing any of " + number + " " + noun
}

func (t failuresText) coverage(w io.Writer, c query.FailureCoverage) {
	fmt.Fprintf(w, "\nCovered %d of %d cases (%d failures × %s): %d solved, %d untouched, the rest alike.\n",
		c.Cases-c.NotCovered, c.Cases, c.Failures, count(c.Classes, "class"), c.Solved, c.Untouched)
	if c.DataPlanes == 0 && c.Shapes > 0 {
		fmt.Fprintln(w, "Batfish confirmed none of it: all rests on bonsai's own solver. A larger --budget confirms.")
	} else {
		fmt.Fprintf(w, "Batfish confirmed %d of %s and %d of %s, in %s of at most %s.\n",
			c.ConfirmedFindings, count(c.Findings, "finding"), c.ConfirmedShapes, count(c.Shapes, "shape"),
			count(c.DataPlanes, "data plane"), count(c.Largest, "router"))
	}
	if c.DataPlanes > 0 && (c.ConfirmedFindings < c.Findings || c.ConfirmedShapes < c.Shapes) {
		fmt.Fprintln(w, "The others rest on bonsai's own solver; a larger --budget confirms more.")
	}
	for _, mismatch := range c.Mismatches[:t.limit(len(c.Mismatches), 3)] {
		fmt.Fprintf(w, "NOT COVERED: %s. Nothing that the solver says of that class is certain.\n", mismatch)
	}
	if c.NotCovered > 0 {
		fmt.Fprintf(w, "NOT COVERED: %d cases need %d more data planes of the full network.", c.NotCovered, c.Needed)
		if len(c.Mismatches) == 0 {
			fmt.Fprint(w, " Raise --budget, or narrow --dst.")
		}
		fmt.Fprintln(w)
	}
	if c.SomePackets {
		fmt.Fprintln(w, "NOT COVERED: ACLs tell too many kinds of packet apart to follow "+
			"all. Name one with --protocol.")
	}
}
