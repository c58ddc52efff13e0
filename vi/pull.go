package vi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"

	"bonsai/batfish"
	"bonsai/internal/answer"
	"bonsai/internal/atomicdir"
)

const modelKind = "model"

// A Source is where a model is pulled from: either Path, or Network and Snapshot.
type Source struct {
	// Path is a snapshot folder or archive, in any form that [batfish.ReadFiles] accepts.
	Path string
	// Network and Snapshot name a snapshot that is already in Batfish.
	Network, Snapshot string
}

// PullOptions tune [Pull]. The zero value is the usual pull.
type PullOptions struct {
	// Force has Batfish parse every file anew, as is needed after upgrading it.
	Force bool
	// Base is an earlier model of the same network, which is only read. Without it, the earlier
	// model is the one that this pull replaces.
	Base *Model
	// Replicas are further servers, which share the work and stand in for one that fails.
	Replicas []*batfish.Client
	// ShardFiles, if positive, has Batfish parse at most so many configs at a time, apart from those
	// that it must see together. Without it, only a large snapshot is parsed in shards.
	ShardFiles int
	Progress   batfish.Progress
	// Warn, which may be nil, hears of a failure that the pull works around.
	Warn func(message string)
}

// Pulled is the result of [Pull].
type Pulled struct {
	Model *Model
	Dir   string
	Files int
	Nodes int
	// Unchanged says that the earlier pull's model still stands.
	Unchanged bool
	// Added, Changed and Removed name the files that differ from the earlier model, if there was one.
	Added, Changed, Removed []string
	// Unsupported names the optional answers that this Batfish has no question for.
	Unsupported []string
	// Parsed counts the files that Batfish parsed, and Shards the parts that it got them in. Shards
	// is 0 if it got the whole snapshot.
	Parsed, Shards int
	// Resumed counts the shards that were taken over from an interrupted pull.
	Resumed int
	// Incremental says that the rest is from the earlier model.
	Incremental bool
	// Whole says why every file was parsed, although there was an earlier model or shards were due.
	Whole string
}

// IsModel reports whether dir is a model folder, and so needs no pull.
func IsModel(dir string) bool {
	_, err := answer.Find(os.DirFS(dir), answer.VIModel)
	return err == nil
}

// Pull has Batfish parse a snapshot, and writes the model folder dir whole or not at all. With
// an empty dir, the model goes to a cache under [os.UserCacheDir]. It never starts a data plane.
//
// If an earlier pull to the same place had the same files, Batfish is not asked again: for a
// Path it is not contacted at all. Otherwise it parses the files that changed, and the model is
// the one that a parse of them all would give. A pull in shards that fails is resumed by the next.
func Pull(ctx context.Context, client *batfish.Client, from Source, dir string, options PullOptions) (*Pulled, error) {
	if options.Progress == nil {
		options.Progress = func(string, int, int) {}
	}
	if options.Warn == nil {
		options.Warn = func(string) {}
	}
	if options.ShardFiles < 0 {
		return nil, fmt.Errorf("a shard cannot have %d files", options.ShardFiles)
	}
	if dir != "" {
		if err := atomicdir.Check(dir, modelKind); err != nil {
			return nil, err
		}
	}
	files, stored, err := from.read(ctx, client, options.Progress)
	if err != nil {
		return nil, err
	}
	record := &pullRecord{Format: 1, Files: digests(files)}
	earlierDir, name := dir, cmp.Or(dir, from.Path, from.Network+"/"+from.Snapshot)
	if dir == "" {
		if dir, earlierDir, err = cacheDirs(client.URL(), from, record.Files); err != nil {
			return nil, err
		}
	}
	result := &Pulled{Dir: dir, Files: len(files)}
	last := readRecord(os.DirFS(earlierDir))
	if last != nil {
		result.Added, result.Changed, result.Removed = compareDigests(last.Files, record.Files)
	}
	trusted := last != nil && (!last.Borrowed || options.Base != nil)
	result.Unchanged = trusted && !options.Force && maps.Equal(last.Files, record.Files) && last.intact(os.DirFS(dir))
	var earlier *earlierModel
	if options.Base != nil {
		if earlier = openEarlier(options.Base.Files()); earlier != nil {
			result.Added, result.Changed, result.Removed = compareDigests(digests(earlier.files), record.Files)
		}
	} else if trusted && !result.Unchanged {
		earlier = openEarlier(os.DirFS(earlierDir))
	}
	if result.Unchanged {
		record = last
	} else {
		p := newPuller(client, stored, earlier, options)
		p.files, p.record, p.shardsDir = files, record, shardsDir(dir)
		if err := atomicdir.Write(dir, modelKind, func(tmp string) error { return p.fill(ctx, tmp) }); err != nil {
			return nil, withoutPath(err, dir, name)
		}
		_ = os.RemoveAll(p.shardsDir)
		result.Parsed, result.Shards, result.Resumed = p.parsed, p.shards, p.resumed
		result.Incremental, result.Whole = p.incremental, p.whole
	}
	result.Nodes, result.Unsupported = record.Nodes, record.Unsupported
	if result.Model, err = OpenFS(os.DirFS(dir), name); err != nil {
		return nil, err
	}
	return result, nil
}

// read returns the source's files and, if it is in Batfish already, the snapshot.
func (s Source) read(ctx context.Context, client *batfish.Client, progress batfish.Progress) (batfish.Files, *batfish.Snapshot, error) {
	switch {
	case s.Path != "" && s.Network == "" && s.Snapshot == "":
		files, err := batfish.ReadFiles(s.Path)
		return files, nil, err
	case s.Path != "" || s.Network == "" || s.Snapshot == "":
		return nil, nil, errors.New("give either a snapshot's path, or both a network and a snapshot in Batfish")
	}
	stored, err := client.Snapshot(ctx, s.Network, s.Snapshot)
	if err != nil {
		return nil, nil, err
	}
	files, err := stored.Download(ctx, progress)
	return files, stored, err
}

func newPuller(client *batfish.Client, stored *batfish.Snapshot, earlier *earlierModel, options PullOptions) *puller {
	p := &puller{
		servers:    &servers{clients: []*batfish.Client{client}, warn: options.Warn},
		shardFiles: options.ShardFiles, force: options.Force, progress: options.Progress,
	}
	if stored != nil && !options.Force {
		p.stored = stored // Batfish has parsed it already, or the user will want it to
		return p
	}
	p.servers.clients = append(p.servers.clients, options.Replicas...)
	if !options.Force {
		p.earlier = earlier
	}
	return p
}

func writeSnapshot(dir string, files batfish.Files) error {
	for name, data := range files {
		target := filepath.Join(dir, "snapshot", filepath.FromSlash(name))
		if _, err := os.Lstat(target); err == nil {
			return fmt.Errorf("this file system cannot tell %s from another of the snapshot's files; rename one", name)
		}
		if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(target, data, 0o666); err != nil {
			return err
		}
	}
	return nil
}
