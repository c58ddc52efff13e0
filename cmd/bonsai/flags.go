package main

import (
	"errors"

	"github.com/urfave/cli/v2"
)

func jsonFlag() cli.Flag {
	return &cli.BoolFlag{Name: "json", Usage: "print one JSON document on stdout", DisableDefaultText: true}
}

func dstFlag(usage string) cli.Flag {
	return &cli.StringSliceFlag{Name: "dst", Usage: usage}
}

func keepFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "keep", Usage: "the `ROUTERS` that stay themselves, such as waypoints and sources"}
}

func outputFlag(usage string) cli.Flag {
	return &cli.StringFlag{Name: "output", Aliases: []string{"o"}, Usage: usage, TakesFile: true}
}

// output reads -o, which must be given.
func (s *session) output() (string, error) {
	if s.String("output") == "" {
		return "", usageError(s.Context, errors.New("say where to write with -o"), false)
	}
	return s.String("output"), nil
}
