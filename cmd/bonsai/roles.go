package main

import (
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
)

func rolesCommand() *cli.Command {
	return &cli.Command{
		Name:        "roles",
		Usage:       "list the sets of routers whose policies are equal",
		ArgsUsage:   "INPUT",
		Description: "Policies are compared by meaning, whatever their names, clause order or vendor.\n\n" + examples("bonsai roles model"),
		Flags:       inputFlags(),
		Action:      action(runRoles),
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
	})
}
