package main

import (
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"

	"bonsai/internal/trace"
	"bonsai/query"
)

// A diffPage is a difference in words. Names are only in the bodies, which Markdown shows as they are.
type diffPage struct {
	verdict  string
	overview string
	sections []diffSection
}

type diffSection struct {
	title, body string
	// urgent sections are not folded away.
	urgent bool
}

var changeKinds = []struct {
	kind           query.ChangeKind
	title, heading string
}{
	{query.Lost, "lost reachability", "LOST"},
	{query.Gained, "gained reachability", "GAINED"},
	{query.Length, "changed path lengths", "PATH LENGTH"},
	{query.Other, "other changed outcomes", "CHANGED"},
}

func newDiffPage(l lister, request query.DiffRequest, result *query.Difference) diffPage {
	page := diffPage{overview: diffOverview(l, result)}
	var summary []string
	for _, expected := range []bool{false, true} {
		for _, k := range changeKinds {
			changes := slices.DeleteFunc(slices.Clone(result.Results), func(c query.Change) bool {
				return c.Kind != k.kind || (c.Expected != "") != expected
			})
			if len(changes) == 0 {
				continue
			}
			title := k.title + " to " + count(classesIn(changes), "destination")
			if expected {
				title += ", as expected"
			}
			summary = append(summary, title)
			urgent := !expected && (k.kind == query.Lost || len(page.sections) == 0)
			page.sections = append(page.sections, diffSection{title, changesText(l, k.heading, changes), urgent})
		}
	}
	if len(result.Undecided) > 0 {
		summary = append(summary, "some packets undecided")
		page.sections = append(page.sections,
			diffSection{"undecided", reasonsText(l, "UNDECIDED", result.Undecided), true})
	}
	if len(result.Open) > 0 {
		page.sections = append(page.sections, diffSection{"open answers", reasonsText(l, "OPEN", result.Open), false})
	}
	for _, list := range []struct {
		names      []string
		noun, verb string
	}{
		{result.Added, "router", "added"}, {result.Removed, "router", "removed"},
		{result.Started, "source", "now up"}, {result.Stopped, "source", "now down"},
	} {
		if len(list.names) > 0 {
			summary = append(summary, count(len(list.names), list.noun)+" "+list.verb)
		}
	}
	switch {
	case len(summary) > 0:
	case request.Packet != query.Packet{} || len(request.Destinations) > 0:
		summary = []string{"the chosen packets fare as they did"}
	default:
		summary = []string{"every packet fares as it did"}
	}
	page.verdict = verdictWord(result.Passed) + ": " + strings.Join(summary, "; ") + "."
	return page
}

func classesIn(changes []query.Change) int {
	classes := map[netip.Prefix]bool{}
	for _, c := range changes {
		classes[c.Class] = true
	}
	return len(classes)
}

func diffOverview(l lister, result *query.Difference) string {
	var renamed []string
	for _, r := range result.Renamed {
		renamed = append(renamed, r.Before+" to "+r.After)
	}
	var w strings.Builder
	if len(result.Files) == 0 {
		fmt.Fprintln(&w, "No file has changed.")
	}
	for _, list := range []struct {
		title string
		names []string
	}{
		{"Changed files", result.Files}, {"Added routers", result.Added}, {"Removed routers", result.Removed},
		{"Renamed routers", renamed}, {"Now with an active interface", result.Started},
		{"Now without an active interface", result.Stopped},
	} {
		if len(list.names) > 0 {
			fmt.Fprintf(&w, "%s: %s\n", list.title, l.names(list.names))
		}
	}
	if result.Questions > 0 {
		fmt.Fprintf(&w, "%s to Batfish: before, to %s; after, to %s.\n",
			count(result.Questions, "question"), whereText(result.Before.Work), whereText(result.After.Work))
	}
	return w.String()
}

func reasonsText(l lister, heading string, list []query.Open) string {
	var w strings.Builder
	shown := l.limit(len(list), 3)
	for _, o := range list[:shown] {
		fmt.Fprintf(&w, "\n%s for %s\n  because  %s\n", heading, l.addresses(o.Destinations),
			strings.Join(o.Reasons[:max(1, l.limit(len(o.Reasons), 0))], "; "))
	}
	if shown < len(list) {
		fmt.Fprintf(&w, "\nAnd %d more of this kind; --all lists them.\n", len(list)-shown)
	}
	return w.String()
}

// A changeBlock is the changes to some destinations. It stands for those to its other destinations, where a packet
// may arrive in another way, and for those that are alike: but for which routers they name, or in their cause.
type changeBlock struct {
	changes             []query.Change
	destinations, alike []netip.Prefix
}

func changeBlocks(l lister, changes []query.Change) []*changeBlock {
	byDestinations := gather(changes, func(c query.Change) string { return fmt.Sprint(c.Destinations, c.Expected) })
	var blocks []*changeBlock
	for _, same := range gather(byDestinations, func(list []query.Change) string {
		return fmt.Sprint(list[0].Class, look(list, func(c query.Change) any { return c.Sources }))
	}) {
		b := &changeBlock{changes: same[0]}
		for _, list := range same {
			b.destinations = append(b.destinations, list[0].Destinations...)
		}
		blocks = append(blocks, b)
	}
	if l.all {
		return blocks
	}
	blocks = leadersOf(blocks, func(b *changeBlock) string {
		return look(b.changes, func(c query.Change) any { return fmt.Sprint(len(c.Sources), c.Files) })
	})
	return leadersOf(blocks, (*changeBlock).cause)
}

// leadersOf has the first block with each key stand for the others.
func leadersOf(blocks []*changeBlock, key func(*changeBlock) string) (leaders []*changeBlock) {
	for _, alike := range gather(blocks, key) {
		for _, b := range alike[1:] {
			alike[0].alike = slices.Concat(alike[0].alike, b.destinations, b.alike)
		}
		leaders = append(leaders, alike[0])
	}
	return leaders
}

// cause is equal for blocks whose packets begin or cease to be dropped at the same routers, in the same ways.
func (b *changeBlock) cause() string {
	var causes []string
	for _, c := range b.changes {
		path := c.PathAfter
		if c.Kind == query.Gained {
			path = c.PathBefore
		}
		if !slices.Contains(trace.Failure, path.Disposition) {
			return fmt.Sprint(b.destinations, b.changes)
		}
		causes = append(causes, fmt.Sprintln(path.Hops[len(path.Hops)-1], path.Disposition,
			c.Example.Protocol, c.Example.Port, c.Either, c.Expected))
	}
	slices.Sort(causes)
	return fmt.Sprint(slices.Compact(causes))
}

// look is equal for lists of changes that differ at most in how packets arrive.
func look(changes []query.Change, more func(query.Change) any) string {
	var lines []string
	for _, c := range changes {
		lines = append(lines, fmt.Sprint(arrivals(c.Before), arrivals(c.After), c.Either, c.Partly, c.SomePackets,
			c.Expected, more(c)))
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

// arrivals describes outcomes with one word for every way of arriving.
func arrivals(outcomes []query.Outcome) (words []string) {
	for _, o := range outcomes {
		if slices.Contains(trace.Success, o.Disposition) {
			o.Disposition = "arrives"
		}
		words = append(words, fmt.Sprint(o))
	}
	slices.Sort(words)
	return words
}

func changesText(l lister, heading string, changes []query.Change) string {
	var w strings.Builder
	blocks, most := changeBlocks(l, changes), 1
	if kind := changes[0].Kind; kind == query.Lost || kind == query.Gained {
		most = 4
	}
	shown := l.limit(len(blocks), most)
	for _, b := range blocks[:shown] {
		writeChangeBlock(l, &w, heading, b)
	}
	if shown < len(blocks) {
		var rest []netip.Prefix
		for _, b := range blocks[shown:] {
			rest = slices.Concat(rest, b.destinations, b.alike)
		}
		fmt.Fprintf(&w, "\n%s also to %s; --all says how.\n", heading, l.addresses(rest))
	}
	return w.String()
}

func writeChangeBlock(l lister, w io.Writer, heading string, b *changeBlock) {
	changes := slices.Clone(b.changes)
	slices.SortStableFunc(changes, func(x, y query.Change) int { return len(y.Sources) - len(x.Sources) })
	first, to := changes[0], l.addresses(b.destinations)
	if first.Partly {
		to = "some of " + to
	}
	fmt.Fprintf(w, "\n%s to %s%s\n", heading, to, openMark(first.Either))
	shown := l.limit(len(changes), 3)
	var files []string
	for i, c := range changes {
		files = append(files, c.Files...)
		if i < shown {
			fmt.Fprintf(w, "  from     %s: %s%s, now %s\n", l.names(c.Sources),
				map[bool]string{true: "for some packets "}[c.SomePackets],
				outcomesText(c.Before, " and "), outcomesText(c.After, " and "))
		}
	}
	if shown < len(changes) {
		fmt.Fprintf(w, "           and in %d more ways; --all lists them\n", len(changes)-shown)
	}
	fmt.Fprintf(w, "  example  %s, starting at %s\n", packetText(first.Example), first.Example.Source)
	if first.PathAfter.Hops != nil {
		fmt.Fprintf(w, "  before   %s: %s\n", hopsText(first.PathBefore), first.PathBefore.Disposition)
		fmt.Fprintf(w, "  after    %s: %s\n", hopsText(first.PathAfter), first.PathAfter.Disposition)
	}
	slices.Sort(files)
	fmt.Fprintf(w, "  files    %s\n", l.names(slices.Compact(files)))
	if first.Expected != "" {
		fmt.Fprintf(w, "  expected by %s\n", first.Expected)
	}
	if len(b.alike) > 0 {
		fmt.Fprintf(w, "  Likewise to %s; --all says from where.\n", l.addresses(b.alike))
	}
}

func (p diffPage) text(w io.Writer) {
	fmt.Fprint(w, p.overview)
	for _, s := range p.sections {
		fmt.Fprint(w, s.body)
	}
	fmt.Fprintf(w, "\n%s\n", p.verdict)
}

func (p diffPage) markdown(w io.Writer) {
	fmt.Fprintf(w, "### bonsai diff\n\n**%s**\n\n%s", p.verdict, fenced(p.overview))
	for _, s := range p.sections {
		open := map[bool]string{true: " open"}[s.urgent]
		fmt.Fprintf(w, "\n<details%s><summary>%s</summary>\n\n%s\n</details>\n", open, s.title, fenced(s.body))
	}
}

// fenced makes a code block with a fence that no run of backticks in the text can close.
func fenced(text string) string {
	fence := "```"
	for strings.Contains(text, fence) {
		fence += "`"
	}
	return fence + "text\n" + strings.Trim(text, "\n") + "\n" + fence + "\n"
}
