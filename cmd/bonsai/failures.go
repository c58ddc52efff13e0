package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
	"bonsai/query"
)

func failuresCommand() *cli.Command {
	return &cli.Command{
		Name:      "failures",
		Usage:     "find the routers and links whose failure cuts a source off",
		ArgsUsage: "INPUT",
		Description: "Covers every router and every link, and with --links 2 every pair of " +
			"links. Without a packet's\n" +
			"flags it covers every packet. Exits with 1 if it finds a loss, or leaves a case open.\n\n" + examples(
			"bonsai failures snapshot",
			"bonsai failures snapshot --dst 10.0.0.0/24 --links 2"),
		Flags: inputFlags(slices.Concat([]cli.Flag{
			dstFlag("only the destinations in `IP-or-PREFIX`"), linksFlag(),
			&cli.StringSliceFlag{Name: "policy",
				Usage: "hold the statements in `FILE` under failures too", TakesFile: true},
			&cli.BoolFlag{Name: "policy-only", Usage: "test nothing but the policy", DisableDefaultText: true},
		}, packetFlags(), []cli.Flag{budgetFlag(), htmlFlag(), allFlag()})...),
		Action: action(runFailures),
	}
}

func linksFlag() cli.Flag {
	return &cli.StringFlag{Name: "links", Usage: "let up to `N` links fail together: 1 or 2", DefaultText: "1"}
}

func budgetFlag() cli.Flag {
	return &cli.StringFlag{Name: "budget", DefaultText: strconv.Itoa(query.DefaultBudget),
		Usage: "have Batfish compute at most `N` data planes for failures; 0 needs no Batfish"}
}

// budgetOf reads --budget as [query.FailuresRequest] has it.
func budgetOf(s *session) (int, error) {
	if !s.IsSet("budget") {
		return 0, nil
	}
	planes, err := strconv.Atoi(s.String("budget"))
	if err != nil || planes < 0 {
		return 0, fmt.Errorf("--budget %q: it must be a number of data planes", s.String("budget"))
	}
	if planes == 0 {
		return query.NoBatfish, nil
	}
	return planes, nil
}

// failuresRequest reads the flags that failures and diff --failures share.
func failuresRequest(s *session) (request query.FailuresRequest, err error) {
	if request.Links = slices.Index([]string{"", "1", "2"}, s.String("links")); request.Links < 0 {
		return request, fmt.Errorf("--links %q: it must be 1 or 2", s.String("links"))
	}
	if request.Budget, err = budgetOf(s); err != nil {
		return request, err
	}
	packet, err := s.packet()
	if packet != (query.Packet{}) {
		request.Packet = &packet
	}
	return request, err
}

func runFailures(s *session) error {
	request, err := failuresRequest(s)
	if err != nil {
		return err
	}
	if request.Destinations, err = s.destinations(); err != nil {
		return err
	}
	request.PolicyOnly = s.Bool("policy-only")
	if request.Policy, err = s.policy("policy"); err != nil {
		return err
	}
	if err := checkPageFile(s); err != nil {
		return err
	}
	model, options, err := s.queryInput()
	if err != nil {
		return err
	}
	report, err := query.Failures(s.ctx, model, request, options)
	if err != nil {
		return err
	}
	s.warnProblems(report.Problems)
	text := failuresText{lister{s.Bool("all")}, request.Budget == query.NoBatfish}
	if err := s.print(report, func(w io.Writer) { text.report(w, report, !request.PolicyOnly) }); err != nil {
		return err
	}
	found := func() emit.Findings { return failureFindings(text, report) }
	if err := writePage(s, s.source(), model, request.Destinations, found); err != nil || report.Passed {
		return err
	}
	return errViolation
}
