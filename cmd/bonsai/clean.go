package main

import (
	"errors"
	"fmt"
	"io"
	"path"

	"github.com/urfave/cli/v2"

	"bonsai/batfish"
)

func cleanCommand() *cli.Command {
	return &cli.Command{
		Name:  "clean",
		Usage: "remove what bonsai has left in Batfish",
		Description: "Removes the parse cache, uploaded slices, and the networks and " +
			"questions of runs that were killed.\n" +
			"It touches nothing else, and spares what a running bonsai uses.\n\n" +
			examples(
				"bonsai clean --dry-run",
				"bonsai clean",
			),
		Flags: append([]cli.Flag{
			jsonFlag(),
			&cli.BoolFlag{Name: "dry-run", Usage: "only list what would be removed", DisableDefaultText: true},
			&cli.BoolFlag{
				Name:               "force",
				Usage:              "also remove what a running bonsai may be using",
				DisableDefaultText: true,
			},
			&cli.StringFlag{Name: "network", Usage: "look only at the network `NAME`"},
		}, serverFlags()...),
		Action: action(runClean),
	}
}

type cleanedServer struct {
	Batfish string             `json:"batfish"`
	Found   []batfish.Leftover `json:"found"`
}

func runClean(s *session) error {
	if s.NArg() > 0 {
		return usageError(s.Context, fmt.Errorf("unexpected argument %q", s.Args().First()), false)
	}
	clients, err := s.clients()
	if err != nil {
		return err
	}
	options := batfish.CleanOptions{Network: s.String("network"), DryRun: s.Bool("dry-run"), Force: s.Bool("force")}
	servers := []cleanedServer{}
	var failures error
	for _, client := range clients {
		found, err := batfish.Clean(s.ctx, client, options)
		if failures = errors.Join(failures, err); err == nil || len(found) > 0 {
			servers = append(servers, cleanedServer{client.URL(), found})
		}
	}
	if len(servers) == 0 {
		return failures
	}
	return errors.Join(failures, s.print(map[string]any{"format": 1, "servers": servers}, func(w io.Writer) {
		for _, server := range servers {
			server.print(w, options)
		}
	}))
}

func (c cleanedServer) print(w io.Writer, options batfish.CleanOptions) {
	var removed, spared []string
	for _, l := range c.Found {
		line := fmt.Sprintf("%s (%s)", path.Join(l.Network, l.Name), l.Kind)
		if l.InUse && !options.Force {
			spared = append(spared, line)
		} else {
			removed = append(removed, line)
		}
	}
	title := "Removed:"
	if options.DryRun {
		title = "Would remove:"
	}
	fmt.Fprintf(w, "Batfish at %s had %s of bonsai's.\n", c.Batfish, count(len(c.Found), "item"))
	printList(w, title, removed)
	printList(w, "Spared, as a running bonsai may be using them (--force removes them):", spared)
}
