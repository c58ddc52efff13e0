package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tidwall/pretty"
	"github.com/urfave/cli/v2"

	"bonsai/emit"
	"bonsai/internal/atomicdir"
	"bonsai/query"
)

func checkCommand() *cli.Command {
	return &cli.Command{
		Name:      "check",
		Usage:     "find loops, black holes and broken routing, name their causes, and test a policy",
		ArgsUsage: "INPUT",
		Description: "The exit status is 1 on a finding, on a violated statement, and where a tie leaves the answer open.\n\n" +
			examples("bonsai check snapshot", "bonsai check snapshot --policy policy.yaml",
				"bonsai check snapshot --baseline known.json --sarif findings.sarif"),
		Flags: inputFlags(
			dstFlag("look for faults only in `IP-or-PREFIX`"),
			&cli.StringSliceFlag{Name: "policy", Usage: "test the statements in the YAML `FILE` too", TakesFile: true},
			&cli.BoolFlag{Name: "policy-only", Usage: "test nothing but the policy", DisableDefaultText: true},
			&cli.BoolFlag{Name: "unannounced",
				Usage:              "list and fail on findings about link and loopback addresses that nobody announces",
				DisableDefaultText: true},
			&cli.BoolFlag{Name: "allow-open", Usage: "list open answers, but do not fail on them",
				DisableDefaultText: true},
			&cli.StringFlag{Name: "baseline", Usage: "let the findings pass that `FILE` lists", TakesFile: true},
			&cli.BoolFlag{Name: "update-baseline", Usage: "write all findings to that file", DisableDefaultText: true},
			&cli.StringFlag{Name: "junit", Usage: "write the result to `FILE` as JUnit XML too", TakesFile: true},
			&cli.StringFlag{Name: "sarif", Usage: "write the result to `FILE` as SARIF too", TakesFile: true},
			failFlag(), htmlFlag(), allFlag(), viaFlag()),
		Action: action(runCheck),
	}
}

func runCheck(s *session) (err error) {
	request := query.CheckRequest{PolicyOnly: s.Bool("policy-only"), Unannounced: s.Bool("unannounced"),
		AllowOpen: s.Bool("allow-open")}
	if request.Destinations, err = s.destinations(); err != nil {
		return err
	}
	request.Policy, err = s.policy("policy")
	if err != nil {
		return err
	}
	request.Baseline, err = readBaseline(s, request)
	if err != nil {
		return err
	}
	if err := checkPageFile(s); err != nil {
		return err
	}
	model, options, err := s.queryInput()
	if err != nil {
		return err
	}
	report, err := query.Check(s.ctx, model, request, options)
	if err != nil {
		return err
	}
	s.warnProblems(report.Problems)
	if s.Bool("update-baseline") {
		if err := updateBaseline(s, request, report); err != nil {
			return err
		}
	}
	text := checkText{lister{s.Bool("all")}, request, report}
	err = errors.Join(s.print(report, text.write), writeForCI(s, report),
		writePage(s, s.source(), model, request.Destinations, func() emit.Findings { return checkFindings(text) }))
	if err != nil || report.Passed {
		return err
	}
	return errViolation
}

// readBaseline also refuses, before any slow work, a file that could not be written.
func readBaseline(s *session, request query.CheckRequest) (*query.Baseline, error) {
	file, update := s.String("baseline"), s.Bool("update-baseline")
	for _, flag := range []string{"baseline", "junit", "sarif"} {
		if _, err := os.Stat(filepath.Dir(s.String(flag))); err != nil {
			return nil, fmt.Errorf("--%s: %w", flag, err)
		}
	}
	switch {
	case update && file == "":
		return nil, errors.New("--update-baseline needs --baseline FILE")
	case update && (request.PolicyOnly || len(request.Destinations) > 0):
		return nil, errors.New("--update-baseline needs a whole check: with --dst or " +
			"--policy-only, known findings would be lost")
	case file == "":
		return nil, nil
	}
	data, err := os.ReadFile(file)
	switch {
	case update && (errors.Is(err, fs.ErrNotExist) || err == nil && len(data) == 0):
		return nil, nil
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("--baseline: there is no file %s; --update-baseline writes one", file)
	case err != nil:
		return nil, fmt.Errorf("--baseline: %w", err)
	}
	baseline, err := query.ParseBaseline(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return baseline, nil
}

// updateBaseline writes the file, and judges the report by it.
func updateBaseline(s *session, request query.CheckRequest, report *query.Report) error {
	file := s.String("baseline")
	if report.Coverage == nil {
		s.progress.warn("%s is left as it was, since nothing could be checked", file)
		return nil
	}
	request.Baseline = query.BaselineOf(report.Findings)
	report.Judge(request)
	data, err := json.Marshal(request.Baseline)
	if err != nil {
		return err
	}
	return atomicdir.WriteFile(file, pretty.PrettyOptions(data, &pretty.Options{Width: 120, Indent: " "}))
}
