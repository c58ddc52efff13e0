package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/tidwall/gjson"
	"github.com/urfave/cli/v2"

	"bonsai/batfish"
	"bonsai/query"
)

const questionArgument = "QUESTION.json"

func askCommand() *cli.Command {
	return &cli.Command{
		Name:      "ask",
		Usage:     "put a Batfish question to the slice for a destination",
		ArgsUsage: "INPUT " + questionArgument,
		Description: "Each row comes with the group that its router stands for. A question or parameter\n" +
			"that is not known to be safe on a slice is refused.\n\n" +
			examples("bonsai ask snapshot --dst 10.0.0.1 routes.json"),
		Flags:  inputFlags(dstFlag("ask the slice for `IP-or-PREFIX`"), failFlag(), allFlag()),
		Action: action(runAsk),
	}
}

func runAsk(s *session) error {
	args, err := s.arguments(questionArgument)
	if err != nil {
		return err
	}
	destinations, err := s.destinations()
	if err != nil {
		return err
	}
	if destinations == nil {
		return usageError(s.Context, errors.New("say which destination with --dst"), false)
	}
	data, err := os.ReadFile(args[0])
	if err != nil {
		return err
	}
	question, err := query.ParseQuestion(data)
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}
	model, options, err := s.queryInput(questionArgument)
	if err != nil {
		return err
	}
	answer, err := query.Ask(s.ctx, model, question, destinations, options)
	if errors.Is(err, query.ErrNotKept) || errors.Is(err, batfish.ErrBadQuestion) {
		return fmt.Errorf("%s: %w", args[0], err)
	} else if err != nil {
		return err
	}
	s.warnProblems(answer.Problems)
	return s.print(answer, func(w io.Writer) { writeAnswer(lister{s.Bool("all")}, w, answer) })
}

// writeAnswer prints a row as a block of lines, since Batfish's tables are too wide for a terminal.
func writeAnswer(l lister, w io.Writer, answer *query.Answer) {
	fmt.Fprintf(w, "%s from the slice for %s, which has %d of the %d routers.\n",
		count(len(answer.Rows), "row"), l.addresses(answer.Destinations), answer.Kept, answer.Routers)
	for _, row := range answer.Rows {
		fmt.Fprintln(w)
		columns(w, func(table io.Writer) {
			if row.Node != "" {
				fmt.Fprintf(table, "Group\t%s\n", l.names(row.Group))
			}
			for _, column := range answer.Columns {
				if text := cellText(gjson.ParseBytes(row.Values[column])); text != "" {
					fmt.Fprintf(table, "%s\t%s\n", column, strings.ReplaceAll(text, "\n", "\n\t"))
				}
			}
		})
	}
	l.open(w, answer.Open)
	fmt.Fprintf(w, "\n%s\n", strings.Join(answer.Notes, "\n"))
}

// cellText writes Batfish's common values briefly, and the others as JSON.
func cellText(cell gjson.Result) string {
	has := func(key string) bool { return cell.IsObject() && cell.Get(key).Exists() }
	list := func(items gjson.Result) (words []string) {
		for _, item := range items.Array() {
			words = append(words, cellText(item))
		}
		return words
	}
	switch {
	case cell.IsArray() && cell.Get("0").IsObject():
		return strings.Join(list(cell), "\n")
	case cell.IsArray():
		return strings.Join(list(cell), ", ")
	case has("hops"):
		return strings.Join(list(cell.Get("hops.#.node")), " > ") + ": " + cell.Get("disposition").Str
	case has("ingressNode"):
		protocol := strings.ToLower(cell.Get("ipProtocol").Str)
		if has("dstPort") {
			protocol += "/" + cell.Get("dstPort").String()
		}
		return fmt.Sprintf("%s from %s to %s, starting at %s[%s%s]", protocol, cell.Get("srcIp"), cell.Get("dstIp"),
			cell.Get("ingressNode"), cell.Get("ingressVrf"), cell.Get("ingressInterface"))
	case has("hostname") && has("interface"):
		return fmt.Sprintf("%s[%s]", cell.Get("hostname"), cell.Get("interface"))
	case has("id") && has("name"):
		return cell.Get("name").Str
	case cell.IsObject():
		return cell.Get("@ugly").Raw
	}
	return cell.String()
}
