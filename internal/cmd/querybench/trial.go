package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"time"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/internal/trace"
	"bonsai/query"
	"bonsai/vi"
)

// A trial is the question for one model.
type trial struct {
	client  *batfish.Client
	dir     string
	routers int
	// servers are the subnets of /29 and shorter or, where there is none, the loopbacks or the links.
	// hosts are the same without network and broadcast addresses, which a policy leaves out by itself.
	servers, hosts []netip.Prefix

	// Where nothing fails, equal answers prove little. So a few packets are also traced both ways.
	spotCheck   bool
	spotSources []string
	spots       map[netip.Addr][]trace.Flow
}

var spotPacket = query.Packet{SrcIP: netip.MustParseAddr("198.51.100.1"), Protocol: "tcp", Port: 443}

// newTrial works out the question. That is not timed: both sides are given it.
func newTrial(ctx context.Context, client *batfish.Client, dir string) (*trial, error) {
	model, err := vi.Open(dir)
	if err != nil {
		return nil, err
	}
	compressor, err := compress.New(ctx, model, compress.Options{})
	if err != nil {
		return nil, err
	}
	t := &trial{client: client, dir: dir, spots: map[netip.Addr][]trace.Flow{}}
	t.routers, _ = compressor.Size()
	all := compressor.Classes()
	for _, kind := range []compress.Kind{compress.Subnet, compress.Loopback, compress.Link} {
		for _, class := range all {
			if class.Kind == kind {
				t.servers = append(t.servers, class.Prefix)
			}
		}
		if t.servers != nil {
			break
		}
	}
	if t.servers == nil {
		return nil, errors.New("no interface has an address to ask about")
	}
	subnets, err := compressor.Compress(ctx, compressor.Classes(t.servers...))
	if err != nil {
		return nil, err
	}
	for _, slice := range subnets {
		for _, cell := range slice.Cells {
			if !cell.Edge {
				t.hosts = append(t.hosts, cell.Destinations...)
			}
		}
	}
	for _, block := range spread(t.hosts, 3) {
		t.spots[block.Addr()] = nil
	}
	for _, g := range subnets[0].Groups() {
		if len(g.VRFs) > 0 {
			t.spotSources = append(t.spotSources, g.Members...)
		}
	}
	t.spotSources = spread(t.spotSources, 20)
	return t, nil
}

// spread picks at most count items at even distances, ending with the last.
func spread[T any](items []T, count int) (picked []T) {
	count = min(count, len(items))
	for i := range count {
		picked = append(picked, items[(i+1)*len(items)/count-1])
	}
	return picked
}

func (t *trial) options() query.Options { return query.Options{Servers: []*batfish.Client{t.client}} }

func (t *trial) fromModel(ctx context.Context) (*result, error) {
	started := time.Now()
	model, err := vi.Open(t.dir)
	if err != nil {
		return nil, err
	}
	return t.check(ctx, model, started)
}

func (t *trial) fromConfigs(ctx context.Context) (*result, error) {
	scratch, err := os.MkdirTemp("", "querybench-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }() // it lies among the temporary files
	unseen, err := unseenCopy(filepath.Join(t.dir, "snapshot"), scratch)
	if err != nil {
		return nil, err
	}
	started := time.Now()
	pulled, err := vi.Pull(ctx, t.client, vi.Source{Path: unseen}, filepath.Join(scratch, "model"), vi.PullOptions{})
	if err != nil {
		return nil, err
	}
	t.note(started, "bonsai: pulled")
	return t.check(ctx, pulled.Model, started)
}

// unseenCopy moves the configs of a copy into a folder with a new name. A pull would otherwise
// reuse what Batfish parsed in an earlier run.
func unseenCopy(snapshot, scratch string) (string, error) {
	copied, aside := filepath.Join(scratch, "snapshot"), filepath.Join(scratch, "configs")
	if err := os.CopyFS(copied, os.DirFS(snapshot)); err != nil {
		return "", err
	}
	configs := filepath.Join(copied, "configs")
	return copied, errors.Join(os.Rename(configs, aside), os.Mkdir(configs, 0o777), os.Rename(aside, filepath.Join(configs, rand.Text())))
}

func (t *trial) check(ctx context.Context, model *vi.Model, started time.Time) (*result, error) {
	request := query.CheckRequest{PolicyOnly: true, Policy: []query.Statement{{To: t.servers, Expect: query.Reachable}}}
	report, err := query.Check(ctx, model, request, t.options())
	if err != nil {
		return nil, err
	}
	t.note(started, "bonsai: answered")
	where := fmt.Sprintf("%s: %d routers, %d questions", report.Work.Via, report.Work.Largest, report.Work.Questions)
	return &result{took: time.Since(started), failing: report.Verdicts[0].Sources, where: where}, nil
}

// alone is Batfish's cheapest way: one parse, one data plane and one question. Deleting is not timed.
func (t *trial) alone(ctx context.Context) (*result, error) {
	started := time.Now()
	files, err := batfish.ReadFiles(filepath.Join(t.dir, "snapshot"))
	if err != nil {
		return nil, err
	}
	snapshot, err := t.client.UploadScratch(ctx, files)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err := snapshot.Delete(ctx); err != nil {
			log.Print(err)
		}
	}()
	if err := snapshot.Parse(ctx, batfish.ParseOptions{}); err != nil {
		return nil, err
	}
	parse := time.Since(started)
	t.note(started, "Batfish alone: parsed")
	if err := snapshot.ComputeDataPlane(ctx, nil); err != nil {
		return nil, err
	}
	t.note(started, "Batfish alone: data plane computed")
	flows, err := ask(ctx, snapshot, trace.Search{Ends: trace.Failure, Brief: true}.Question(nil, t.hosts))
	if err != nil {
		return nil, err
	}
	r := &result{took: time.Since(started), parse: parse}
	t.note(started, "Batfish alone: answered")
	for _, flow := range flows {
		r.failing = append(r.failing, flow.Source())
	}
	slices.Sort(r.failing)
	if t.spotCheck {
		err = t.traceSpots(ctx, snapshot)
	}
	return r, err
}

func ask(ctx context.Context, snapshot *batfish.Snapshot, question []byte) ([]trace.Flow, error) {
	answer, err := snapshot.Ask(ctx, question)
	if err != nil {
		return nil, err
	}
	return trace.Flows(answer)
}

func (t *trial) note(started time.Time, stage string) {
	log.Printf("%s: %s after %.2f s", filepath.Base(t.dir), stage, time.Since(started).Seconds())
}
