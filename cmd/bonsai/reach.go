package main

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"bonsai/query"
)

func reachCommand() *cli.Command {
	return &cli.Command{
		Name:      "reach",
		Usage:     "show what becomes of a packet from every source to every destination",
		ArgsUsage: "INPUT",
		Description: "For one source and one destination it shows the path too.\n\n" + examples(
			"bonsai reach snapshot --dst 10.0.0.0/24 --protocol tcp --port 443",
			"bonsai reach snapshot --src tor-1-0 --dst 10.0.0.1"),
		Flags: inputFlags(slices.Concat([]cli.Flag{
			&cli.StringSliceFlag{Name: "src", DefaultText: "all",
				Usage: "start at these `ROUTERS`, or at 'ROUTER[VRF]' or 'ROUTER[PORT]'"},
			dstFlag("only the destinations in `IP-or-PREFIX`"),
		}, packetFlags(), []cli.Flag{
			&cli.BoolFlag{Name: "csv", DisableDefaultText: true,
				Usage: "print a line for each destination, source and outcome"},
			failFlag(), allFlag(), viaFlag(),
		})...),
		Action: action(runReach),
	}
}

func runReach(s *session) error {
	if s.Bool("csv") && s.Bool("json") {
		return errors.New("give --csv or --json, not both")
	}
	in, err := readTraceInput(s)
	if err != nil {
		return err
	}
	request := query.ReachRequest{Sources: s.StringSlice("src"), Destinations: in.destinations, Packet: in.packet}
	result, err := query.Reach(s.ctx, in.model, request, in.options)
	if err != nil {
		return err
	}
	s.warnProblems(result.Problems)
	if s.Bool("csv") {
		if len(result.Open) > 0 {
			s.progress.warn("the answer is open for %s: see the column \"either\", or leave out --csv for the reasons",
				count(len(result.Open), "class"))
		}
		s.progress.clear()
		return writeReachCSV(s.App.Writer, result.Results)
	}
	if s.Bool("json") {
		s.progress.clear()
		return writeReachJSON(s.App.Writer, result)
	}
	return s.print(result, func(w io.Writer) {
		writeReach(lister{s.Bool("all")}, w, result,
			len(in.destinations) == 0)
	})
}

// A reachBlock is the rows for some destinations, and other destinations whose rows differ only in
// which routers they name.
type reachBlock struct {
	rows  []query.Row
	alike []netip.Prefix
}

func reachBlocks(l lister, rows []query.Row) []*reachBlock {
	var blocks []*reachBlock
	byLook := map[string]*reachBlock{}
	for len(rows) > 0 {
		end, look := 0, ""
		for ; end < len(rows) && slices.Equal(rows[end].Destinations, rows[0].Destinations); end++ {
			look += fmt.Sprint(rows[end].Outcomes, len(rows[end].Sources), rows[end].Either, rows[end].Sampled)
		}
		if b := byLook[look]; b != nil && !l.all {
			b.alike = append(b.alike, rows[0].Destinations...)
		} else {
			byLook[look] = &reachBlock{rows: rows[:end]}
			blocks = append(blocks, byLook[look])
		}
		rows = rows[end:]
	}
	return blocks
}

// writeReach opens with a summary if all addresses were asked about. Only --all then lists the rows.
func writeReach(l lister, w io.Writer, result *query.Reachability, survey bool) {
	fmt.Fprintf(w, "Packet: %v\n", result.Packet)
	if len(result.Results) == 0 {
		fmt.Fprintln(w, "\nNo source has an active interface, so no packet can start.")
	} else if survey {
		writeReachSummary(l, w, result)
	} else {
		writeRows(l, w, result.Results)
	}
	writePaths(l, w, result.Paths)
	writeDrops(l, w, result)
	if survey && l.all {
		writeRows(l, w, result.Results)
	}
	l.open(w, result.Open)
	fmt.Fprintf(w, "\n%s\n", workText(result.Work))
	if survey && !l.all {
		fmt.Fprintln(w, "--dst gives each source's outcome for some destinations, and --all for all of them.")
	}
}

func writeRows(l lister, w io.Writer, rows []query.Row) {
	for _, block := range reachBlocks(l, rows) {
		fmt.Fprintf(w, "\nTo %s\n", l.addresses(block.rows[0].Destinations))
		if sampled := block.rows[0].Sampled; sampled.IsValid() {
			fmt.Fprintf(w, "  SAMPLED: these addresses may be forwarded differently, and only %v was traced\n", sampled)
		}
		columns(w, func(table io.Writer) {
			for _, row := range block.rows {
				outcomes := outcomesText(row.Outcomes, " and ")
				if row.Either {
					outcomes = "OPEN: " + outcomesText(row.Outcomes, " or ")
				}
				fmt.Fprintf(table, "  %s\tfrom %s\n", outcomes, l.names(row.Sources))
			}
		})
		if len(block.alike) > 0 {
			fmt.Fprintf(w, "  Likewise, with as many routers in each line (--all names them): %s\n",
				l.addresses(block.alike))
		}
	}
}

func writePaths(l lister, w io.Writer, paths []query.Path) {
	shown := l.limit(len(paths), 3)
	for _, path := range paths[:shown] {
		fmt.Fprintf(w, "\nA path to %v, ending %s\n  %s\n", path.Destination, path.Disposition, hopsText(path))
	}
	if shown < len(paths) {
		fmt.Fprintln(w, "\nThere are other paths; --all shows them.")
	}
}

func hopsText(path query.Path) string {
	return strings.Join(append([]string{path.Source}, path.Hops[1:]...), " > ")
}
