package vi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"bonsai/batfish"
	"bonsai/internal/splice"
)

// Sizes of config text.
const (
	// Below reuseFrom, parsing is too quick to leave anything in Batfish for.
	reuseFrom = 64 << 10
	// Up to wholeUpTo, a snapshot fits in a heap of 2 GB.
	wholeUpTo = 6 << 20
	// A shard is far smaller, since Batfish keeps parts of the last three snapshots in memory.
	largestShard  = 1 << 20
	smallestShard = 128 << 10
)

// A puller fills one model folder.
type puller struct {
	servers    *servers
	stored     *batfish.Snapshot // nil unless the files came from Batfish
	files      batfish.Files
	record     *pullRecord
	earlier    *earlierModel // may be nil
	shardsDir  string
	shardFiles int
	force      bool
	progress   batfish.Progress

	parsed, shards, resumed int
	incremental             bool
	whole                   string // why every file was parsed, where less was hoped for
}

func (p *puller) fill(ctx context.Context, dir string) error {
	err := p.servers.first(ctx, func(client *batfish.Client) error {
		batfish.ExpireParseCaches(ctx, client, p.force)
		return nil
	})
	if err != nil {
		return err
	}
	if p.force {
		_ = os.RemoveAll(p.shardsDir)
	}
	if err := writeSnapshot(dir, p.files); err != nil {
		return err
	}
	if err := p.fillAnswers(ctx, dir); err != nil {
		return err
	}
	p.record.Batfish = p.servers.version
	return p.record.finish(dir)
}

func (p *puller) fillAnswers(ctx context.Context, dir string) error {
	total := size(p.files)
	sharded := p.stored == nil &&
		(p.shardFiles > 0 || total > wholeUpTo || len(p.servers.clients) > 1 && total > largestShard)
	var refusal splice.Refusal
	if sharded || p.earlier != nil {
		if err := p.fillFromParts(ctx, dir, sharded, largestShard); !errors.As(err, &refusal) {
			return err
		}
		p.whole = string(refusal)
	}
	err := p.fillWhole(ctx, dir)
	if outOfMemory(err) && !sharded && p.stored == nil && total > smallestShard {
		p.servers.warn(err.Error() + "; trying in shards")
		p.earlier, p.whole = nil, ""
		if again := p.fillFromParts(ctx, dir, true, min(largestShard, total/8)); !errors.As(again, &refusal) {
			return again
		}
	}
	if outOfMemory(err) && refusal != "" {
		return fmt.Errorf("%w (it cannot be parsed in shards: %s)", err, string(refusal))
	}
	return err
}

func (p *puller) fillWhole(ctx context.Context, dir string) error {
	f := fetcher{snapshot: p.stored, files: p.files, progress: p.progress}
	f.reuse = p.stored == nil && !p.force && size(p.files) >= reuseFrom
	p.parsed, p.shards, p.resumed, p.incremental = len(p.files), 0, 0, false
	p.record.Borrowed, p.record.Stored = false, p.stored != nil
	return p.servers.first(ctx, func(client *batfish.Client) (err error) {
		if err := os.RemoveAll(filepath.Join(dir, "answers")); err != nil {
			return err
		}
		f.client = client
		if p.record.Nodes, err = f.fetch(ctx, dir); err == nil && p.record.Nodes == 0 {
			return errors.New("none of the snapshot's files is a device that Batfish can read")
		}
		return err
	})
}

// fillFromParts splices the model from the earlier one and from shards. Unless sharded is set, it
// refuses when the earlier model is of no use.
func (p *puller) fillFromParts(ctx context.Context, dir string, sharded bool, shardBytes int) error {
	plan, err := splice.NewPlan(p.files, spliceTables())
	if err != nil {
		return err
	}
	if p.whole = p.addEarlier(ctx, plan); p.whole != "" && !sharded && ctx.Err() == nil {
		return splice.Refusal(p.whole)
	}
	r := shardRun{puller: p, plan: plan, scratch: filepath.Join(dir, "shards")}
	if err := errors.Join(os.RemoveAll(filepath.Join(dir, "answers")), os.Mkdir(r.scratch, 0o700)); err != nil {
		return err
	}
	defer os.RemoveAll(r.scratch)
	r.resume(ctx)
	// Several shards for each server, so that all finish at about the same time.
	shardBytes = min(shardBytes, max(smallestShard, size(p.files)/(4*len(p.servers.clients))))
	p.parsed, p.shards = 0, 0
	for ctx.Err() == nil {
		shards, err := plan.Next(cmp.Or(p.shardFiles, math.MaxInt), shardBytes)
		if err != nil {
			return err
		}
		if len(shards) == 0 {
			if err := r.checkSample(ctx); err != nil {
				return err
			}
			p.progress("joining the model", 0, 0)
			p.record.Nodes, err = plan.Write(ctx, dir)
			return err
		}
		if err := r.run(ctx, shards); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// addEarlier returns why there is an earlier model that cannot be used, or "".
func (p *puller) addEarlier(ctx context.Context, plan *splice.Plan) string {
	if p.earlier == nil {
		return ""
	}
	if why := plan.Stale(p.earlier.files); why != "" {
		return why
	}
	p.progress("reading the earlier model", 0, 0)
	if err := p.earlier.addTo(ctx, plan, p.servers.version); err != nil {
		return err.Error()
	}
	p.incremental = true
	p.record.Borrowed = p.earlier.record == nil || p.earlier.record.Borrowed
	return ""
}

// orNameClash blames the files for a parse that failed on a duplicate hostname. Batfish tells such
// nodes apart by their files' paths, in lower case and with "__" for "/", and those can clash too.
func orNameClash(err error, files batfish.Files) error {
	var failure *batfish.Error
	if !errors.As(err, &failure) {
		return err
	}
	_, node, _ := strings.Cut(failure.Message, "Duplicate hostname: ")
	var hostname string
	var clashing []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if before, ok := strings.CutSuffix(node, strings.ToLower("__"+strings.ReplaceAll(name, "/", "__"))); ok {
			hostname, clashing = before, append(clashing, name)
		}
	}
	if len(clashing) < 2 {
		return err
	}
	return fmt.Errorf("%s have the same hostname, %s, and Batfish cannot tell their file names apart, "+
		"since it ignores letter case; remove or rename one", strings.Join(clashing, " and "), hostname)
}

func size(files batfish.Files) (size int) {
	for _, data := range files {
		size += len(data)
	}
	return size
}
