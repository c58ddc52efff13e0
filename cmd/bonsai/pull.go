package main

import (
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
)

func pullCommand() *cli.Command {
	return &cli.Command{
		Name:      "pull",
		Usage:     "fetch Batfish's model of a snapshot, to work on offline",
		ArgsUsage: "INPUT",
		Description: "Has Batfish parse the snapshot, and never starts a data plane. If the files have not changed\n" +
			"since the last pull to the same folder, Batfish is not asked again.\n\n" +
			examples("bonsai pull snapshot -o model", "bonsai pull --network prod --snapshot monday -o model"),
		Flags:  inputFlags(outputFlag("write the model to `FOLDER`")),
		Action: action(runPull),
	}
}

func runPull(s *session) error {
	if _, err := s.arguments(); err != nil {
		return err
	}
	dir, err := s.output()
	if err != nil {
		return err
	}
	pulled, err := s.pull(dir)
	if err != nil {
		return err
	}
	problems, err := s.problems(pulled.Model)
	if err != nil {
		return err
	}
	document := struct {
		Format      int            `json:"format"`
		Dir         string         `json:"dir"`
		Files       int            `json:"files"`
		Nodes       int            `json:"nodes"`
		Unchanged   bool           `json:"unchanged"`
		Added       []string       `json:"added,omitempty"`
		Changed     []string       `json:"changed,omitempty"`
		Removed     []string       `json:"removed,omitempty"`
		Unsupported []string       `json:"unsupported,omitempty"`
		Problems    []emit.Problem `json:"problems"`
	}{1, dir, pulled.Files, pulled.Nodes, pulled.Unchanged, pulled.Added, pulled.Changed, pulled.Removed, pulled.Unsupported, problems}
	return s.print(document, func(w io.Writer) {
		size := count(pulled.Nodes, "router") + " from " + count(pulled.Files, "file")
		if pulled.Unchanged {
			fmt.Fprintf(w, "No file has changed, so %s still stands: %s.\n", dir, size)
		} else {
			fmt.Fprintf(w, "Pulled %s into %s.\n", size, dir)
		}
		for _, list := range []struct {
			title string
			names []string
		}{{"Added", pulled.Added}, {"Changed", pulled.Changed}, {"Removed", pulled.Removed}, {"This Batfish has no question for", pulled.Unsupported}} {
			if len(list.names) > 0 {
				fmt.Fprintf(w, "%s: %s\n", list.title, some(list.names, summaryLines))
			}
		}
		fmt.Fprintf(w, "\nNext: bonsai classes %s\n", shellWord(dir))
	})
}
