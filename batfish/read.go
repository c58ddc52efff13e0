package batfish

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// ReadFiles reads a snapshot from a folder, a zip or a tar file, which may be gzipped. The snapshot
// may lie in a folder of its own inside any of them. A path to configs/ itself stands for the snapshot
// around it, and a folder with nothing but configs for a snapshot's configs/. Hidden files and
// those that macOS and Windows leave behind are skipped, and symbolic links are followed.
//
// It refuses a zip over 1 GiB, a file over 512 MiB, more than 4 GiB or 200,000 files in all,
// and any entry that leads out of a zip.
func ReadFiles(name string) (Files, error) {
	info, err := os.Stat(name)
	if err != nil {
		return nil, err
	}
	var files Files
	if info.IsDir() {
		files, err = readFolder(name)
	} else {
		files, err = readArchive(name, info)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return files, nil
}

// ReadFilesFS is [ReadFiles] for a snapshot in a file system.
func ReadFilesFS(fsys fs.FS) (Files, error) {
	top, err := locate(fsys)
	if errors.Is(err, errNoDevices) {
		return readFlat(fsys)
	} else if err != nil {
		return nil, err
	}
	if fsys, err = fs.Sub(fsys, top); err != nil {
		return nil, err
	}
	return readTree(fsys, func(string) bool { return true })
}

func readFolder(dir string) (Files, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	fsys := os.DirFS(dir)
	if !slices.Contains(deviceFolders, filepath.Base(dir)) || plainlySnapshot(fsys, ".") {
		return ReadFilesFS(fsys)
	}
	if isDir(fsys, "configs") {
		return nil, fmt.Errorf("this may be a snapshot or a snapshot's %s/ folder; rename it if it is the first, else give the folder above it", filepath.Base(dir))
	}
	return readAround(os.DirFS(filepath.Dir(dir)))
}

// readAround reads the snapshot around a device folder. The user did not name that place, which
// may be a home folder, so only what Batfish would use is taken from it.
func readAround(fsys fs.FS) (Files, error) {
	files, err := readTree(fsys, meaningful)
	if err != nil {
		return nil, err
	}
	missing := map[string]bool{}
	for name, data := range files {
		if !strings.HasPrefix(name, "hosts/") {
			continue
		}
		if rules := gjson.GetBytes(data, "iptablesFile").Str; rules != "" && files[path.Clean(rules)] == nil {
			for part := path.Clean(rules); part != "." && part != "/"; part = path.Dir(part) {
				missing[part] = true
			}
		}
	}
	if len(missing) == 0 {
		return files, nil
	}
	return readTree(fsys, func(name string) bool { return meaningful(name) || missing[name] })
}
