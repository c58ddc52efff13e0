package emit

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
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
	// Confirm has Batfish compute each slice's data plane, and holds its routes against the predicted ones.
	Confirm bool
}

// An Uploaded slice is parsed and ready for questions about its destinations.
type Uploaded struct {
	Written
	Network  string `json:"network"`
	Snapshot string `json:"snapshot"`
	// Confirmation is set if [UploadOptions.Confirm] was.
	Confirmation *Confirmation `json:"confirmation,omitempty"`
}

// Upload uploads and parses the slices in dir, which is what [Compress] wrote or one slice of it.
func Upload(ctx context.Context, client *batfish.Client, dir string, options UploadOptions) ([]Uploaded, error) {
	written, err := Slices(dir)
	if err != nil {
		return nil, err
	}
	if options.Snapshot != "" && len(written) > 1 {
		return nil, fmt.Errorf("%s holds %d slices, which cannot share one snapshot name", dir, len(written))
	}
	all := make([]Uploaded, len(written))
	for i := range all {
		if options.Progress != nil {
			options.Progress("uploading slices", i, len(all))
		}
		all[i] = Uploaded{written[i], cmp.Or(options.Network, DefaultNetwork), options.Snapshot, nil}
		snapshot, err := all[i].upload(ctx, client)
		if err == nil && options.Confirm {
			all[i].Confirmation, err = confirmSlice(ctx, snapshot, written[i])
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (u *Uploaded) upload(ctx context.Context, client *batfish.Client) (*batfish.Snapshot, error) {
	files, err := batfish.ReadFiles(filepath.Join(u.Dir, "snapshot"))
	if err != nil {
		return nil, err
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
		return nil, err
	}
	return snapshot, snapshot.Parse(ctx, batfish.ParseOptions{})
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
