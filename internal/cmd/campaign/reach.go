package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/internal/netgen"
	"bonsai/internal/paths"
	"bonsai/query"
	"bonsai/vi"
)

// reached says what the runs of reach on one network came to, besides their verdicts.
type reached struct {
	// warnings include that Batfish disagreed with the solver: a fault, though the answer was mended.
	warnings                 []string
	sources, open, questions int
	viaFull                  bool
}

// compareReach runs reach once for each port, from every source. It insists on slices, which the
// planner would pass over in networks this small.
func (o options) compareReach(ctx context.Context, client *batfish.Client, model *vi.Model, full truth,
	r *result) error {
	asked, err := tellingPorts(model)
	if err != nil {
		return err
	}
	var destinations []netip.Prefix
	if !o.everywhere {
		if destinations, err = sameShapes(ctx, model, r.verdicts); err != nil {
			return err
		}
	}
	options := query.Options{Servers: []*batfish.Client{client}, Via: query.Slices, Warn: func(message string) {
		if !slices.Contains(r.reached.warnings, message) {
			r.reached.warnings = append(r.reached.warnings, message)
		}
	}}
	for _, port := range asked {
		number, _ := strconv.Atoi(port)
		packet := query.Packet{SrcIP: netgen.Source, Protocol: "tcp", Port: number}
		request := query.ReachRequest{Destinations: destinations, Packet: packet}
		answer, failure := query.Reach(ctx, model, request, options)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if failure == nil {
			r.reached.questions += answer.Work.Questions
			r.reached.viaFull = answer.Work.Via == query.FullNetwork
		}
		for _, v := range r.verdicts {
			wrong := failure
			if failure == nil {
				wrong = r.reached.compare(answer.Results, v.dst, full[v.dst][port])
			}
			if wrong != nil && v.reachWrong == nil {
				v.reachWrong = fmt.Errorf("port %s: %w", port, wrong)
			}
		}
	}
	return nil
}

// sameShapes returns the addresses of every class that has the shape of a checked one. Answers are
// then carried between classes as they are when all addresses are asked about.
func sameShapes(ctx context.Context, model *vi.Model, checked []*verdict) (destinations []netip.Prefix, err error) {
	compressor, err := compress.New(ctx, model, compress.Options{})
	if err != nil {
		return nil, err
	}
	all, err := compressor.Compress(ctx, compressor.Classes())
	shapes := map[string]bool{}
	for _, slice := range all {
		isChecked := slices.ContainsFunc(checked, func(v *verdict) bool { return holds(slice.Destinations, v.dst) })
		shapes[slice.Shape] = shapes[slice.Shape] || isChecked
	}
	for _, slice := range all {
		if shapes[slice.Shape] {
			destinations = append(destinations, slice.Destinations...)
		}
	}
	return destinations, err
}

func holds(blocks []netip.Prefix, addr netip.Addr) bool {
	return slices.ContainsFunc(blocks, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// compare requires one row for each source, with the outcomes of its paths in the full network. An
// open row may have more.
func (r *reached) compare(rows []query.Row, dst netip.Addr, full paths.Set) error {
	rows = slices.DeleteFunc(slices.Clone(rows), func(row query.Row) bool { return !holds(row.Destinations, dst) })
	var first error
	for _, source := range slices.Sorted(maps.Keys(full)) {
		own := slices.DeleteFunc(slices.Clone(rows),
			func(row query.Row) bool { return !slices.Contains(row.Sources, source) })
		if len(own) != 1 {
			return fmt.Errorf("from %s: %d rows", source, len(own))
		}
		r.sources++
		if own[0].Either {
			r.open++
		}
		if err := checkRow(own[0], full[source]); err != nil {
			first = cmp.Or(first, fmt.Errorf("from %s: %w", source, err))
		}
	}
	return first
}

func checkRow(row query.Row, full []paths.Path) error {
	want, got := map[query.Outcome]bool{}, map[query.Outcome]bool{}
	for _, outcome := range row.Outcomes {
		got[outcome] = true
	}
	covered := true
	for _, path := range full {
		outcome := query.Outcome{Disposition: path.Disposition, Nodes: len(path.Hops)}
		want[outcome], covered = true, covered && got[outcome]
	}
	if covered && (row.Either || len(got) == len(want)) {
		return nil
	}
	text := fmt.Sprintf("reach says %v, full network %v", row.Outcomes, slices.Collect(maps.Keys(want)))
	if row.Sampled.IsValid() {
		text += fmt.Sprintf(" (the row is a sample of %s)", row.Sampled)
	}
	return errors.New(text)
}
