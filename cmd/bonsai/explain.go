package main

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strings"

	"github.com/urfave/cli/v2"

	"bonsai/compress"
	"bonsai/emit"
)

func explainCommand() *cli.Command {
	return &cli.Command{
		Name:      "explain",
		Usage:     "say why two routers are, or are not, in one group",
		ArgsUsage: "INPUT A B",
		Description: "Names the first real difference: the neighbour, the policy, and a route or packet on which they differ.\n\n" +
			examples("bonsai explain model --dst 10.0.0.1 agg-1-0 agg-1-1"),
		Flags:  inputFlags(dstFlag("compare them for the class of this `ADDRESS` or prefix"), keepFlag()),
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
	compressor, problems, err := s.compile(model, options.Compress)
	if err != nil {
		return err
	}
	class, err := oneClass(compressor.Classes(options.Destinations...), options.Destinations)
	if err != nil {
		return err
	}
	slices, err := compressor.Compress(s.ctx, []compress.Class{class})
	if err != nil {
		return err
	}
	explanation, err := compressor.Explain(slices[0], strings.ToLower(routers[0]), strings.ToLower(routers[1]))
	if err != nil {
		return err
	}
	document := struct {
		Format       int            `json:"format"`
		Destinations []netip.Prefix `json:"destinations"`
		*compress.Explanation
		Problems []emit.Problem `json:"problems"`
	}{1, class.Destinations, explanation, problems}
	return s.print(document, func(w io.Writer) { printExplanation(w, class, explanation) })
}

// oneClass picks the only class that the destinations touch, or the one that they name exactly.
func oneClass(classes []compress.Class, destinations []netip.Prefix) (compress.Class, error) {
	var prefixes []netip.Prefix
	for _, class := range classes {
		if len(classes) == 1 || len(destinations) == 1 && class.Prefix == destinations[0] {
			return class, nil
		}
		prefixes = append(prefixes, class.Prefix)
	}
	return compress.Class{}, fmt.Errorf("--dst touches %s (%s); choose one", count(len(classes), "class"), some(prefixes, 3))
}

func printExplanation(w io.Writer, class compress.Class, explanation *compress.Explanation) {
	fmt.Fprintf(w, "For %v: %s\n", class.Prefix, explanation.Summary)
	difference := explanation.Difference
	if difference == nil {
		return
	}
	if difference.Witness != "" {
		fmt.Fprintf(w, "\nThey differ on %s\n", difference.Witness)
	}
	for _, side := range difference.Sides {
		fmt.Fprintf(w, "\n  %s\n", side.Node)
		for _, fact := range [][2]string{{"neighbour", side.Neighbour}, {"policy", side.Policy}, {"does", side.Does}} {
			if fact[1] != "" {
				fmt.Fprintf(w, "    %-10s %s\n", fact[0], fact[1])
			}
		}
	}
}
