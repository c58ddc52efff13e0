package main

import (
	"fmt"
	"io"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"go4.org/netipx"

	"bonsai/internal/trace"
	"bonsai/query"
)

// An ending is all the paths that have one disposition.
type ending struct {
	destinations      netipx.IPSetBuilder
	shortest, longest int
}

func endingsOf(rows []query.Row) map[string]*ending {
	endings := map[string]*ending{}
	for _, row := range rows {
		for _, o := range row.Outcomes {
			if endings[o.Disposition] == nil {
				endings[o.Disposition] = &ending{shortest: o.Nodes}
			}
			e := endings[o.Disposition]
			e.shortest, e.longest = min(e.shortest, o.Nodes), max(e.longest, o.Nodes)
			for _, block := range row.Destinations {
				e.destinations.AddPrefix(block)
			}
		}
	}
	return endings
}

// endingIn returns the addresses to which some path has one of the dispositions.
func endingIn(endings map[string]*ending, dispositions ...string) *netipx.IPSet {
	var all netipx.IPSetBuilder
	for _, disposition := range dispositions {
		if e := endings[disposition]; e != nil {
			set, _ := e.destinations.IPSet() // results hold valid blocks only
			all.AddSet(set)
		}
	}
	set, _ := all.IPSet()
	return set
}

func writeReachSummary(l lister, w io.Writer, result *query.Reachability) {
	endings := endingsOf(result.Results)
	writeSubnetsReached(l, w, result.HostSubnets, endingIn(endings, trace.Success...),
		endingIn(endings, trace.Failure...))
	fmt.Fprintln(w, "\nOver all addresses, some path ends as")
	columns(w, func(table io.Writer) {
		for _, disposition := range slices.Sorted(maps.Keys(endings)) {
			e := endings[disposition]
			length := count(e.longest, "router")
			if e.shortest < e.longest {
				length = fmt.Sprint(e.shortest, " to ", length)
			}
			to := l.addresses(endingIn(endings, disposition).Prefixes())
			fmt.Fprintf(table, "  %s\t%s\tto %s\n", disposition, length, to)
		}
	})
	if slices.ContainsFunc(result.Results, func(row query.Row) bool { return row.Sampled.IsValid() }) {
		fmt.Fprintln(w, "  SAMPLED: some addresses may be forwarded differently from the one that was traced for them")
	}
}

func writeSubnetsReached(l lister, w io.Writer, subnets []netip.Prefix, arrives, fails *netipx.IPSet) {
	if len(subnets) == 0 {
		return
	}
	const always, sometimes, never = "on every path from every source", "on some paths only", "from no source"
	reached := map[string][]string{}
	for _, subnet := range subnets {
		hosts, how := netipx.IPRangeFrom(subnet.Addr().Next(), netipx.PrefixLastIP(subnet).Prev()), always
		if !arrives.OverlapsRange(hosts) {
			how = never
		} else if fails.OverlapsRange(hosts) {
			how = sometimes
		}
		reached[how] = append(reached[how], subnet.String())
	}
	fmt.Fprintf(w, "\nOf %s, it reaches\n", count(len(subnets), "host subnet"))
	columns(w, func(table io.Writer) {
		for _, how := range []string{always, sometimes, never} {
			if names := reached[how]; names != nil {
				fmt.Fprintf(table, "  %d %s:\t%s\n", len(names), how, l.names(names))
			}
		}
	})
}

// linesForDrops is what a screen of 40 has left for them. Each cause gets a line even beyond it.
const linesForDrops = 18

// writeDrops says whom the first causes stop, as far as that leaves room for the rest.
func writeDrops(l lister, w io.Writer, result *query.Reachability) {
	if len(result.Drops) == 0 {
		return
	}
	fmt.Fprintln(w, "\nWhy it is dropped")
	var groups [][]query.Drop
	for _, alike := range gather(result.Drops, func(d query.Drop) string { return patternOf(d.Causes[0]) }) {
		if len(alike) > fewAlike && !l.all {
			groups = append(groups, alike)
		} else {
			groups = slices.AppendSeq(groups, slices.Chunk(alike, 1))
		}
	}
	left := linesForDrops - len(groups)
	for _, group := range groups {
		var all query.Drop
		for _, d := range group {
			all.Causes, all.Sources = append(all.Causes, d.Causes...), append(all.Sources, d.Sources...)
			all.Destinations = append(all.Destinations, d.Destinations...)
		}
		lines := causeLines(l, all.Causes)
		fmt.Fprintf(w, "  %s\n", strings.Join(lines, "\n  "))
		left -= len(lines)
		if left >= 0 || l.all {
			to, from := l.names(subnetRanges(all.Destinations)), l.names(unique(all.Sources))
			fmt.Fprintf(w, "      to %s; from %s\n", to, from)
		}
	}
	if result.Unexplained > 0 {
		fmt.Fprintf(w, "  Not explained: %s more; --dst picks some.\n", count(result.Unexplained, "class"))
	}
}
