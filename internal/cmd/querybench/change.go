package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"bonsai/batfish"
	"bonsai/internal/trace"
	"bonsai/query"
	"bonsai/vi"
)

// runChanges asks both ways what an edit of three files does.
func runChanges(ctx context.Context, w io.Writer, s settings, models []string) error {
	fmt.Fprintln(w, "| Network | Routers | Full pull | Pull of three files | Times sooner "+
		"| Batfish: parse, data plane, question | bonsai: pull, diff | Times sooner | Sources that differ | Answers |")
	fmt.Fprintln(w, "|---|--:|--:|--:|--:|--:|--:|--:|--:|---|")
	for _, dir := range models {
		if err := raceChange(ctx, w, s, dir); err != nil {
			return fmt.Errorf("%s: %w", dir, err)
		}
	}
	return nil
}

// A change is a trial's model, and a copy of its configs with the edit.
type change struct {
	*trial
	scratch, edited string
}

func raceChange(ctx context.Context, w io.Writer, s settings, dir string) (err error) {
	t, err := newTrial(ctx, s.client, dir)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "querybench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }() // it lies among the temporary files
	c := &change{t, scratch, filepath.Join(scratch, "edited")}
	var full, ours, alone *result
	answers := "-"
	defer func() { // with whatever was measured before any failure
		fmt.Fprintf(w, "| %s | %d | %s | %s | %s | %s | %s | %s | %s | %s |\n", filepath.Base(dir), t.routers,
			full.time(), ours.parseOnly().time(), full.over(ours.parseOnly()),
			alone.time(), ours.time(), alone.over(ours), count(alone, ours), answers)
	}()
	if err := c.edit(ctx); err != nil {
		return err
	}
	if s.bonsai {
		if _, err := t.fromModel(ctx); err != nil { // Batfish loads its classes on the first job of each kind
			return err
		}
		if full, err = best(ctx, s.runs, c.fullPull); err != nil {
			return err
		}
		if ours, err = best(ctx, s.runs, c.diff); err != nil {
			return err
		}
	}
	if !s.alone {
		return nil
	}
	if alone, err = best(ctx, s.runs, c.differential); err != nil || !s.bonsai {
		return err
	}
	if !slices.Equal(ours.failing, alone.failing) {
		answers = "DIFFER"
		return fmt.Errorf("the sources differ: bonsai has %v, Batfish alone %v", ours.failing, alone.failing)
	}
	answers = "equal"
	return nil
}

var lastLine = regexp.MustCompile(`(?m)^end$`)

// edit has each of three routers discard the packets to one server subnet. It writes IOS.
func (c *change) edit(ctx context.Context) error {
	if err := os.CopyFS(c.edited, os.DirFS(filepath.Join(c.dir, "snapshot"))); err != nil {
		return err
	}
	files, err := filepath.Glob(filepath.Join(c.edited, "configs", "*"))
	if err != nil {
		return err
	}
	subnets := spread(c.servers[:len(c.servers)/2+1], 3)
	for i, file := range spread(files, 3) {
		text, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		if !lastLine.Match(text) {
			return fmt.Errorf("%s is no IOS config, so it cannot be edited", filepath.Base(file))
		}
		subnet := subnets[i%len(subnets)]
		route := fmt.Sprintf("ip route %v %v Null0\nend", subnet.Addr(), net.IP(net.CIDRMask(subnet.Bits(), 32)))
		if err := os.WriteFile(file, lastLine.ReplaceAll(text, []byte(route)), 0o666); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (c *change) pull(ctx context.Context, options vi.PullOptions) (*vi.Pulled, error) {
	return vi.Pull(ctx, c.client, vi.Source{Path: c.edited}, filepath.Join(c.scratch, rand.Text()), options)
}

func (c *change) fullPull(ctx context.Context) (*result, error) {
	started := time.Now()
	_, err := c.pull(ctx, vi.PullOptions{Force: true})
	c.note(started, "bonsai: pulled every file")
	return &result{took: time.Since(started)}, err
}

// diff starts from the earlier model's folder and the new raw configs.
func (c *change) diff(ctx context.Context) (*result, error) {
	started := time.Now()
	before, err := vi.Open(c.dir)
	if err != nil {
		return nil, err
	}
	pulled, err := c.pull(ctx, vi.PullOptions{Base: before})
	if err != nil {
		return nil, err
	}
	r := &result{parse: time.Since(started)}
	c.note(started, fmt.Sprintf("bonsai: pulled %d files", pulled.Parsed))
	difference, err := query.Diff(ctx, before, pulled.Model, query.DiffRequest{}, c.options())
	if err != nil {
		return nil, err
	}
	r.took = time.Since(started)
	c.note(started, "bonsai: compared")
	arrives := func(o query.Outcome) bool { return slices.Contains(trace.Success, o.Disposition) }
	for _, row := range difference.Results {
		if slices.ContainsFunc(row.Before, arrives) != slices.ContainsFunc(row.After, arrives) {
			r.failing = append(r.failing, row.Sources...)
		}
	}
	slices.Sort(r.failing)
	r.failing = slices.Compact(r.failing)
	return r, nil
}

// differential starts from the earlier snapshot's data plane and the new raw configs.
func (c *change) differential(ctx context.Context) (r *result, err error) {
	network := "bonsai-bench-" + rand.Text()
	defer func() { err = errors.Join(err, c.client.DeleteNetwork(context.WithoutCancel(ctx), network)) }()
	var started time.Time
	var snapshots []*batfish.Snapshot
	for i, folder := range []string{filepath.Join(c.dir, "snapshot"), c.edited} {
		started = time.Now()
		files, err := batfish.ReadFiles(folder)
		if err != nil {
			return nil, err
		}
		snapshot, err := c.client.Upload(ctx, network, fmt.Sprint("version", i), files)
		if err != nil {
			return nil, err
		}
		if err := snapshot.Parse(ctx, batfish.ParseOptions{}); err != nil {
			return nil, err
		}
		if err := snapshot.ComputeDataPlane(ctx, nil); err != nil {
			return nil, err
		}
		c.note(started, "Batfish alone: data plane of "+snapshot.Name())
		snapshots = append(snapshots, snapshot)
	}
	sources, err := differentialReachability(ctx, c.client.URL(), snapshots[0], snapshots[1])
	c.note(started, "Batfish alone: compared")
	slices.Sort(sources)
	return &result{took: time.Since(started), failing: slices.Compact(sources)}, err
}

func (r *result) parseOnly() *result {
	if r == nil {
		return nil
	}
	return &result{took: r.parse}
}
