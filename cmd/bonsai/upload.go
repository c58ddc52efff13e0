package main

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"strconv"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
)

func uploadCommand() *cli.Command {
	return &cli.Command{
		Name:      "upload",
		Usage:     "put slices into Batfish, and print the pybatfish lines that select them",
		ArgsUsage: "OUT-or-SLICE",
		Description: "Uploads and parses every slice that compress wrote to a folder, or one " +
			"of them. It replaces nothing.\n" +
			"With --confirm, the exit status is 1 if Batfish computes other routes than the groups rest on.\n\n" +
			examples("bonsai upload out", "bonsai upload out --confirm"),
		Flags: append([]cli.Flag{
			jsonFlag(),
			&cli.StringFlag{Name: "network", Value: emit.DefaultNetwork,
				Usage: "upload to the network `NAME`, which is created if need be"},
			&cli.StringFlag{Name: "snapshot", Usage: "the `NAME` for a single slice",
				DefaultText: "its class and a hash of its files"},
			&cli.BoolFlag{
				Name: "confirm", Usage: "compare Batfish's routes with those that bonsai predicted",
				DisableDefaultText: true,
			},
		}, serverFlags()...),
		Action: action(runUpload),
	}
}

func runUpload(s *session) error {
	if s.NArg() != 1 {
		return usageError(s.Context, errors.New("name one folder that compress wrote"), false)
	}
	clients, err := s.clients()
	if err != nil {
		return err
	}
	server, err := url.Parse(clients[0].URL())
	if err != nil {
		return err
	}
	uploaded, err := emit.Upload(s.ctx, clients[0], s.Args().First(), emit.UploadOptions{
		Network: s.String("network"), Snapshot: s.String("snapshot"), Progress: s.progress.step,
		Confirm: s.Bool("confirm"),
	})
	if err != nil {
		return err
	}
	confirmed := warnUnconfirmed(s, uploaded)
	err = s.print(map[string]any{"format": 1, "batfish": server.String(), "snapshots": uploaded}, func(w io.Writer) {
		printPybatfish(w, server, uploaded)
	})
	if err == nil && !confirmed {
		return errViolation
	}
	return err
}

// warnUnconfirmed reports whether Batfish agreed wherever it was asked.
func warnUnconfirmed(s *session, uploaded []emit.Uploaded) (agreed bool) {
	agreed, stale := true, false
	for _, slice := range uploaded {
		if c := slice.Confirmation; c != nil {
			for _, mismatch := range c.Mismatches {
				s.progress.warn("%s: %s. Do not trust this slice: ask the full network", slice.Dir, mismatch)
			}
			agreed, stale = agreed && len(c.Mismatches) == 0, stale || c.Stale
		}
	}
	if stale {
		s.progress.warn("another version of bonsai wrote %s, and left no record of what it predicted. "+
			"The routes were compared with what this one predicts, which does not confirm the groups: compress again",
			s.Args().First())
	}
	return agreed
}

// printPybatfish prints only Python, so that all of it can be pasted.
func printPybatfish(w io.Writer, server *url.URL, uploaded []emit.Uploaded) {
	fmt.Fprintf(w, "# Uploaded and parsed %s. In pybatfish:\n", count(len(uploaded), "slice"))
	fmt.Fprintln(w, "from pybatfish.client.session import Session")
	if server.Path != "" && server.Path != "/" {
		fmt.Fprintf(w, "# pybatfish has no setting for the path %s: name a host that serves Batfish without it.\n",
			server.EscapedPath())
	}
	fmt.Fprintf(w, "bf = Session(%s)\n", sessionArguments(server))
	fmt.Fprintf(w, "bf.set_network(%s)\n", strconv.Quote(uploaded[0].Network))
	for _, slice := range uploaded {
		fmt.Fprintf(w, "bf.set_snapshot(%s)  # %s; ask only about %s\n",
			strconv.Quote(slice.Snapshot), count(len(slice.Kept), "router"), some(slice.Destinations, 3))
		switch c := slice.Confirmation; {
		case c == nil:
		case len(c.Mismatches) > 0:
			fmt.Fprintln(w, "# NOT CONFIRMED: there, Batfish computes other routes than bonsai predicted.")
		case c.Routes == 0:
			fmt.Fprintln(w, "# There, no route had to be compared.")
		default:
			fmt.Fprintf(w, "# There, Batfish has the %s that bonsai predicts.\n", count(c.Routes, "route"))
		}
	}
}

func sessionArguments(server *url.URL) string {
	arguments, port := "host="+strconv.Quote(server.Hostname()), server.Port()
	if port == "" {
		port = map[string]string{"http": "80", "https": "443"}[server.Scheme]
	}
	if port != "9996" {
		arguments += ", port=" + port
	}
	if server.Scheme == "https" {
		arguments += ", ssl=True"
	}
	return arguments
}
