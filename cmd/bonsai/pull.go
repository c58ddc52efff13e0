package main

import (
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
	"bonsai/vi"
)

func pullCommand() *cli.Command {
	return &cli.Command{
		Name:      "pull",
		Usage:     "fetch Batfish's model of a snapshot, to work on offline",
		ArgsUsage: "INPUT",
		Description: "Has Batfish parse the snapshot, and never starts a data plane. Only " +
			"the files that changed since\n" +
			"the last pull to the same folder are parsed. A large snapshot is parsed in shards, spread over\n" +
			"every --batfish; if that is interrupted, the same command goes on where it stopped.\n\n" +
			examples("bonsai pull snapshot -o model", "bonsai pull --network prod --snapshot monday -o model"),
		Flags: inputFlags(outputFlag("write the model to `FOLDER`"),
			&cli.StringFlag{Name: "base", TakesFile: true,
				Usage: "parse only the files that differ from the earlier `MODEL`"}),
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
	var base *vi.Model
	if s.String("base") != "" {
		if base, err = vi.Open(s.String("base")); err != nil {
			return fmt.Errorf("--base: %w", err)
		}
	}
	pulled, err := s.pullFrom(s.source(), dir, base)
	if err != nil {
		return err
	}
	problems, err := modelProblems(s, pulled.Model)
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
		Parsed      int            `json:"parsed"`
		Shards      int            `json:"shards"`
		Whole       string         `json:"whole,omitempty"`
		Problems    []emit.Problem `json:"problems"`
	}{1, dir, pulled.Files, pulled.Nodes, pulled.Unchanged, pulled.Added, pulled.Changed, pulled.Removed,
		pulled.Unsupported, pulled.Parsed, pulled.Shards, pulled.Whole, problems}
	return s.print(document, func(w io.Writer) {
		size := count(pulled.Nodes, "router") + " from " + count(pulled.Files, "file")
		if pulled.Unchanged {
			fmt.Fprintf(w, "No file has changed, so %s still stands: %s.\n", dir, size)
		} else {
			fmt.Fprintf(w, "Pulled %s into %s.\n", size, dir)
			printParsed(w, pulled)
		}
		for _, list := range []struct {
			title string
			names []string
		}{{"Added", pulled.Added}, {"Changed", pulled.Changed}, {"Removed", pulled.Removed},
			{"This Batfish has no question for", pulled.Unsupported}} {
			if len(list.names) > 0 {
				fmt.Fprintf(w, "%s: %s\n", list.title, some(list.names, summaryLines))
			}
		}
		fmt.Fprintf(w, "\nNext: bonsai classes %s\n", shellWord(dir))
	})
}

// printParsed says what Batfish parsed, unless that was simply the whole snapshot.
func printParsed(w io.Writer, pulled *vi.Pulled) {
	if pulled.Whole != "" && pulled.Shards == 0 && pulled.Resumed == 0 {
		fmt.Fprintf(w, "Batfish parsed every file: %s.\n", pulled.Whole)
		return
	}
	if pulled.Whole != "" {
		fmt.Fprintf(w, "The earlier model was of no use: %s.\n", pulled.Whole)
	}
	if pulled.Resumed > 0 {
		fmt.Fprintf(w, "Went on from %s of an interrupted pull.\n", count(pulled.Resumed, "shard"))
	}
	parsed := "Batfish parsed " + count(pulled.Parsed, "config")
	if pulled.Incremental {
		fmt.Fprintf(w, "%s; the rest is from the earlier model.\n", parsed)
	} else if pulled.Shards > 1 || pulled.Resumed > 0 {
		fmt.Fprintf(w, "%s in %s.\n", parsed, count(pulled.Shards, "shard"))
	}
}
