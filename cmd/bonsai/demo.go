package main

import (
	"errors"
	"fmt"
	"io"
	"net/netip"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
	"bonsai/fixtures"
)

func demoCommand() *cli.Command {
	output := &cli.StringFlag{Name: "output", Aliases: []string{"o"}, Value: "bonsai-demo", TakesFile: true, Usage: "write to `FOLDER`"}
	return &cli.Command{
		Name:        "demo",
		Usage:       "compress a built-in network; needs no Batfish",
		Description: "Does what compress does, on a model of a 20-router fat tree that is part of this program.\n\n" + examples("bonsai demo"),
		Flags:       []cli.Flag{output, jsonFlag()},
		Action:      action(runDemo),
	}
}

func runDemo(s *session) error {
	if s.Args().Present() {
		return usageError(s.Context, errors.New("demo takes no INPUT; compress does"), false)
	}
	dir, err := s.output()
	if err != nil {
		return err
	}
	model, err := fixtures.FatTree()
	if err != nil {
		return err
	}
	server := netip.MustParsePrefix("10.0.0.1/32")
	manifest, err := emit.Compress(s.ctx, model, dir, emit.Options{Destinations: []netip.Prefix{server}})
	if err != nil {
		return err
	}
	return s.print(manifest, func(w io.Writer) {
		fmt.Fprintf(w, "This is 'bonsai compress MODEL --dst %v -o %s' on a built-in fat tree.\n\n", server.Addr(), shellWord(dir))
		printCompressed(w, manifest, dir)
	})
}
