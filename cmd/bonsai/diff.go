package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
	"bonsai/query"
	"bonsai/vi"
)

func diffCommand() *cli.Command {
	return &cli.Command{
		Name:      "diff",
		Usage:     "show what a change does to every packet",
		ArgsUsage: "BEFORE AFTER",
		Description: "BEFORE and AFTER are INPUTs or, with --network, snapshots in Batfish. " +
			"The exit status is 1 on a difference.\n\n" +
			examples("bonsai diff model snapshot", "bonsai diff --git main snapshot --fail-on loss --markdown"),
		Flags: slices.Concat([]cli.Flag{
			&cli.StringFlag{Name: "git", Usage: "compare the one folder given with what it was at `REV`"},
			dstFlag("only the destinations in `IP-or-PREFIX`"),
			&cli.StringFlag{Name: "src-ip", Usage: "only packets from the address `IP`"},
			&cli.StringFlag{Name: "protocol", Usage: "only packets of the protocol `P`: tcp, udp, icmp or a number"},
			&cli.StringFlag{Name: "port", Usage: "only packets to the port `N`, by default of tcp"},
			&cli.StringFlag{Name: "fail-on", Usage: "exit with 1 on `WHAT`: any difference, or loss", Value: "any"},
			&cli.StringSliceFlag{
				Name: "expect", Usage: "accept the differences that the statements in `POLICY` demand", TakesFile: true,
			},
			&cli.BoolFlag{Name: "markdown", Usage: "print a comment for a pull request", DisableDefaultText: true},
			htmlFlag(), allFlag(), viaFlag(),
		}, diffFailuresFlags(), slices.DeleteFunc(inputFlags(),
			func(f cli.Flag) bool { return f.Names()[0] == "snapshot" })),
		Action: action(runDiff),
	}
}

func runDiff(s *session) error {
	if failures, err := diffsFailures(s); err != nil {
		return err
	} else if failures {
		return runDiffFailures(s)
	}
	request, err := diffRequest(s)
	if err != nil {
		return err
	}
	options, err := s.queryOptions()
	if err != nil {
		return err
	}
	before, after, done, err := openVersions(s)
	if err != nil {
		return err
	}
	defer done()
	request.Destinations, err = destinationsIn(s, before, after)
	if err != nil {
		return err
	}
	if err := warnOfStrayDestinations(s, before, after); err != nil {
		return err
	}
	result, err := query.Diff(s.ctx, before, after, request, options)
	if err != nil {
		return err
	}
	s.warnProblems(result.After.Problems)
	l := lister{s.Bool("all")}
	page := newDiffPage(l, request, result)
	write := page.text
	if s.Bool("markdown") {
		write = page.markdown
	}
	err = errors.Join(s.print(result, write), writePage(s, versionSource(s, s.Args().Get(s.NArg()-1)), after,
		request.Destinations, func() emit.Findings { return diffFindings(l, page.verdict, result) }))
	if err != nil || result.Passed {
		return err
	}
	return errViolation
}

func diffRequest(s *session) (request query.DiffRequest, err error) {
	if s.Bool("markdown") && s.Bool("json") {
		return request, errors.New("give --markdown or --json, not both")
	}
	request.OnlyLoss = s.String("fail-on") == "loss"
	if !request.OnlyLoss && s.String("fail-on") != "any" {
		return request, fmt.Errorf("--fail-on %q: it must be any or loss", s.String("fail-on"))
	}
	if _, _, err := typedDestinations(s); err != nil {
		return request, err
	}
	if err := checkPageFile(s); err != nil {
		return request, err
	}
	request.Packet, err = s.packet()
	if err != nil {
		return request, err
	}
	request.Expect, err = s.policy("expect")
	return request, err
}

// openVersions opens BEFORE, and AFTER on top of it. The models may be used until done is called.
func openVersions(s *session) (before, after *vi.Model, done func(), err error) {
	args, done := s.Args().Slice(), func() {}
	switch {
	case s.IsSet("git") && s.IsSet("network"):
		return nil, nil, nil, usageError(s.Context, errors.New("give --git or --network, not both"), false)
	case s.IsSet("git") && len(args) != 1:
		return nil, nil, nil, usageError(s.Context, errors.New("with --git, give one FOLDER"), false)
	case s.IsSet("git"):
		before, done, err = modelAt(s, s.String("git"), args[0])
	case len(args) != 2:
		return nil, nil, nil, usageError(s.Context, errors.New("give BEFORE and AFTER"), false)
	default:
		before, err = s.open(versionSource(s, args[0]), nil)
	}
	if err != nil {
		return nil, nil, nil, err
	}
	after, err = s.open(versionSource(s, args[len(args)-1]), before)
	if err != nil {
		done()
	}
	return before, after, done, err
}

func versionSource(s *session, name string) vi.Source {
	if s.IsSet("network") {
		return vi.Source{Network: s.String("network"), Snapshot: name}
	}
	return vi.Source{Path: name}
}
