package emit

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/tidwall/pretty"
	"golang.org/x/sync/errgroup"

	"bonsai/compress"
	"bonsai/internal/atomicdir"
	"bonsai/internal/confirm"
	"bonsai/vi"
)

const outputKind = "slices"

// CheckOutput returns the error with which [Compress] would refuse to write dir, so that a caller
// can fail before a slow pull.
func CheckOutput(dir string) error { return atomicdir.Check(dir, outputKind) }

// Compress writes manifest.json and the slices to dir: one for each chosen class, or one for each
// shape if no destinations are chosen. Equal input gives equal bytes.
//
// The folder appears whole or not at all. One that exists is replaced only if it is empty, or if
// Compress wrote it and it has gained no file since.
func Compress(ctx context.Context, model *vi.Model, dir string, options Options) (*Manifest, error) {
	if err := CheckOutput(dir); err != nil {
		return nil, err
	}
	r, err := run(ctx, model, options, func(s *Slicer) { s.source.IndexTables() })
	if err != nil {
		return nil, err
	}
	var chosen []*compress.Slice
	for i := range r.manifest.Classes {
		class := &r.manifest.Classes[i]
		class.Dir = dirName(class.Shape)
		if len(options.Destinations) > 0 || class.Shape == class.Prefix {
			class.Dir, chosen = dirName(class.Prefix), append(chosen, r.slices[i])
		}
	}
	err = atomicdir.Write(dir, outputKind, func(tmp string) error {
		if err := r.slicer.writeAll(ctx, tmp, chosen, options); err != nil {
			return err
		}
		return writeJSON(tmp, manifestName, r.manifest)
	})
	if err != nil {
		return nil, err
	}
	return r.manifest, nil
}

func dirName(prefix netip.Prefix) string { return strings.Replace(prefix.String(), "/", "_", 1) }

func (s *Slicer) writeAll(ctx context.Context, dir string, slices []*compress.Slice, options Options) error {
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	var mu sync.Mutex
	done := 0
	for _, slice := range slices {
		group.Go(func() error {
			if err := s.write(groupCtx, filepath.Join(dir, dirName(slice.Prefix)), slice); err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			done++
			options.step("writing slices", done, len(slices))
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

func (s *Slicer) write(ctx context.Context, dir string, slice *compress.Slice) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	part, err := s.part(slice)
	if err != nil {
		return err
	}
	files, err := part.Snapshot()
	if err != nil {
		return err
	}
	answers, err := part.Answers()
	if err != nil {
		return err
	}
	for name, data := range files {
		if err := writeFile(dir, "snapshot/"+name, data); err != nil {
			return err
		}
	}
	for name, text := range answers {
		data, err := pack(ctx, text)
		if err != nil {
			return err
		}
		if err := writeFile(dir, path.Join("answers", name+".json.gz"), data); err != nil {
			return err
		}
	}
	return writeJSON(dir, groupsName,
		groupsFile{format, slice.Destinations, slice.Groups(), slice.Down, confirm.Revision})
}

// packers are reused, as making one costs more than packing a small answer.
var packers = sync.Pool{New: func() any {
	w, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // fails only for a level that does not exist
	return w
}}

func pack(ctx context.Context, text string) ([]byte, error) {
	var packed bytes.Buffer
	w := packers.Get().(*gzip.Writer)
	defer packers.Put(w)
	w.Reset(&packed)
	for text != "" {
		piece := text[:min(len(text), 1<<20)] // a whole network's VI model takes seconds
		if _, err := io.WriteString(w, piece); err != nil || ctx.Err() != nil {
			return nil, errors.Join(err, ctx.Err())
		}
		text = text[len(piece):]
	}
	err := w.Close()
	return packed.Bytes(), err
}

func writeJSON(dir, name string, document any) error {
	data, err := json.Marshal(document)
	if err != nil {
		return err
	}
	return writeFile(dir, name, pretty.PrettyOptions(data, &pretty.Options{Width: 120, Indent: " "}))
}

// writeFile refuses a name that would leave dir, and one that the file system takes for another's.
func writeFile(dir, name string, data []byte) error {
	local, err := filepath.Localize(name)
	if err != nil {
		return fmt.Errorf("%q cannot be a file name here: %w", name, err)
	}
	target := filepath.Join(dir, local)
	if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Close())
}
