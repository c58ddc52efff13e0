package batfish

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits on a snapshot. Each is checked before any content is read.
const (
	maxZipSize  = 1 << 30
	maxSize     = 4 << 30
	maxFileSize = 512 << 20
	maxFiles    = 200_000
	maxDepth    = 40 // of folders
	maxFileName = 255
)

var (
	errTooLarge = fmt.Errorf("the files come to more than the limit of %d GiB", maxSize>>30)
	errTooMany  = fmt.Errorf("there are more files than the limit of %d", maxFiles)
	errTooDeep  = fmt.Errorf("folders are nested deeper than the limit of %d", maxDepth)
)

// An entry is a file that has been listed but not read.
type entry struct {
	name string
	size uint64
	open func() (io.ReadCloser, error)
}

// litter reports whether a file or folder is hidden, or was left by a file manager.
func litter(base string) bool {
	return strings.HasPrefix(base, ".") || base == "__MACOSX" || strings.EqualFold(base, "Thumbs.db") || strings.EqualFold(base, "desktop.ini")
}

// admit drops litter, and refuses names that are unsafe to write and sizes beyond the limits.
func admit(entries []entry) ([]entry, error) {
	var kept []entry
	var total uint64
	for _, e := range entries {
		switch {
		case !utf8.ValidString(e.name) || strings.ContainsFunc(e.name, unicode.IsControl) || strings.Contains(e.name, `\`):
			return nil, fmt.Errorf("the file name %q holds a backslash, a control character or bytes that are not UTF-8; rename it", e.name)
		case !fs.ValidPath(e.name) || !filepath.IsLocal(e.name):
			return nil, fmt.Errorf("the file name %q leads out of the snapshot", e.name)
		case slices.ContainsFunc(strings.Split(e.name, "/"), litter):
			continue
		case slices.ContainsFunc(strings.Split(e.name, "/"), func(part string) bool { return len(part) > maxFileName }):
			return nil, fmt.Errorf("the file name %q has a part of more than %d bytes; rename it", e.name, maxFileName)
		case e.size > maxFileSize:
			return nil, fmt.Errorf("%s is larger than the limit of %d MiB for one file", e.name, maxFileSize>>20)
		}
		if total += e.size; total > maxSize {
			return nil, errTooLarge
		}
		if kept = append(kept, e); len(kept) > maxFiles {
			return nil, errTooMany
		}
	}
	if !slices.ContainsFunc(kept, func(e entry) bool { return describesDevice(e.name) }) {
		return nil, errNoDevices
	}
	return kept, nil
}

func load(entries []entry) (Files, error) {
	entries, err := admit(entries)
	if err != nil {
		return nil, err
	}
	files := make(Files, len(entries))
	for _, e := range entries {
		if files[e.name], err = e.read(); err != nil {
			return nil, fmt.Errorf("%s: %w", e.name, err)
		}
	}
	return files, nil
}

// read holds a file to its listed size, so that the limits hold whatever a zip claims.
func (e entry) read() ([]byte, error) {
	r, err := e.open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	data, err := io.ReadAll(io.LimitReader(r, int64(e.size)+1))
	if err != nil {
		return nil, err
	}
	if uint64(len(data)) != e.size {
		return nil, errors.New("its size changed while it was read")
	}
	return data, nil
}
