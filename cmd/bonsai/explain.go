package main

import (
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
	"bonsai/vi"
)

func explainCommand() *cli.Command {
	return &cli.Command{
		Name:      "explain",
		Usage:     "say where two routers differ",
		ArgsUsage: "INPUT A B",
		Description: "Names the interface, the neighbour, the route map or ACL and its clause, with a route\n" +
			"or packet that the two treat differently.\n" +
			"With --dst, it says why they are, or are not, in one group.\n\n" +
			examples("bonsai explain model agg-1-0 agg-1-1", "bonsai explain model --dst 10.0.0.1 agg-1-0 agg-1-1"),
		Flags: inputFlags(dstFlag("compare only what they do with packets to this `ADDRESS` or prefix"),
			keepFlag(), failFlag()),
		Action: action(runExplain),
	}
}

func runExplain(s *session) error {
	options, err := s.emitOptions()
	if err != nil {
		return err
	}
	model, routers, err := s.model("A", "B")
	if err != nil {
		return err
	}
	for i, typed := range routers {
		routers[i], err = oneRouter(s, model, typed)
		if err != nil {
			return err
		}
	}
	if len(options.Destinations) == 0 {
		return explainTwins(s, model, routers, options)
	}
	comparison, err := emit.Explain(s.ctx, model, routers[0], routers[1], options)
	if err != nil {
		return err
	}
	s.warnProblems(comparison.Problems)
	return s.print(comparison, func(w io.Writer) {
		fmt.Fprintln(w, comparison.Summary)
		if comparison.Difference != nil {
			fmt.Fprint(w, "\n", comparison.Difference)
		}
	})
}

// differencesShown fills about a screen.
const differencesShown = 5

func explainTwins(s *session, model *vi.Model, routers []string, options emit.Options) error {
	drift, err := emit.Drift(s.ctx, model, routers[0], routers[1], options)
	if err != nil {
		return err
	}
	s.warnProblems(drift.Problems)
	return s.print(drift, func(w io.Writer) {
		fmt.Fprintln(w, drift.Summary)
		for _, d := range drift.Differences[:min(differencesShown, len(drift.Differences))] {
			fmt.Fprint(w, "\n", d)
		}
		if more := len(drift.Differences) - differencesShown; more > 0 {
			fmt.Fprintf(w, "\n--json lists the other %d.\n", more)
		}
	})
}
