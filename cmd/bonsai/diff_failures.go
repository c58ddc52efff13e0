package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"bonsai/query"
)

func diffFailuresFlags() []cli.Flag {
	return []cli.Flag{
		&cli.BoolFlag{Name: "failures", Usage: "show instead the failures that do harm only after the change",
			DisableDefaultText: true},
		linksFlag(), budgetFlag(),
	}
}

// diffsFailures reports whether --failures is given, and refuses the flags that do not go with that choice.
func diffsFailures(s *session) (bool, error) {
	if !s.Bool("failures") {
		if s.IsSet("links") || s.IsSet("budget") {
			return false, errors.New("--links and --budget need --failures")
		}
		return false, nil
	}
	for _, flag := range []string{"expect", "markdown", "html", "fail-on", "via"} {
		if s.IsSet(flag) {
			return true, fmt.Errorf("--%s does not go with --failures", flag)
		}
	}
	return true, nil
}

func runDiffFailures(s *session) error {
	request, err := failuresRequest(s)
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
	if request.Destinations, err = destinationsIn(s, before, after); err != nil {
		return err
	}
	if err := warnOfStrayDestinations(s, before, after); err != nil {
		return err
	}
	result, err := query.DiffFailures(s.ctx, before, after, request, options)
	if err != nil {
		return err
	}
	text := failuresText{lister{s.Bool("all")}, request.Budget == query.NoBatfish}
	err = s.print(result, func(w io.Writer) {
		if len(result.Results) > 0 {
			fmt.Fprintln(w, "These failures do harm after the change, and did not before.")
		} else if result.Passed {
			fmt.Fprintf(w, "The change removes no redundancy against %s.\n", scopeText(result.After))
		}
		text.groups(w, result.Groups)
		fmt.Fprint(w, "\nBefore:")
		text.coverage(w, result.Before)
		fmt.Fprint(w, "\nAfter:")
		text.coverage(w, result.After)
	})
	if err != nil || result.Passed {
		return err
	}
	return errViolation
}
