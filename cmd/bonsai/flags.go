package main

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"

	"github.com/urfave/cli/v2"

	"bonsai/internal/dst"
)

func jsonFlag() cli.Flag {
	return &cli.BoolFlag{Name: "json", Usage: "print one JSON document on stdout", DisableDefaultText: true}
}

func dstFlag(usage string) cli.Flag {
	return &cli.StringSliceFlag{Name: "dst", Usage: usage}
}

// destinations reads every --dst. It returns nil if there is none.
func (s *session) destinations() ([]netip.Prefix, error) {
	var all []netip.Prefix
	for _, text := range s.StringSlice("dst") {
		prefixes, err := dst.Parse(text)
		if err != nil {
			return nil, fmt.Errorf("--dst: %w", err)
		}
		all = append(all, prefixes...)
	}
	return all, nil
}

func keepFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "keep", Usage: "routers whose names match `REGEX` stay themselves, such as waypoints and sources"}
}

// keep reads every --keep. It returns nil if there is none.
func (s *session) keep() (*regexp.Regexp, error) { return s.names("keep") }

// names reads a flag that selects routers. Case is ignored, since Batfish lowers that of hostnames.
func (s *session) names(flag string) (*regexp.Regexp, error) {
	var all string
	for _, text := range s.StringSlice(flag) {
		if _, err := regexp.Compile(text); err != nil {
			return nil, fmt.Errorf("--%s: %w", flag, err)
		}
		if text == "" {
			return nil, fmt.Errorf("--%s is empty", flag)
		}
		all += "|(?i:" + text + ")"
	}
	if all == "" {
		return nil, nil
	}
	return regexp.Compile(all[1:])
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
