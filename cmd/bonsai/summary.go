package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"bonsai/compress"
	"bonsai/emit"
	"bonsai/vi"
)

// summaryLines bounds each list of a summary. The JSON has everything.
const summaryLines = 8

func printList(w io.Writer, title string, lines []string) {
	if len(lines) == 0 {
		return
	}
	fmt.Fprintf(w, "\n%s\n", title)
	for _, line := range lines[:min(summaryLines, len(lines))] {
		fmt.Fprintf(w, "  %s\n", line)
	}
	if len(lines) > summaryLines {
		fmt.Fprintf(w, "  and %d more (see --json)\n", len(lines)-summaryLines)
	}
}

// printCaveats says what cost compression, what the configs leave open and what Batfish did not read.
func printCaveats(w io.Writer, manifest *emit.Manifest) {
	printList(w, "Left unmerged:", unmergedLines(manifest.Unmerged))
	printList(w, "Ties, which Batfish settles by arrival order:", tieLines(manifest.Classes))
	printList(w, "Not in the model as written:", problemLines(manifest.Problems))
}

// unmergedLines has a line for each feature, those that cost the most first.
func unmergedLines(reasons []compress.Reason) []string {
	type cause struct {
		feature, example string
		whole            bool
		nodes            map[string]bool
	}
	causes := map[string]*cause{}
	for _, reason := range reasons {
		c := causes[reason.Feature]
		if c == nil {
			c = &cause{feature: reason.Feature, example: reason.Detail, nodes: map[string]bool{}}
			causes[reason.Feature] = c
		}
		c.whole = c.whole || reason.Whole
		if reason.Node != "" {
			c.nodes[reason.Node] = true
		}
	}
	cost := func(c *cause) int {
		if c.whole {
			return 1 << 30
		}
		return len(c.nodes)
	}
	var lines []string
	for _, c := range slices.SortedFunc(maps.Values(causes), func(a, b *cause) int {
		return cmp.Or(cost(b)-cost(a), strings.Compare(a.feature, b.feature))
	}) {
		line := c.feature
		if len(c.nodes) > 0 {
			line += " on " + some(slices.Sorted(maps.Keys(c.nodes)), 3)
		}
		if c.whole {
			line += " keeps the whole network"
		}
		if c.example != "" {
			line += " (" + c.example + ")"
		}
		lines = append(lines, line)
	}
	return lines
}

func tieLines(classes []emit.Class) []string {
	var lines []string
	harmless := 0
	for _, class := range classes {
		for _, tie := range class.Ties {
			if !tie.Decisive {
				harmless++
				continue
			}
			lines = append(lines, fmt.Sprintf(
				"%v: %s chooses between %s. That can change the outcome, here and in the real network.",
				class.Prefix, tie.Node, some(tie.Between, 4)))
		}
	}
	if harmless > 0 {
		lines = append(lines, count(harmless, "tie")+" that can change no disposition and no path length")
	}
	return lines
}

// problemLines has a line for each cause, with its files.
func problemLines(problems []emit.Problem) []string {
	var causes []string
	names := map[string][]string{}
	for _, problem := range problems {
		cause, name := problem.Detail, problem.File
		if ranges := strings.Split(problem.Lines, ","); len(ranges) > 3 {
			name += ":" + strings.Join(ranges[:3], ",") + ",..."
		} else if problem.Lines != "" {
			name += ":" + problem.Lines
		}
		switch problem.Kind {
		case "dropped":
			cause, name = "dropped by Batfish: "+cause, problem.Node
		case "renamed":
			cause, name = "renamed by Batfish: "+cause, problem.Node
		}
		if names[cause] == nil {
			causes = append(causes, cause)
		}
		names[cause] = append(names[cause], name)
	}
	var lines []string
	for _, cause := range causes {
		lines = append(lines, some(names[cause], summaryLines)+": "+cause)
	}
	return lines
}

// modelProblems finds the model's problems and warns of them.
func modelProblems(s *session, model *vi.Model) ([]emit.Problem, error) {
	slicer, err := emit.NewSlicer(model)
	if err != nil {
		return nil, err
	}
	problems, err := slicer.Problems()
	s.warnProblems(problems)
	return problems, err
}
