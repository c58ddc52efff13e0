package batfish

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const maxLinkHops = 8

func readArchive(name string, info fs.FileInfo) (Files, error) {
	if !info.Mode().IsRegular() {
		return nil, errors.New("neither a folder nor a zip or tar file")
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if unpacked := openTar(f); unpacked != nil {
		return readTar(unpacked)
	}
	return readZip(f, info.Size())
}

func readZip(r io.ReaderAt, size int64) (Files, error) {
	if size > maxZipSize {
		return nil, fmt.Errorf("larger than the limit of %d GiB for a zip", maxZipSize>>30)
	}
	archive, err := zip.NewReader(r, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // tidyNames says which path
		return nil, fmt.Errorf("neither a snapshot folder nor a whole zip or tar file (%w)", err)
	}
	// The archive builds its file system from these entries on first use.
	if archive.File, err = tidyNames(archive.File); err != nil {
		return nil, err
	}
	if archive.File, err = resolveLinks(archive.File); err != nil {
		return nil, err
	}
	if err := checkClashes(archive.File); err != nil {
		return nil, err
	}
	return ReadFilesFS(archive)
}

// checkClashes refuses names that no folder could hold together.
func checkClashes(entries []*zip.File) error {
	taken := make(map[string]bool, len(entries))
	for _, f := range entries {
		if taken[f.Name] {
			return fmt.Errorf("two entries are called %q", f.Name)
		}
		taken[f.Name] = true
	}
	for _, f := range entries {
		for dir := path.Dir(f.Name); dir != "."; dir = path.Dir(dir) {
			if taken[dir] {
				return fmt.Errorf("%q is both a file and a folder", dir)
			}
		}
	}
	return nil
}

// tidyNames keeps the entries that are files, under clean UTF-8 names with forward slashes.
func tidyNames(entries []*zip.File) ([]*zip.File, error) {
	var kept []*zip.File
	for _, f := range entries {
		name := f.Name
		if !utf8.ValidString(name) {
			name, _ = charmap.CodePage437.NewDecoder().String(name) // the format's default, which maps every byte
		}
		name = strings.ReplaceAll(name, `\`, "/")
		if strings.HasSuffix(name, "/") || f.Mode().IsDir() {
			continue
		}
		switch name = path.Clean(name); {
		case !fs.ValidPath(name) || name == "." || strings.HasPrefix(name[1:], ":/"):
			return nil, fmt.Errorf("the entry %q leads out of the zip", f.Name)
		case slices.ContainsFunc(strings.Split(name, "/"), litter):
			continue
		case strings.Count(name, "/") > maxDepth:
			return nil, errTooDeep
		case f.Flags&1 != 0:
			return nil, fmt.Errorf("the entry %q is encrypted; unpack the zip first", name)
		case f.UncompressedSize64 > maxSize:
			return nil, errTooLarge
		case len(kept) == maxFiles:
			return nil, errTooMany
		}
		f.Name = name
		kept = append(kept, f)
	}
	return kept, nil
}

// resolveLinks replaces each symbolic link with what it points to inside the zip.
func resolveLinks(entries []*zip.File) ([]*zip.File, error) {
	isLink := func(f *zip.File) bool { return f.Mode()&fs.ModeSymlink != 0 }
	if !slices.ContainsFunc(entries, isLink) {
		return entries, nil
	}
	slices.SortFunc(entries, func(a, b *zip.File) int { return strings.Compare(a.Name, b.Name) })
	from := func(name string) []*zip.File {
		i, _ := slices.BinarySearchFunc(entries, name, func(f *zip.File, name string) int { return strings.Compare(f.Name, name) })
		return entries[i:]
	}
	var resolved []*zip.File
	var add func(f *zip.File, name string, hops int) error
	add = func(f *zip.File, name string, hops int) error {
		if len(resolved) == maxFiles {
			return errTooMany
		}
		if !isLink(f) {
			alias := *f
			alias.Name = name
			resolved = append(resolved, &alias)
			return nil
		}
		target, err := entry{size: min(f.UncompressedSize64, 4096), open: f.Open}.read()
		if err != nil {
			return fmt.Errorf("the symbolic link %q: %w", f.Name, err)
		}
		to := path.Join(path.Dir(f.Name), string(target))
		file, folder := from(to), from(to+"/")
		switch {
		case hops == maxLinkHops:
			return fmt.Errorf("the symbolic link %q is part of a loop", f.Name)
		case path.IsAbs(string(target)):
		case len(file) > 0 && file[0].Name == to:
			return add(file[0], name, hops+1)
		case len(folder) > 0 && strings.HasPrefix(folder[0].Name, to+"/"):
			for ; err == nil && len(folder) > 0 && strings.HasPrefix(folder[0].Name, to+"/"); folder = folder[1:] {
				err = add(folder[0], name+folder[0].Name[len(to):], hops+1)
			}
			return err
		}
		return fmt.Errorf("the symbolic link %q points to %q, which is not in the zip", f.Name, target)
	}
	for _, f := range entries {
		if err := add(f, f.Name, 0); err != nil {
			return nil, err
		}
	}
	return resolved, nil
}
