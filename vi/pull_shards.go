package vi

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"bonsai/batfish"
	"bonsai/internal/splice"
)

// A shardRun has the servers parse shards, and adds the answers to a plan.
type shardRun struct {
	*puller
	plan *splice.Plan
	// scratch is a folder that no other pull touches.
	scratch string
}

type shardResult struct {
	client *batfish.Client
	shard  splice.Shard
	part   *splice.Part
	err    error
}

// run gives each server one shard at a time. Those of a server that fails go to the others.
func (r shardRun) run(ctx context.Context, queue []splice.Shard) error {
	ctx, cancel := context.WithCancel(ctx)
	results, idle, busy := make(chan shardResult), slices.Clone(r.servers.clients), 0
	defer func() {
		for cancel(); busy > 0; busy-- {
			<-results
		}
	}()
	done, total, alone := 0, 0, len(queue) == 1
	for _, shard := range queue {
		total += shard.Devices()
	}
	for len(queue)+busy > 0 {
		if !alone {
			r.progress("parsing files in shards", done, total)
		}
		for ; len(queue) > 0 && len(idle) > 0; queue, idle, busy = queue[1:], idle[1:], busy+1 {
			go func(result shardResult, alone bool) {
				result.part, result.err = r.parse(ctx, result.client, result.shard, alone)
				results <- result
			}(shardResult{client: idle[0], shard: queue[0]}, alone)
		}
		result := <-results
		busy--
		switch halves := result.shard.Halves(); {
		case result.err == nil:
			r.plan.Add(result.part)
			idle, done = append(idle, result.client), done+result.shard.Devices()
			r.parsed, r.shards = r.parsed+result.shard.Devices(), r.shards+1
		case outOfMemory(result.err) && halves != nil:
			idle, queue, alone = append(idle, result.client), append(halves, queue...), false
		default:
			if err := r.servers.drop(result.client, result.err); err != nil {
				return err
			}
			queue = append(queue, result.shard)
		}
	}
	return nil
}

// sampleDevices is enough for the kinds of link in most networks, and takes a second or two.
const sampleDevices = 12

// checkSample has Batfish confirm, after a pull in several shards, some of the links between them.
func (r shardRun) checkSample(ctx context.Context) error {
	if r.shards+r.resumed < 2 {
		return nil
	}
	sample, err := r.plan.Sample(min(sampleDevices, cmp.Or(r.shardFiles, sampleDevices)))
	if err != nil || sample.Devices() == 0 {
		return err
	}
	defer func(parsed, shards int) { r.parsed, r.shards = parsed, shards }(r.parsed, r.shards)
	return r.run(ctx, []splice.Shard{sample})
}

// parse pulls a shard as a model of its own. Unless it is alone, that is kept until the pull has ended.
func (r shardRun) parse(
	ctx context.Context,
	client *batfish.Client,
	shard splice.Shard,
	alone bool,
) (*splice.Part, error) {
	if err := r.servers.checkVersion(ctx, client); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(r.scratch, "")
	if err != nil {
		return nil, err
	}
	f := fetcher{client: client, files: shard.Files(), progress: func(string, int, int) {}}
	if alone {
		f.progress = r.progress
	}
	nodes, err := f.fetch(ctx, dir)
	if err != nil {
		return nil, err
	}
	part, err := splice.ReadPart(ctx, os.DirFS(dir), f.files, spliceTables())
	if err != nil || alone {
		return part, err
	}
	record := pullRecord{Format: 1, Batfish: r.servers.version, Nodes: nodes, Files: digests(f.files)}
	if err := errors.Join(writeSnapshot(dir, f.files), record.finish(dir)); err != nil {
		return nil, err
	}
	// A shard that cannot be kept only costs time after an interruption.
	if os.MkdirAll(r.shardsDir, 0o700) == nil {
		_ = os.Rename(dir, filepath.Join(r.shardsDir, filepath.Base(dir)))
	}
	return part, nil
}

// shardsDir is where the finished shards of an unfinished pull to dir lie.
func shardsDir(dir string) string {
	if whole, err := filepath.Abs(dir); err == nil {
		dir = whole
	}
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		dir = resolved
	}
	return filepath.Join(filepath.Dir(dir), "."+filepath.Base(dir)+".bonsai-shards")
}

// resume adds the shards that an interrupted pull finished. One that is damaged is parsed again.
func (r shardRun) resume(ctx context.Context) {
	entries, _ := os.ReadDir(r.shardsDir)
	for i, entry := range entries {
		r.progress("reading the shards of the last pull", i, len(entries))
		kept := openEarlier(os.DirFS(filepath.Join(r.shardsDir, entry.Name())))
		if kept != nil && kept.record != nil && kept.addTo(ctx, r.plan, r.servers.version) == nil {
			r.resumed++
		}
	}
}
