package atomicdir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
)

// Marker is the file by which a folder is known to be ours.
const Marker = ".bonsai.json"

type marker struct {
	Format int      `json:"format"`
	Kind   string   `json:"kind"`
	Files  []string `json:"files"`
}

// Check returns the error that [Write] would refuse dir with, so that a caller can fail before
// slow work. Write replaces only a folder that is empty, or that it wrote as the same kind and
// that has gained no file since.
func Check(dir, kind string) error {
	if dir == "" {
		return errors.New("the output folder has no name")
	}
	info, err := os.Stat(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if !info.IsDir() {
		return fmt.Errorf("%s is a file, not a folder", dir)
	}
	if here, err := os.Stat("."); err == nil && os.SameFile(here, info) {
		return fmt.Errorf("%s is the current folder, which cannot be replaced; name a folder inside it", dir)
	}
	var m marker
	data, err := os.ReadFile(filepath.Join(dir, Marker))
	ours := err == nil && json.Unmarshal(data, &m) == nil
	if ours && m.Kind != kind {
		return fmt.Errorf("%s holds bonsai's %q output, not %q; name another folder", dir, m.Kind, kind)
	}
	written := make(map[string]bool, len(m.Files))
	for _, name := range m.Files {
		written[name] = true
	}
	return eachFile(dir, func(name string) error {
		switch base := path.Base(name); {
		case base == ".DS_Store" || base == "Thumbs.db" || ours && (name == Marker || written[name]):
			return nil
		case ours:
			return fmt.Errorf("%s holds %s, which bonsai did not write; move that away or name another folder", dir, name)
		}
		return fmt.Errorf("%s is not empty and bonsai did not write it; name another folder", dir)
	})
}

func mark(dir, kind string) error {
	m := marker{Format: 1, Kind: kind}
	if err := eachFile(dir, func(name string) error { m.Files = append(m.Files, name); return nil }); err != nil {
		return err
	}
	data, err := json.Marshal(m)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, Marker), append(data, '\n'), 0o666)
}

func eachFile(dir string, visit func(name string) error) error {
	return fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil {
			return fmt.Errorf("%s: %w", dir, err)
		}
		if d.IsDir() {
			return nil
		}
		return visit(name)
	})
}
