package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"bonsai/query"
)

func checkCommand() *cli.Command {
	return &cli.Command{
		Name:      "check",
		Usage:     "find loops, black holes and multipath inconsistency, and test a policy",
		ArgsUsage: "INPUT",
		Description: "The exit status is 1 on a finding, on a violated statement, and where a tie leaves the answer open.\n\n" +
			examples("bonsai check snapshot", "bonsai check snapshot --policy policy.yaml"),
		Flags: inputFlags(
			dstFlag("look for faults only in `IP-or-PREFIX`"),
			&cli.StringSliceFlag{Name: "policy", Usage: "test the statements in the YAML `FILE` too", TakesFile: true},
			&cli.BoolFlag{Name: "policy-only", Usage: "test nothing but the policy", DisableDefaultText: true},
			&cli.BoolFlag{Name: "unannounced", Usage: "list and fail on findings about link and loopback addresses that nobody announces", DisableDefaultText: true},
			&cli.BoolFlag{Name: "allow-open", Usage: "list open answers, but do not fail on them", DisableDefaultText: true},
			allFlag(), viaFlag()),
		Action: action(runCheck),
	}
}

func runCheck(s *session) (err error) {
	request := query.CheckRequest{PolicyOnly: s.Bool("policy-only"), Unannounced: s.Bool("unannounced"), AllowOpen: s.Bool("allow-open")}
	if request.Destinations, err = s.destinations(); err != nil {
		return err
	}
	for _, file := range s.StringSlice("policy") {
		data, err := os.ReadFile(file)
		if err != nil {
			return fmt.Errorf("--policy: %w", err)
		}
		statements, err := query.ParsePolicy(data)
		if err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		request.Policy = append(request.Policy, statements...)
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
	if err := s.print(report, func(w io.Writer) { lister{s.Bool("all")}.report(w, request, report) }); err != nil || report.Passed {
		return err
	}
	return errViolation
}

func (l lister) report(w io.Writer, request query.CheckRequest, report *query.Report) {
	fmt.Fprintln(w, workText(report.Work))
	byKind := map[query.Fault][]query.Finding{}
	for _, f := range report.Findings {
		byKind[f.Kind] = append(byKind[f.Kind], f)
	}
	for _, kind := range []query.Fault{query.Loop, query.BlackHole, query.Inconsistency} {
		l.findings(w, byKind[kind])
	}
	failed := 0
	if len(report.Verdicts) > 0 {
		fmt.Fprintln(w)
	}
	for _, v := range report.Verdicts {
		l.verdict(w, v)
		if v.Status != query.Holds {
			failed++
		}
	}
	open := slices.DeleteFunc(slices.Clone(report.Open), func(o query.Open) bool { return o.Harmless })
	l.open(w, open)
	harmless := len(report.Open) - len(open)
	if harmless > 0 {
		fmt.Fprintf(w, "\nOPEN but harmless: for %s routing has several stable solutions, and the same packets arrive in each; reach shows how they differ.\n",
			count(harmless, "class"))
	}
	if report.Unannounced > 0 {
		fmt.Fprintf(w, "\nNot counted: %s about link and loopback addresses that nobody announces; --unannounced lists them.\n",
			count(report.Unannounced, "finding"))
	}

	var summary []string
	if !request.PolicyOnly {
		summary = append(summary, count(len(byKind[query.Loop]), "loop"), count(len(byKind[query.BlackHole]), "black hole"),
			count(len(byKind[query.Inconsistency]), "case")+" of multipath inconsistency")
	}
	if len(report.Verdicts) > 0 {
		summary = append(summary, fmt.Sprintf("%d of %s held", len(report.Verdicts)-failed, count(len(report.Verdicts), "statement")))
	}
	if len(open) > 0 && request.AllowOpen {
		summary = append(summary, count(len(open), "class")+" open")
	} else if len(open) > 0 {
		summary = append(summary, count(len(open), "class")+" open (--allow-open lets that pass)")
	}
	if harmless > 0 {
		summary = append(summary, count(harmless, "class")+" open but harmless")
	}
	if len(report.Problems) > 0 {
		summary = append(summary, count(len(report.Problems), "problem")+" in reading the files")
	}
	fmt.Fprintf(w, "\n%s: %s.\n", map[bool]string{true: "PASSED", false: "FAILED"}[report.Passed], strings.Join(summary, ", "))
}

// findings lists findings of one kind.
func (l lister) findings(w io.Writer, findings []query.Finding) {
	shown := l.limit(len(findings), 10)
	for _, f := range findings[:shown] {
		to := l.addresses(f.Destinations)
		if f.Partly {
			to = "some of " + to
		}
		fmt.Fprintf(w, "\n%s to %s%s\n", strings.ToUpper(strings.ReplaceAll(string(f.Kind), "-", " ")), to, openMark(f.Either))
		fmt.Fprintf(w, "  at       %s\n  from     %s\n  example  %s\n", l.names(f.At), l.names(f.Sources), exampleText(f.Example))
	}
	if shown < len(findings) {
		fmt.Fprintf(w, "\nAnd %d more of this kind; --all lists them.\n", len(findings)-shown)
	}
}

func (l lister) verdict(w io.Writer, v query.Verdict) {
	if v.Status == query.Holds {
		fmt.Fprintf(w, "holds: %s%s\n", v.Name, openMark(v.Either))
		return
	}
	fmt.Fprintf(w, "%s: %s%s\n  because  %s\n", strings.ToUpper(string(v.Status)), v.Name, openMark(v.Either), v.Reason)
	if v.Example != nil {
		fmt.Fprintf(w, "  from     %s\n  example  %s\n", l.names(v.Sources), exampleText(*v.Example))
	}
}

func openMark(either bool) string {
	if either {
		return " (OPEN)"
	}
	return ""
}

func exampleText(e query.Example) string {
	return fmt.Sprintf("%v to %v, starting at %s: %s", e.Packet, e.DstIP, e.Source, outcomesText(e.Outcomes, " and "))
}
