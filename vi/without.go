package vi

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing/fstest"

	"bonsai/batfish"
	"bonsai/internal/cut"
)

// Without returns the model of the same network with some routers and cables down. A cable is named by either
// end, as ROUTER[PORT]; a port channel stands for all of its members. The result's snapshot, and every slice of
// it, tells Batfish of the failure.
//
// It needs no Batfish, and client may be nil, unless the failure changes what the model does not show, such as the
// cost of a port channel that loses a member. The failed snapshot is then parsed.
func Without(ctx context.Context, model *Model, failed []string, client *batfish.Client) (*Model, error) {
	if len(failed) == 0 {
		return model, nil
	}
	source, err := cut.Open(model)
	if err != nil {
		return nil, err
	}
	outage, err := cut.Fail(source, failed)
	if err != nil {
		return nil, err
	}
	folder, err := failedFolder(model, outage)
	if err != nil {
		return nil, err
	}
	if outage.Doubt != "" {
		if err := pullAnswers(ctx, client, folder); err != nil {
			return nil, fmt.Errorf("only Batfish can work out this failure, as %s: %w", outage.Doubt, err)
		}
	}
	without, err := OpenFS(folder, model.name)
	if err != nil {
		return nil, err
	}
	without.failed = append(model.Failed(), outage.Failed...)
	return without, ctx.Err()
}

func failedFolder(model *Model, outage *cut.Outage) (fstest.MapFS, error) {
	folder := fstest.MapFS{}
	if err := errors.Join(load(folder, model.files, "snapshot"), load(folder, model.files, "answers")); err != nil {
		return nil, fmt.Errorf("%s: %w", model.name, err)
	}
	files, err := outage.SideFiles()
	if err != nil {
		return nil, err
	}
	for name, data := range files {
		folder["snapshot/"+name] = &fstest.MapFile{Data: data}
	}
	answers, err := outage.Answers()
	for name, text := range answers {
		delete(folder, "answers/"+name+".json.gz")
		folder["answers/"+name+".json"] = &fstest.MapFile{Data: []byte(text)}
	}
	return folder, err
}

// load copies the files under root into memory.
func load(to fstest.MapFS, from fs.FS, root string) error {
	return fs.WalkDir(from, root, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(from, name)
		to[name] = &fstest.MapFile{Data: data}
		return err
	})
}

// pullAnswers replaces a folder's answers with those that Batfish gives about its snapshot.
func pullAnswers(ctx context.Context, client *batfish.Client, folder fstest.MapFS) error {
	if client == nil {
		return errors.New("there is no server to ask")
	}
	dir, err := os.MkdirTemp("", "bonsai-failure-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	files := batfish.Files{}
	for name, file := range folder {
		if path, isInput := strings.CutPrefix(name, "snapshot/"); isInput {
			files[path] = file.Data
		} else {
			delete(folder, name)
		}
	}
	if err := writeSnapshot(dir, files); err != nil {
		return err
	}
	from := Source{Path: filepath.Join(dir, "snapshot")}
	pulled, err := Pull(ctx, client, from, filepath.Join(dir, "model"), PullOptions{})
	if err != nil {
		return err
	}
	return load(folder, pulled.Model.files, "answers")
}
