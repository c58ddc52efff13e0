package batfish

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"unicode/utf8"
)

// readTree reads the wanted paths of the snapshot at the top of fsys.
func readTree(fsys fs.FS, wanted func(name string) bool) (Files, error) {
	w := walker{fsys: fsys, wanted: wanted, matters: meaningful}
	if err := w.visit(".", nil); err != nil {
		return nil, err
	}
	return load(w.entries)
}

// A walker lists files. Unlike [fs.WalkDir] it follows links to folders.
type walker struct {
	fsys    fs.FS
	wanted  func(name string) bool
	matters func(name string) bool // it is an error if such a file cannot be read
	entries []entry
	visited int
}

func (w *walker) visit(name string, above []fs.FileInfo) error {
	// Folders count too, as links can multiply them without end.
	if w.visited++; w.visited > 2*maxFiles {
		return errTooMany
	}
	info, err := w.examine(name, above)
	if err != nil {
		if name != "." && !w.matters(name) {
			return nil // a stray socket or dead link that Batfish would not have read
		}
		return fmt.Errorf("%q: %w", name, err)
	}
	if !info.IsDir() {
		open := func() (io.ReadCloser, error) { return w.fsys.Open(name) }
		w.entries = append(w.entries, entry{name: name, size: uint64(info.Size()), open: open})
		return nil
	}
	if name != "." && ownOutput(w.fsys, name) {
		return nil
	}
	children, err := visible(w.fsys, name)
	if err != nil {
		return err
	}
	for _, child := range children {
		if !w.wanted(child) {
			continue
		}
		if err := w.visit(child, append(above, info)); err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) examine(name string, above []fs.FileInfo) (fs.FileInfo, error) {
	info, err := fs.Stat(w.fsys, name)
	switch {
	case !utf8.ValidString(name):
		return nil, errors.New("the name is not UTF-8; rename it")
	case errors.Is(err, fs.ErrNotExist) && name != ".":
		return nil, errors.New("a symbolic link to nothing")
	case err != nil:
		return nil, err
	case !info.IsDir() && !info.Mode().IsRegular():
		return nil, errors.New("not a regular file")
	case slices.ContainsFunc(above, func(dir fs.FileInfo) bool { return os.SameFile(dir, info) }):
		return nil, errors.New("a symbolic link to a folder that holds it")
	case len(above) > maxDepth:
		return nil, errTooDeep
	}
	return info, nil
}
