package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
)

func explainCommand() *cli.Command {
	return &cli.Command{
		Name:      "explain",
		Usage:     "say why two routers are, or are not, in one group",
		ArgsUsage: "INPUT A B",
		Description: "Names the first real difference: the neighbour, the policy, and a route or packet on which they differ.\n\n" +
			examples("bonsai explain model --dst 10.0.0.1 agg-1-0 agg-1-1"),
		Flags:  inputFlags(dstFlag("compare them for the class of this `ADDRESS` or prefix"), keepFlag(), failFlag()),
		Action: action(runExplain),
	}
}

func runExplain(s *session) error {
	options, err := s.emitOptions()
	if err != nil {
		return err
	}
	if len(options.Destinations) == 0 {
		return usageError(s.Context, errors.New("say for which destination with --dst"), false)
	}
	model, routers, err := s.model("A", "B")
	if err != nil {
		return err
	}
	comparison, err := emit.Explain(s.ctx, model, routers[0], routers[1], options)
	if err != nil {
		return err
	}
	s.warnProblems(comparison.Problems)
	return s.print(comparison, func(w io.Writer) { printComparison(w, comparison) })
}

func printComparison(w io.Writer, comparison *emit.Comparison) {
	fmt.Fprintln(w, comparison.Summary)
	difference := comparison.Difference
	if difference == nil {
		return
	}
	if difference.Witness != "" {
		fmt.Fprintf(w, "\nThey differ on %s\n", difference.Witness)
	}
	for _, side := range difference.Sides {
		fmt.Fprintf(w, "\n  %s", side.Node)
		if side.Neighbour != "" {
			fmt.Fprint(w, ", towards ", side.Neighbour)
		}
		if side.Policy != "" {
			fmt.Fprint(w, ", policy ", side.Policy)
		}
		fmt.Fprintf(w, ":\n    %s\n", side.Does)
	}
}
