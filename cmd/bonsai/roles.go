package main

import (
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"bonsai/compress"
	"bonsai/emit"
	"bonsai/vi"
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
	compressor, problems, err := s.compile(model, compress.Options{})
	if err != nil {
		return err
	}
	roles := compressor.Roles()
	return s.print(map[string]any{"format": 1, "roles": roles, "problems": problems}, func(w io.Writer) {
		columns(w, func(w io.Writer) {
			fmt.Fprintln(w, "ROLE\tROUTERS\tMEMBERS")
			for i, role := range roles {
				fmt.Fprintf(w, "%d\t%d\t%s\n", i+1, len(role.Members), some(role.Members, summaryLines))
			}
		})
		routers, _ := compressor.Size()
		fmt.Fprintf(w, "\n%s among %s.\n", count(len(roles), "role"), count(routers, "router"))
	})
}

// compile compiles the model's policies, and warns of what the model lacks.
func (s *session) compile(model *vi.Model, options compress.Options) (*compress.Compressor, []emit.Problem, error) {
	s.progress.step("reading the model", 0, 0)
	compressor, err := compress.New(s.ctx, model, options)
	if err != nil {
		return nil, nil, err
	}
	problems, err := s.problems(model)
	return compressor, problems, err
}
