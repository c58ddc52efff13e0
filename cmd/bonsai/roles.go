package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"bonsai/compress"
	"bonsai/emit"
)

func rolesCommand() *cli.Command {
	return &cli.Command{
		Name:      "roles",
		Usage:     "list the routers whose policies are equal, and the odd ones out",
		ArgsUsage: "INPUT",
		Description: "Policies are compared by meaning, whatever their names, clause order or vendor.\n\n" +
			examples("bonsai roles model"),
		Flags:  inputFlags(),
		Action: action(runRoles),
	}
}

func runRoles(s *session) error {
	model, _, err := s.model()
	if err != nil {
		return err
	}
	list, err := emit.Roles(s.ctx, model, emit.Options{Progress: s.progress.step})
	if err != nil {
		return err
	}
	s.warnProblems(list.Problems)
	return s.print(list, func(w io.Writer) {
		columns(w, func(w io.Writer) {
			fmt.Fprintln(w, "ROLE\tROUTERS\tMEMBERS")
			for i, role := range list.Roles {
				fmt.Fprintf(w, "%d\t%d\t%s\n", i+1, len(role.Members), some(role.Members, summaryLines))
			}
		})
		fmt.Fprintf(w, "\n%s among %s.\n", count(len(list.Roles), "role"), count(list.Network.Nodes, "router"))
		printOutliers(w, list.Outliers, s.Args().First())
	})
}

// outliersShown fills about a screen. The rest are only named.
const outliersShown = 4

func printOutliers(w io.Writer, outliers []compress.Outlier, input string) {
	if len(outliers) == 0 {
		fmt.Fprintln(w, "No router differs from a majority of those in its position.")
	}
	var rest []string
	for i, o := range outliers {
		if i >= outliersShown {
			rest = append(rest, o.Members...)
			continue
		}
		d, verb := o.Differences[0], "differs"
		if len(o.Members) > 1 {
			verb = "differ"
		}
		fmt.Fprintf(w, "\n%d of the %d routers in this position agree; %s %s.", len(o.Usual), o.InPosition,
			some(o.Members, 3), verb)
		fmt.Fprint(w, "\n", d)
		if len(o.Differences) > 1 {
			fmt.Fprintf(w, "  `bonsai explain %s %s %s` shows all %d differences.\n", shellWord(cmp.Or(input, "INPUT")),
				shellWord(d.Sides[0].Node), shellWord(d.Sides[1].Node), len(o.Differences))
		}
	}
	if len(rest) > 0 {
		fmt.Fprintf(w, "\nAlso odd: %s. --json says how.\n", some(rest, 2*summaryLines))
	}
}
