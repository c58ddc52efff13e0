package main

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
	"bonsai/query"
	"bonsai/vi"
)

// This file puts the findings of a command on the report page.

func htmlFlag() cli.Flag {
	return &cli.StringFlag{Name: "html", Usage: "draw the result on a page in `FILE` too", TakesFile: true}
}

// checkPageFile refuses, before any slow work, an --html that would not be written.
func checkPageFile(s *session) error {
	if err := (emit.ReportFiles{HTML: s.String("html")}).Check(); err != nil {
		return fmt.Errorf("--html: %w", err)
	}
	return nil
}

// writePage heeds --html. The page draws the given destinations, or all.
func writePage(s *session, from vi.Source, model *vi.Model, dst []netip.Prefix, found func() emit.Findings) error {
	if s.String("html") == "" {
		return nil
	}
	files := emit.ReportFiles{Title: title(from), HTML: s.String("html")}
	_, err := emit.ReportFindings(s.ctx, model, files, found(),
		emit.Options{Destinations: dst, Progress: s.progress.step})
	if err != nil {
		return fmt.Errorf("--html: %w", err)
	}
	return nil
}

// findingOf takes its title from the first line of the text that the command prints.
func findingOf(text string, example query.Example, causes []query.Cause) emit.Finding {
	f := emit.Finding{Destination: example.DstIP, SrcIP: example.SrcIP, Protocol: example.Protocol, Port: example.Port}
	if example.Source != "" {
		f.Sources = []string{example.Source}
	}
	f.Title, f.Text, _ = strings.Cut(strings.Trim(text, "\n"), "\n")
	for _, c := range causes {
		f.Causes = append(f.Causes, c.Router)
	}
	return f
}

func checkFindings(t checkText) emit.Findings {
	open := slices.DeleteFunc(slices.Clone(t.Open), func(o query.Open) bool { return o.Harmless })
	found := emit.Findings{Passed: t.Passed}
	found.Verdict = verdictWord(t.Passed) + ": " + strings.Join(t.summary(len(open)), ", ") + "."
	for _, g := range groupsOf(t.Report, t.lister) {
		var shown query.Finding
		for _, i := range g.Findings {
			if f := t.Findings[i]; shown.Example.Source == "" || f.Hosts && !shown.Hosts && f.Example.Source != "" {
				shown = f
			}
		}
		f := findingOf(g.text(), shown.Example, g.Causes)
		if f.Destination.IsValid() {
			f.Sources = append(f.Sources, shown.Sources...)
		} else if len(shown.Destinations) > 0 {
			f.Destination = shown.Destinations[0].Addr()
		}
		if f.Causes == nil {
			f.Causes = shown.At
		}
		found.List = append(found.List, f)
	}
	for _, v := range t.Verdicts {
		var text strings.Builder
		if writeVerdict(t.lister, &text, v); v.Example != nil {
			found.List = append(found.List, findingOf(text.String(), *v.Example, v.Causes))
		} else if v.Status != query.Holds {
			found.List = append(found.List, findingOf(text.String(), query.Example{}, nil))
		}
	}
	for _, o := range open {
		f := emit.Finding{Title: "OPEN: " + t.addresses(o.Destinations), Text: strings.Join(o.Reasons, "\n")}
		if len(o.Destinations) > 0 {
			f.Destination = o.Destinations[0].Addr()
		}
		found.List = append(found.List, f)
	}
	return found
}

// diffFindings are drawn on the network as it is after the change.
func diffFindings(l lister, verdict string, result *query.Difference) emit.Findings {
	found := emit.Findings{Passed: result.Passed, Verdict: verdict}
	for _, k := range changeKinds {
		changes := slices.DeleteFunc(slices.Clone(result.Results),
			func(c query.Change) bool { return c.Kind != k.kind })
		for _, b := range changeBlocks(l, changes) {
			var text strings.Builder
			writeChangeBlock(l, &text, k.heading, b)
			shown := slices.MaxFunc(b.changes, func(x, y query.Change) int { return len(x.Sources) - len(y.Sources) })
			f := findingOf(text.String(), shown.Example, nil)
			if k.kind == query.Lost {
				f.Path = shown.PathAfter.Hops
			}
			f.Files = shown.Files
			found.List = append(found.List, f)
		}
	}
	for _, o := range result.Undecided {
		title := "UNDECIDED: " + l.addresses(o.Destinations)
		found.List = append(found.List, emit.Finding{Title: title, Text: strings.Join(o.Reasons, "\n")})
	}
	return found
}

func failureFindings(t failuresText, report *query.FailureReport) emit.Findings {
	found := emit.Findings{Passed: report.Passed, SinglePoints: report.SinglePoints()}
	add := func(heading string, g query.LossGroup) {
		var text strings.Builder
		t.group(&text, g)
		found.List = append(found.List, emit.Finding{
			Title: fmt.Sprintf("%s: %s", heading, failuresCount(g)), Text: strings.Trim(text.String(), "\n"),
			Destination: g.Address, Sources: g.Example.Sources, Failed: g.Example.Failures[0],
			Causes: findingOf("", query.Example{}, g.Causes).Causes,
		})
	}
	for _, s := range report.Policy {
		for _, g := range s.Groups {
			add(s.Name, g)
		}
	}
	for _, g := range report.Groups {
		heading, _, _ := strings.Cut(lossHeadings[g.Kind], ":")
		add(heading, g)
	}
	var coverage strings.Builder
	t.coverage(&coverage, report.Coverage)
	found.Verdict = fmt.Sprintf("%s: %s, and %s of failure.", verdictWord(report.Passed),
		count(len(found.List), "finding"), count(len(found.SinglePoints), "single point"))
	if report.Coverage.Classes > 0 {
		found.Verdict += coverage.String()
	}
	return found
}
