package main

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"bonsai/batfish"
	"bonsai/internal/cmd/campaign/internal/memo"
	"bonsai/internal/cut"
	"bonsai/internal/ir"
	"bonsai/internal/netgen"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query"
	"bonsai/vi"
)

// This file holds what the solver alone says of failures against a data plane of the full network for each.

// A failureScore counts answers: one for each failure, destination and source.
type failureScore struct {
	networks, failures, right, losses, open int
	wrong                                   []string
}

func (s *failureScore) String() string {
	return fmt.Sprintf("%d failures, %d answers right (%d of them losses), %d wrong, %d open",
		s.failures, s.right, s.losses, len(s.wrong), s.open)
}

func runFailures(ctx context.Context, o options, shared *memo.Memo, subjects []subject, out io.Writer) error {
	var total failureScore
	var mu sync.Mutex
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(o.jobs)
	for _, s := range subjects {
		group.Go(func() error {
			score, err := tryFailures(ctx, shared, s, o.failures)
			if err != nil {
				return fmt.Errorf("%s: %w", s.name, err)
			}
			mu.Lock()
			defer mu.Unlock()
			if o.verbose || score.wrong != nil {
				fmt.Fprintf(out, "%s: %v (%s)\n", s.name, &score, s.story)
			}
			for _, why := range score.wrong[:min(len(score.wrong), 3)] {
				fmt.Fprintln(out, "  WRONG", why)
			}
			total = failureScore{total.networks + score.networks, total.failures + score.failures,
				total.right + score.right, total.losses + score.losses, total.open + score.open,
				append(total.wrong, score.wrong...)}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	fmt.Fprintf(out, "%d networks: %v\n", total.networks, &total)
	if total.wrong != nil {
		return errWrong
	}
	return nil
}

// probesPerFailure bounds the destinations that are traced.
const probesPerFailure = 3

func tryFailures(ctx context.Context, shared *memo.Memo, s subject, count int) (score failureScore, err error) {
	session, err := shared.Open(ctx)
	if err != nil {
		return score, err
	}
	defer func() { err = errors.Join(err, session.Close()) }()
	healthy, err := recorded(ctx, session.Client, s)
	if err != nil || len(healthy) == 0 {
		return score, err
	}
	model, err := vi.Open(s.dir)
	if err != nil {
		return score, err
	}
	dsts := mostReached(healthy)
	request := query.FailuresRequest{Links: 2, Budget: query.NoBatfish}
	request.Packet = &query.Packet{SrcIP: netgen.Source, Port: 443}
	for _, dst := range dsts {
		request.Destinations = append(request.Destinations, netip.PrefixFrom(dst, 32))
	}
	report, err := query.Failures(ctx, model, request, query.Options{})
	if err != nil {
		return score, err
	}
	net, err := model.Network(ctx)
	if err != nil {
		return score, err
	}
	outages, err := randomOutages(model, net, s.name, count)
	score.networks = 1
	for i := 0; i < len(outages) && err == nil; i++ {
		var now truth
		now, err = followWithout(ctx, session.Client, model, outages[i], dsts)
		if len(now) > 0 {
			score.failures++
		}
		for dst, byPort := range now {
			if !isOnFailed(net, outages[i], dst) {
				score.judge(report.Results, outages[i].Failed, dst, healthy[dst][ports[0]], byPort[ports[0]])
			}
		}
	}
	return score, err
}

func endsOf(found []paths.Path) (ends []string) {
	for _, p := range found {
		ends = append(ends, p.Disposition)
	}
	return ends
}

func isSubset(some, all []string) bool {
	return !slices.ContainsFunc(some, func(s string) bool { return !slices.Contains(all, s) })
}

// mostReached picks the destinations that most sources can lose.
func mostReached(healthy truth) []netip.Addr {
	reached := map[netip.Addr]int{}
	for dst, byPort := range healthy {
		for _, found := range byPort[ports[0]] {
			if isSubset(endsOf(found), trace.Success) {
				reached[dst]++
			}
		}
	}
	dsts := slices.SortedFunc(maps.Keys(healthy), netip.Addr.Compare)
	slices.SortStableFunc(dsts, func(a, b netip.Addr) int { return reached[b] - reached[a] })
	return dsts[:min(len(dsts), probesPerFailure)]
}

// randomOutages draws links, routers and pairs of links, two to one to one.
func randomOutages(model *vi.Model, net *ir.Network, seed string, count int) (outages []*cut.Outage, err error) {
	source, err := cut.Open(model)
	if err != nil {
		return nil, err
	}
	cables, err := source.Cables()
	isReal := func(r *ir.Router) bool { return len(r.Files) > 0 && r.Format != "HOST" }
	cables = slices.DeleteFunc(slices.Clone(cables), func(c cut.Cable) bool {
		return c.Stub || !slices.ContainsFunc(c.Ends, func(p cut.Port) bool { return isReal(net.ByName[p.Node]) })
	})
	routers := slices.DeleteFunc(slices.Clone(net.Routers), func(r *ir.Router) bool { return !isReal(r) })
	random, seen := rand.New(rand.NewPCG(uint64(crc32.ChecksumIEEE([]byte(seed))), 0)), map[string]bool{}
	link := func() string { return cables[random.IntN(len(cables))].Ends[0].String() }
	for try := 0; len(outages) < count && try < 100*count && len(cables) > 0 && err == nil; try++ {
		names := [][]string{{link()}, {link()}, {routers[random.IntN(len(routers))].Name}, {link(), link()}}[try%4]
		var outage *cut.Outage
		outage, err = cut.Fail(source, names)
		if err == nil && !seen[fmt.Sprint(outage.Failed)] {
			seen[fmt.Sprint(outage.Failed)], outages = true, append(outages, outage)
		}
	}
	return outages, err
}

func followWithout(
	ctx context.Context, client *batfish.Client, model *vi.Model, outage *cut.Outage, dsts []netip.Addr,
) (truth, error) {
	folder, err := fs.Sub(model.Files(), "snapshot")
	if err != nil {
		return nil, err
	}
	files, err := batfish.ReadFilesFS(folder)
	if err != nil {
		return nil, err
	}
	side, err := outage.SideFiles()
	if err != nil {
		return nil, err
	}
	maps.Copy(files, side)
	snapshot, err := client.UploadScratch(ctx, files)
	if err != nil {
		return nil, err
	}
	return follow(ctx, snapshot, dsts, ports[:1])
}

func isOnFailed(net *ir.Network, outage *cut.Outage, dst netip.Addr) bool {
	return slices.ContainsFunc(net.Interfaces, func(port *ir.Interface) bool {
		return slices.Contains(outage.Down, cut.Port{Node: port.Router.Name, Interface: port.Name}) &&
			slices.ContainsFunc(port.Addresses, func(a ir.Address) bool { return a.Contains(ir.FromAddr(dst)) })
	})
}

// judge wants each loss reported, for the failure or a part of it, and the failure itself blamed for no other.
func (s *failureScore) judge(rows []query.Loss, failed []string, dst netip.Addr, healthy, now paths.Set) {
	for source, found := range now {
		if router, _, _ := strings.Cut(source, "["); slices.Contains(failed, router) {
			continue
		}
		was := endsOf(healthy[source])
		lost := isSubset(was, trace.Success) && !isSubset(endsOf(found), was)
		var reported, blamed, open bool
		for _, row := range rows {
			if !slices.Contains(row.Sources, source) ||
				!slices.ContainsFunc(row.Destinations, func(p netip.Prefix) bool { return p.Contains(dst) }) {
				continue
			}
			for _, names := range row.Failures {
				if isSubset(names, failed) {
					reported, blamed, open = true, blamed || len(names) == len(failed), open || row.Either
				}
			}
		}
		switch {
		case open:
			s.open++
		case lost && !reported, !lost && blamed:
			s.wrong = append(s.wrong, fmt.Sprintf("without %v, %s to %v: %v becomes %v, and reported is %v",
				failed, source, dst, slices.Compact(was), slices.Compact(endsOf(found)), reported))
		case lost:
			s.losses++
			fallthrough
		default:
			s.right++
		}
	}
}
