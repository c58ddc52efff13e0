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
	request.Policy, err = s.policy("policy")
	if err != nil {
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
	if err := s.print(report, func(w io.Writer) { lister{s.Bool("all")}.report(w, request, report) }); err != nil || report.Passed {
		return err
	}
	return errViolation
}

// policy reads the statements in every file that a flag names.
func (s *session) policy(flag string) (policy []query.Statement, _ error) {
	for _, file := range s.StringSlice(flag) {
		data, err := os.ReadFile(file)
		if err != nil {
			return nil, fmt.Errorf("--%s: %w", flag, err)
		}
		statements, err := query.ParsePolicy(data)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
		policy = append(policy, statements...)
	}
	return policy, nil
}

// faults has the words for each kind of finding, in the order shown. The summary counts the noun, and names a kind
// that was not found only if always is set.
var faults = []struct {
	kind              query.Fault
	title, noun, rest string
	always            bool
}{
	{query.NoRouter, "NO ROUTER", "config file", " that gave no router", false},
	{query.Loop, "LOOP", "loop", "", true},
	{query.BlackHole, "BLACK HOLE", "black hole", "", true},
	{query.Inconsistency, "MULTIPATH INCONSISTENCY", "case", " of multipath inconsistency", true},
}

// tally counts findings, and one about files once for each file.
func tally(findings []query.Finding) (n int) {
	for _, f := range findings {
		if f.Kind == query.NoRouter {
			n += len(f.Files)
		} else {
			n++
		}
	}
	return n
}

func (l lister) report(w io.Writer, request query.CheckRequest, report *query.Report) {
	fmt.Fprintln(w, workText(report.Work))
	byKind := map[query.Fault][]query.Finding{}
	for _, f := range report.Findings {
		byKind[f.Kind] = append(byKind[f.Kind], f)
	}
	for _, fault := range faults {
		l.findings(w, fault.title, byKind[fault.kind])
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
	for _, fault := range faults {
		if n := tally(byKind[fault.kind]); n > 0 || fault.always && !request.PolicyOnly {
			summary = append(summary, count(n, fault.noun)+fault.rest)
		}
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
	fmt.Fprintf(w, "\n%s: %s.\n", verdictWord(report.Passed), strings.Join(summary, ", "))
}

func verdictWord(passed bool) string {
	if passed {
		return "PASSED"
	}
	return "FAILED"
}

// findings lists findings of one kind.
func (l lister) findings(w io.Writer, title string, findings []query.Finding) {
	shown := l.limit(len(findings), 10)
	for _, f := range findings[:shown] {
		l.finding(w, title, f)
	}
	if shown < len(findings) {
		fmt.Fprintf(w, "\nAnd %d more of this kind; --all lists them.\n", len(findings)-shown)
	}
}

// finding writes the fields that a finding has.
func (l lister) finding(w io.Writer, title string, f query.Finding) {
	switch {
	case f.Partly:
		title += " to some of " + l.addresses(f.Destinations)
	case len(f.Destinations) > 0:
		title += " to " + l.addresses(f.Destinations)
	}
	fmt.Fprintf(w, "\n%s%s\n", title, openMark(f.Either))
	example := ""
	if f.Example.Source != "" {
		example = exampleText(f.Example)
	}
	for _, field := range [][2]string{
		{"in", l.names(f.Files)}, {"at", l.names(f.At)}, {"from", l.names(f.Sources)},
		{"because", f.Detail}, {"example", example},
	} {
		if field[1] != "" {
			fmt.Fprintf(w, "  %-8s %s\n", field[0], field[1])
		}
	}
}

// stopped warns that a statement about routers says nothing of their hosts.
func (l lister) stopped(w io.Writer, ports []query.StoppedPort) {
	shown := l.limit(len(ports), 2)
	for _, port := range ports[:shown] {
		fmt.Fprintf(w, "  but not from the hosts on %s: its inbound ACL %s denies %s\n",
			port.Example.Source, port.ACL, packetText(port.Example))
	}
	if shown < len(ports) {
		fmt.Fprintf(w, "  nor from those on %d more ports; --all lists them\n", len(ports)-shown)
	}
}

func (l lister) verdict(w io.Writer, v query.Verdict) {
	if v.Status == query.Holds {
		fmt.Fprintf(w, "holds: %s%s\n", v.Name, openMark(v.Either))
		l.stopped(w, v.Stopped)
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
	return fmt.Sprintf("%s, starting at %s: %s", packetText(e), e.Source, outcomesText(e.Outcomes, " and "))
}

func packetText(e query.Example) string {
	if e.Unusual != "" {
		return fmt.Sprintf("%v to %v (%s)", e.Packet, e.DstIP, e.Unusual)
	}
	return fmt.Sprintf("%v to %v", e.Packet, e.DstIP)
}
