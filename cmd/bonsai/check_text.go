package main

import (
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"

	"bonsai/query"
)

// faults has the words for each kind of finding, in the order shown. The summary counts the noun, and names a kind
// that was not found only if always is set.
var faults = []struct {
	kind              query.Fault
	title, noun, rest string
	always            bool
}{
	{query.NoRouter, "NO ROUTER", "config file", " that gave no router", false},
	{query.Oscillation, "ROUTING NEVER SETTLES", "destination", " whose routing never settles", false},
	{query.SessionDown, "BGP SESSION DOWN", "BGP session", " down", false},
	{query.Unlearned, "NO ROUTER LEARNS THE ROUTE", "host subnet", " that no router learns", false},
	{query.Loop, "LOOP", "loop", "", true},
	{query.BlackHole, "BLACK HOLE", "black hole", "", true},
	{query.Inconsistency, "MULTIPATH INCONSISTENCY", "case", " of multipath inconsistency", true},
}

// checkText writes a report for people.
type checkText struct {
	lister
	request query.CheckRequest
	*query.Report
}

// linesForFindings is what a screen of 40 has left for them. Each cause gets a line even beyond it.
const linesForFindings = 30

func (t checkText) write(w io.Writer) {
	if t.Work.Questions > 0 {
		fmt.Fprintln(w, workText(t.Work))
	}
	t.findings(w)
	if len(t.Verdicts) > 0 {
		fmt.Fprintln(w)
	}
	for _, v := range t.Verdicts {
		writeVerdict(t.lister, w, v)
	}
	open := slices.DeleteFunc(slices.Clone(t.Open), func(o query.Open) bool { return o.Harmless })
	t.open(w, open)
	fmt.Fprintln(w)
	if harmless := len(t.Open) - len(open); harmless > 0 {
		fmt.Fprintf(w, "OPEN but harmless: for %s routing has several stable solutions, "+
			"and the same packets arrive in each; reach shows how they differ.\n", count(harmless, "class"))
	}
	if t.Unannounced > 0 {
		fmt.Fprintf(w, "Not counted: %s about link and loopback addresses that nobody announces; "+
			"--unannounced lists them.\n", count(t.Unannounced, "finding"))
	}
	if t.LostAtISP > 0 {
		fmt.Fprintf(w, "Not counted: %s at an ISP or provider, for addresses that it is not meant to know; "+
			"--unannounced lists them.\n", count(t.LostAtISP, "black hole"))
	}
	if t.Gone > 0 {
		fmt.Fprintf(w, "No longer found: %s in the baseline; --update-baseline drops them.\n", count(t.Gone, "cause"))
	}
	t.coverage(w)
	fmt.Fprintf(w, "%s: %s.\n", verdictWord(t.Passed), strings.Join(t.summary(len(open)), ", "))
}

func (t checkText) coverage(w io.Writer) {
	if t.Coverage == nil {
		if t.neverSettles() {
			fmt.Fprintln(w, "No packet was checked, as Batfish has no data plane for routing that never settles.")
		}
		return
	}
	c, which := t.Coverage, ""
	if len(c.Unannounced) > 0 {
		which = " (" + some(c.Unannounced, t.limit(len(c.Unannounced), 2)) + ")"
	}
	fmt.Fprintf(w, "Covered: %s, %s checked, and %s that nobody announces%s.\n", count(c.Routers, "router"),
		count(c.HostSubnets, "host subnet"), count(len(c.Unannounced), "host subnet"), which)
}

func (t checkText) neverSettles() bool {
	return len(t.Findings) > 0 && t.Findings[0].Kind == query.Oscillation
}

func (t checkText) summary(open int) (summary []string) {
	tally, accepted, held := map[query.Fault]int{}, 0, 0
	for _, f := range t.Findings {
		if f.Accepted {
			accepted++
		} else {
			tally[f.Kind] += max(1, len(f.Files))
		}
	}
	for _, fault := range faults {
		if n := tally[fault.kind]; n > 0 || fault.always && t.Coverage != nil {
			summary = append(summary, count(n, fault.noun)+fault.rest)
		}
	}
	if accepted > 0 {
		summary = append(summary, count(accepted, "known finding")+" in the baseline")
	}
	for _, v := range t.Verdicts {
		if v.Status == query.Holds {
			held++
		}
	}
	if len(t.Verdicts) > 0 {
		summary = append(summary, fmt.Sprintf("%d of %s held", held, count(len(t.Verdicts), "statement")))
	}
	if open > 0 && t.request.AllowOpen {
		summary = append(summary, count(open, "class")+" open")
	} else if open > 0 {
		summary = append(summary, count(open, "class")+" open (--allow-open lets that pass)")
	}
	if harmless := len(t.Open) - open; harmless > 0 {
		summary = append(summary, count(harmless, "class")+" open but harmless")
	}
	if len(t.Problems) > 0 {
		summary = append(summary, count(len(t.Problems), "problem")+" in reading the files")
	}
	return summary
}

func verdictWord(passed bool) string {
	if passed {
		return "PASSED"
	}
	return "FAILED"
}

// findings writes the first groups in full, as far as they leave room for the causes of the rest.
func (t checkText) findings(w io.Writer) {
	groups, left := groupsOf(t.Report, t.lister), linesForFindings
	if !t.all {
		groups = t.joinAlike(slices.DeleteFunc(groups, func(g findingGroup) bool { return g.accepted }))
	}
	for _, g := range groups {
		left -= max(1, len(g.because))
	}
	for len(groups) > 0 {
		text := groups[0].text()
		left -= strings.Count(text, "\n") + 1 - max(1, len(groups[0].because))
		if left < 2 && !t.all && len(groups) > 1 {
			break
		}
		fmt.Fprint(w, "\n", text)
		groups = groups[1:]
	}
	if len(groups) > 0 {
		fmt.Fprintln(w, "\nThe other causes, in short; --all gives their sources and examples:")
	}
	for _, g := range groups {
		if len(g.because) == 0 {
			fmt.Fprintf(w, "%s at %s\n", g.title, g.at)
		}
		for _, because := range g.because {
			fmt.Fprintf(w, "%s: %s\n", g.title, because)
		}
	}
}

// joinAlike makes one group of the many that a faulty template gives, whose causes differ only by addresses.
func (t checkText) joinAlike(groups []findingGroup) (joined []findingGroup) {
	pattern := func(g findingGroup) string {
		var patterns []string
		for _, c := range g.Causes {
			patterns = append(patterns, patternOf(c))
		}
		if patterns == nil {
			return fmt.Sprint(g.Findings)
		}
		return fmt.Sprint(g.kind, unique(patterns))
	}
	for _, alike := range gather(groups, pattern) {
		if len(alike) <= fewAlike {
			joined = append(joined, alike...)
			continue
		}
		var all query.CauseGroup
		for _, g := range alike {
			all.Causes, all.Findings = append(all.Causes, g.Causes...), append(all.Findings, g.Findings...)
		}
		joined = append(joined, describeGroup(t.Report, all, t.lister))
	}
	return joined
}

// A findingGroup is the findings of one cause, in words.
type findingGroup struct {
	query.CauseGroup
	kind                                      query.Fault
	title, files, sessions, at, from, example string
	because                                   []string
	accepted                                  bool
}

func groupsOf(report *query.Report, l lister) (groups []findingGroup) {
	for _, g := range report.Causes {
		groups = append(groups, describeGroup(report, g, l))
	}
	return groups
}

func describeGroup(report *query.Report, causes query.CauseGroup, l lister) findingGroup {
	var findings []query.Finding
	for _, i := range causes.Findings {
		findings = append(findings, report.Findings[i])
	}
	g := findingGroup{CauseGroup: causes, kind: findings[0].Kind, because: causeLines(l, causes.Causes)}
	var titles, files, sessions, at, from []string
	var hosts []string
	var others []netip.Prefix
	partly, either, forHosts := false, false, false
	for _, f := range findings {
		if f.Kind == query.SessionDown {
			sessions = append(sessions, f.Detail)
			continue
		}
		if f.Hosts {
			hosts = append(hosts, subnetRanges(f.Destinations)...)
		} else {
			others = append(others, f.Destinations...)
		}
		if f.Example.Source != "" && (g.example == "" || f.Hosts && !forHosts) {
			g.example, forHosts = exampleText(f.Example), f.Hosts
		}
		if f.Detail != "" {
			g.because = []string{f.Detail}
		}
		files, at, from = append(files, f.Files...), append(at, f.At...), append(from, f.Sources...)
		partly, either = partly || f.Partly, either || f.Either
	}
	for _, fault := range faults {
		if slices.ContainsFunc(findings, func(f query.Finding) bool { return f.Kind == fault.kind }) {
			titles = append(titles, fault.title)
		}
	}
	g.title = strings.Join(titles, ", ")
	if ranges := slices.Concat(unique(hosts), addressRanges(others)); partly {
		g.title += " to some of " + l.names(ranges)
	} else if len(ranges) > 0 {
		g.title += " to " + l.names(ranges)
	}
	g.title += openMark(either)
	if g.accepted = findings[0].Accepted; g.accepted {
		g.title += " (in the baseline)"
	}
	sorted := func(names []string) string { return l.names(slices.Compact(slices.Sorted(slices.Values(names)))) }
	g.files, g.sessions, g.at, g.from = sorted(files), sorted(sessions), sorted(at), sorted(from)
	return g
}

func (g findingGroup) text() string {
	var w strings.Builder
	fmt.Fprintln(&w, g.title)
	writeField(&w, "in", g.files)
	writeField(&w, "because", g.because...)
	writeField(&w, "down", g.sessions)
	writeField(&w, "at", g.at)
	writeField(&w, "from", g.from)
	writeField(&w, "example", g.example)
	return w.String()
}

func writeField(w io.Writer, name string, lines ...string) {
	for _, line := range lines {
		if line != "" {
			fmt.Fprintf(w, "  %-8s %s\n", name, line)
			name = "and"
		}
	}
}

// writeStopped warns that a statement about routers says nothing of their hosts.
func writeStopped(l lister, w io.Writer, ports []query.StoppedPort) {
	shown := l.limit(len(ports), 2)
	for _, port := range ports[:shown] {
		fmt.Fprintf(w, "  but not from the hosts on %s: its inbound ACL %s denies %s\n",
			port.Example.Source, port.ACL, packetText(port.Example))
	}
	if shown < len(ports) {
		fmt.Fprintf(w, "  nor from those on %d more ports; --all lists them\n", len(ports)-shown)
	}
}

func writeVerdict(l lister, w io.Writer, v query.Verdict) {
	if v.Status == query.Holds {
		fmt.Fprintf(w, "holds: %s%s\n", v.Name, openMark(v.Either))
		writeStopped(l, w, v.Stopped)
		return
	}
	fmt.Fprintf(w, "%s: %s%s\n  because  %s\n", strings.ToUpper(string(v.Status)), v.Name, openMark(v.Either), v.Reason)
	if v.Example != nil {
		fmt.Fprintf(w, "  from     %s\n  example  %s\n", l.names(v.Sources), exampleText(*v.Example))
	}
	writeField(w, "cause", causeLines(l, v.Causes)...)
}

func openMark(either bool) string {
	if either {
		return " (OPEN)"
	}
	return ""
}

func exampleText(e query.Example) string {
	return fmt.Sprintf("%s, starting at %s: %s", packetText(e), e.Source, outcomesText(e.Outcomes, " and "))
}

func packetText(e query.Example) string {
	if e.Unusual != "" {
		return fmt.Sprintf("%v to %v (%s)", e.Packet, e.DstIP, e.Unusual)
	}
	return fmt.Sprintf("%v to %v", e.Packet, e.DstIP)
}
