package emit

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"bonsai/batfish"
)

// DefaultNetwork is the network in Batfish that [Upload] uses unless told another.
const DefaultNetwork = "bonsai"

// UploadOptions tune [Upload]. The zero value is ready to use.
type UploadOptions struct {
	Network string
	// Snapshot names the snapshot, if there is one slice. The name must be free. By default a name
	// is made from the slice's folder and content, so that uploading again replaces nothing.
	Snapshot string
	Progress batfish.Progress
}

// An Uploaded slice is parsed and ready for questions about its destinations.
type Uploaded struct {
	Dir          string         `json:"dir"`
	Network      string         `json:"network"`
	Snapshot     string         `json:"snapshot"`
	Destinations []netip.Prefix `json:"destinations"`
	Kept         []string       `json:"kept"`
}

// Upload uploads and parses the slices in dir, which is what [Compress] wrote or one slice of it.
func Upload(ctx context.Context, client *batfish.Client, dir string, options UploadOptions) ([]Uploaded, error) {
	all, err := findSlices(dir)
	if err != nil {
		return nil, err
	}
	if options.Snapshot != "" && len(all) > 1 {
		return nil, fmt.Errorf("%s holds %d slices, which cannot share one snapshot name", dir, len(all))
	}
	for i := range all {
		if options.Progress != nil {
			options.Progress("uploading slices", i, len(all))
		}
		all[i].Network, all[i].Snapshot = cmp.Or(options.Network, DefaultNetwork), options.Snapshot
		if err := all[i].upload(ctx, client); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (u *Uploaded) upload(ctx context.Context, client *batfish.Client) error {
	files, err := batfish.ReadFiles(filepath.Join(u.Dir, "snapshot"))
	if err != nil {
		return err
	}
	byContent := u.Snapshot == ""
	if byContent {
		u.Snapshot = snapshotName(u.Dir, files)
	}
	snapshot, err := client.Upload(ctx, u.Network, u.Snapshot, files)
	if byContent && errors.Is(err, batfish.ErrExists) {
		snapshot, err = client.Snapshot(ctx, u.Network, u.Snapshot)
	}
	if err != nil {
		return err
	}
	return snapshot.Parse(ctx, batfish.ParseOptions{})
}

// unsafeInName matches what pybatfish refuses in a snapshot's name.
var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_-]`)

func snapshotName(dir string, files batfish.Files) string {
	sum := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(files)) {
		fmt.Fprintf(sum, "%q %d\n%s", name, len(files[name]), files[name])
	}
	if whole, err := filepath.Abs(dir); err == nil {
		dir = whole
	}
	return fmt.Sprintf("%.60s-%.6x", unsafeInName.ReplaceAllString(filepath.Base(dir), "_"), sum.Sum(nil))
}

func findSlices(dir string) ([]Uploaded, error) {
	if _, err := os.Stat(dir); err != nil {
		return nil, err
	}
	var manifest Manifest
	switch err := readJSON(filepath.Join(dir, manifestName), &manifest); {
	case errors.Is(err, fs.ErrNotExist):
		manifest.Classes = []Class{{Dir: "."}}
	case err != nil:
		return nil, err
	}
	var all []Uploaded
	seen := map[string]bool{}
	for _, class := range manifest.Classes {
		if !filepath.IsLocal(class.Dir) {
			return nil, fmt.Errorf("%s: %q is not a folder inside it", filepath.Join(dir, manifestName), class.Dir)
		}
		if seen[class.Dir] {
			continue
		}
		seen[class.Dir] = true
		slice := Uploaded{Dir: filepath.Join(dir, class.Dir)}
		var groups groupsFile
		if err := readJSON(filepath.Join(slice.Dir, groupsName), &groups); errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s is not a folder that compress wrote: it has no %s", slice.Dir, groupsName)
		} else if err != nil {
			return nil, err
		}
		slice.Destinations = groups.Destinations
		for _, group := range groups.Groups {
			slice.Kept = append(slice.Kept, group.Kept...)
		}
		slices.Sort(slice.Kept)
		all = append(all, slice)
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s lists no slice", filepath.Join(dir, manifestName))
	}
	return all, nil
}

// readJSON reads a document of the format that this package writes.
func readJSON(path string, document any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var head struct{ Format int }
	if err = json.Unmarshal(data, &head); err == nil && head.Format != format {
		err = fmt.Errorf("it has format %d, and this bonsai reads format %d", head.Format, format)
	}
	if err == nil {
		err = json.Unmarshal(data, document)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
