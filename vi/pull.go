package vi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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
	Progress batfish.Progress
}

// Pulled is the result of [Pull].
type Pulled struct {
	Model *Model
	Dir   string
	Files int
	Nodes int
	// Unchanged says that the earlier pull's model still stands.
	Unchanged bool
	// Added, Changed and Removed name the files that differ from the earlier pull, if there was one.
	Added, Changed, Removed []string
	// Unsupported names the optional answers that this Batfish has no question for.
	Unsupported []string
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
// Path it is not contacted at all.
func Pull(ctx context.Context, client *batfish.Client, from Source, dir string, options PullOptions) (*Pulled, error) {
	if options.Progress == nil {
		options.Progress = func(string, int, int) {}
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
	if earlier := readRecord(earlierDir); earlier != nil {
		result.Added, result.Changed, result.Removed = compareDigests(earlier.Files, record.Files)
		same := len(result.Added)+len(result.Changed)+len(result.Removed) == 0
		if same && !options.Force && earlier.intact(dir) {
			result.Unchanged, record = true, earlier
		}
	}
	if !result.Unchanged {
		p := puller{client: client, snapshot: stored, force: options.Force, files: files, record: record, progress: options.Progress}
		if err := atomicdir.Write(dir, modelKind, func(tmp string) error { return p.fill(ctx, tmp) }); err != nil {
			return nil, withoutPath(err, dir, name)
		}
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

// A puller fills one model folder.
type puller struct {
	client   *batfish.Client
	snapshot *batfish.Snapshot // nil until the files are in Batfish
	files    batfish.Files
	force    bool
	record   *pullRecord
	progress batfish.Progress
}

func (p *puller) fill(ctx context.Context, dir string) (err error) {
	if p.record.Batfish, err = p.client.Version(ctx); err != nil {
		return err
	}
	if err := writeSnapshot(filepath.Join(dir, "snapshot"), p.files); err != nil {
		return err
	}
	batfish.ExpireParseCaches(ctx, p.client, p.force)
	reuse := false
	if p.snapshot == nil || p.force {
		p.progress("uploading", 0, 0)
		if reuse, err = p.upload(ctx); err != nil {
			return err
		}
		defer func() { _ = p.snapshot.Delete(ctx) }() // a leftover is no reason to lose the model
	}
	if err := p.snapshot.Parse(ctx, batfish.ParseOptions{Reuse: reuse, Progress: p.progress}); err != nil {
		return orNameClash(err, p.files)
	}
	if err := p.writeAnswers(ctx, dir); err != nil {
		return err
	}
	return p.record.write(dir)
}

func writeSnapshot(dir string, files batfish.Files) error {
	for name, data := range files {
		target := filepath.Join(dir, filepath.FromSlash(name))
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
