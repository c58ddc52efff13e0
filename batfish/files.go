package batfish

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
)

// Files are a snapshot's files, byte for byte, by their slash-separated path from the snapshot's
// top, such as "configs/r1.cfg".
type Files map[string][]byte

// deviceFolders are those of which a snapshot needs at least one.
var deviceFolders = []string{"configs", "hosts", "sonic_configs", "aws_configs", "azure_configs"}

var errNoDevices = errors.New("not a snapshot: no file lies under configs/, hosts/, " +
	"sonic_configs/, aws_configs/ or azure_configs/, " +
	"and it is no folder of configs")

// describesDevice reports whether a path from a snapshot's top lies in a device folder.
func describesDevice(name string) bool {
	folder, _, nested := strings.Cut(name, "/")
	return nested && slices.Contains(deviceFolders, folder)
}

// zip packs the files under the single top folder that Batfish wants.
func (f Files) zip() ([]byte, error) {
	names := slices.Sorted(maps.Keys(f))
	if !slices.ContainsFunc(names, describesDevice) {
		return nil, errNoDevices
	}
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, name := range names {
		if !fs.ValidPath(name) {
			return nil, fmt.Errorf("%q is not a path inside a snapshot", name)
		}
		w, err := archive.Create("snapshot/" + name)
		if err != nil {
			return nil, err
		}
		if _, err := w.Write(f[name]); err != nil {
			return nil, err
		}
	}
	if err := archive.Close(); err != nil {
		return nil, err
	}
	return packed.Bytes(), nil
}
