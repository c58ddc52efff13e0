package main

import (
	"fmt"
	"io"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
)

func compressCommand() *cli.Command {
	return &cli.Command{
		Name:      "compress",
		Usage:     "write a small snapshot for each destination",
		ArgsUsage: "INPUT",
		Description: "Writes a slice for each class of destinations that --dst touches, or one for each shape of slice.\n\n" +
			examples("bonsai compress snapshot --dst 10.0.0.1 -o out"),
		Flags: inputFlags(dstFlag("compress for the classes that this `ADDRESS` or prefix touches"), keepFlag(),
			failFlag(), outputFlag("write the manifest and the slices to `FOLDER`")),
		Action: action(runCompress),
	}
}

func runCompress(s *session) error {
	dir, err := s.output()
	if err != nil {
		return err
	}
	if err := emit.CheckOutput(dir); err != nil {
		return err
	}
	options, err := s.emitOptions()
	if err != nil {
		return err
	}
	model, _, err := s.model()
	if err != nil {
		return err
	}
	manifest, err := emit.Compress(s.ctx, model, dir, options)
	if err != nil {
		return err
	}
	return s.print(manifest, func(w io.Writer) { printCompressed(w, manifest, dir) })
}

func printCompressed(w io.Writer, manifest *emit.Manifest, dir string) {
	var written []emit.Class
	classes := map[string]int{}
	for _, class := range manifest.Classes {
		if classes[class.Dir]++; classes[class.Dir] == 1 {
			written = append(written, class)
		}
	}
	network := manifest.Network
	fmt.Fprintf(w, "Wrote %s for %s of a network with %s and %s.\n\n", count(len(written), "slice"),
		count(len(manifest.Classes), "class"), count(network.Nodes, "router"), count(network.Links, "link"))
	columns(w, func(w io.Writer) {
		fmt.Fprintln(w, "  CLASS\tROUTERS\tLINKS\tSLICE")
		for _, class := range written[:min(summaryLines, len(written))] {
			name := class.Prefix.String()
			if others := classes[class.Dir] - 1; others > 0 {
				name += fmt.Sprintf(" (%d more alike)", others)
			}
			fmt.Fprintf(w, "  %s\t%d -> %d\t%d -> %d\t%s\n", name, network.Nodes, class.Nodes, network.Links,
				class.Links, filepath.Join(dir, class.Dir))
		}
	})
	if len(written) > summaryLines {
		fmt.Fprintf(w, "  and %d more (see %s)\n", len(written)-summaryLines, filepath.Join(dir, "manifest.json"))
	}
	printCaveats(w, manifest)
	fmt.Fprintf(w, "\nNext: bonsai upload %s\n", shellWord(dir))
}
