package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/urfave/cli/v2"

	"bonsai/query"
)

func verifyCommand() *cli.Command {
	return &cli.Command{
		Name:      "verify",
		Usage:     "trace packets in both the full network and its slices, and compare",
		ArgsUsage: "INPUT",
		Description: "Batfish computes the full network's data plane for this. The exit status is 1 on a difference.\n\n" +
			examples("bonsai verify snapshot --sample 20", "bonsai verify snapshot --dst 10.0.0.1"),
		Flags: inputFlags(slices.Concat([]cli.Flag{
			dstFlag("compare the classes that `IP-or-PREFIX` touches"),
			&cli.IntFlag{Name: "sample", Usage: "compare `N` classes, spread over the shapes", DefaultText: "10"},
		}, packetFlags(), []cli.Flag{allFlag()})...),
		Action: action(runVerify),
	}
}

func runVerify(s *session) error {
	if s.IsSet("sample") && s.Int("sample") < 1 {
		return errors.New("--sample must be at least 1")
	}
	in, err := readTraceInput(s)
	if err != nil {
		return err
	}
	request := query.VerifyRequest{Sample: s.Int("sample"), Destinations: in.destinations, Packet: in.packet}
	result, err := query.Verify(s.ctx, in.model, request, in.options)
	if err != nil {
		return err
	}
	s.warnProblems(result.Problems)
	if err := s.print(result, func(w io.Writer) {
		writeVerification(lister{s.Bool("all")}, w,
			result)
	}); err != nil || result.Agree {
		return err
	}
	return errViolation
}

func writeVerification(l lister, w io.Writer, result *query.Verification) {
	fmt.Fprintf(w, "Packet: %v\n\n", result.Packet)
	same := 0
	columns(w, func(table io.Writer) {
		fmt.Fprintln(table, "ADDRESS\tCLASS\tSLICE OF\tROUTERS\tPATHS")
		for _, c := range result.Comparisons {
			found := "DIFFER" + openMark(c.Either) + ": " + c.Difference
			if c.Difference == "" {
				found, same = "same"+openMark(c.Either), same+1
			}
			fmt.Fprintf(table, "%v\t%v\t%v\t%d of %d\t%s\n", c.Address, c.Class, c.Slice, c.Kept, result.Routers, found)
		}
	})
	for _, mismatch := range result.Mismatches[:l.limit(len(result.Mismatches), 5)] {
		fmt.Fprintf(w, "\nMISMATCH: %s.\n", mismatch)
	}
	l.open(w, result.Open)
	fmt.Fprintf(w, "\nPackets that take the same paths from every router: %d of %d.\n", same, len(result.Comparisons))
	if !result.Agree {
		fmt.Fprintln(w, "FAILED: do not trust these slices. Pull the model again if it is old; if they still differ, that is a fault in bonsai.")
	}
}
