package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
	"bonsai/vi"
)

func reportCommand() *cli.Command {
	return &cli.Command{
		Name:      "report",
		Usage:     "draw the traffic between groups of routers, and the odd ones out",
		ArgsUsage: "INPUT",
		Description: "The page is one file that works offline; --html of check, diff and " +
			"failures adds their findings.\n" +
			"SVG and DOT show the network beside one slice; choose it with --dst.\n\n" +
			examples("bonsai report model -o report.html", "bonsai report model --dst 10.0.0.1 --svg slice.svg"),
		Flags: inputFlags(outputFlag("write the page to `FILE`"),
			&cli.StringFlag{Name: "svg", Usage: "write a picture to `FILE`", TakesFile: true},
			&cli.StringFlag{Name: "dot", Usage: "write a graph for Graphviz to `FILE`", TakesFile: true},
			dstFlag("draw only the classes that this `ADDRESS` or prefix touches"), keepFlag()),
		Action: action(runReport),
	}
}

func runReport(s *session) error {
	files := emit.ReportFiles{HTML: s.String("output"), SVG: s.String("svg"), DOT: s.String("dot")}
	if files == (emit.ReportFiles{}) {
		return usageError(s.Context, errors.New("say where to write with -o, --svg or --dot"), false)
	}
	if err := files.Check(); err != nil {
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
	files.Title = title(s.source())
	manifest, err := emit.Report(s.ctx, model, files, options)
	if err != nil {
		return err
	}
	return s.print(map[string]any{"format": 1, "files": files, "network": manifest.Network, "problems": manifest.Problems}, func(w io.Writer) {
		fmt.Fprintf(w, "Drew %s of a network with %s.\n", count(len(manifest.Classes), "class"), count(manifest.Network.Nodes, "router"))
		for _, name := range []string{files.HTML, files.SVG, files.DOT} {
			if name != "" {
				fmt.Fprintln(w, "Wrote", name)
			}
		}
		printCaveats(w, manifest)
	})
}

// title leaves out the folders above INPUT, since a report is passed around.
func title(from vi.Source) string {
	if from.Network != "" {
		return from.Network + " / " + from.Snapshot
	}
	if whole, err := filepath.Abs(from.Path); err == nil {
		from.Path = whole
	}
	return filepath.Base(from.Path)
}
