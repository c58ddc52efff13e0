package main

import (
	"fmt"
	"io"
	"net/netip"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
)

func classesCommand() *cli.Command {
	return &cli.Command{
		Name:        "classes",
		Usage:       "list the classes of destinations with their compressed sizes",
		ArgsUsage:   "INPUT",
		Description: "Classes of one shape have slices that differ only by names and addresses.\n\n" + examples("bonsai classes model"),
		Flags:       inputFlags(dstFlag("list only the classes that this `ADDRESS` or prefix touches"), keepFlag()),
		Action:      action(runClasses),
	}
}

func runClasses(s *session) error {
	options, err := s.emitOptions()
	if err != nil {
		return err
	}
	model, _, err := s.model()
	if err != nil {
		return err
	}
	manifest, err := emit.Classes(s.ctx, model, options)
	if err != nil {
		return err
	}
	return s.print(manifest, func(w io.Writer) {
		shapes := map[netip.Prefix]bool{}
		columns(w, func(w io.Writer) {
			fmt.Fprintln(w, "CLASS\tKIND\tROUTERS\tLINKS\tSHAPE")
			for _, class := range manifest.Classes {
				shapes[class.Shape] = true
				fmt.Fprintf(w, "%v\t%s\t%d\t%d\t%v\n", class.Prefix, class.Kind, class.Nodes, class.Links, class.Shape)
			}
		})
		fmt.Fprintf(w, "\n%s in %s. The network has %s and %s.\n", count(len(manifest.Classes), "class"), count(len(shapes), "shape"),
			count(manifest.Network.Nodes, "router"), count(manifest.Network.Links, "link"))
		printCaveats(w, manifest)
	})
}
