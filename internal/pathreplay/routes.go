package pathreplay

import (
	"bytes"
	"context"
	"io/fs"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/internal/confirm"
	"bonsai/vi"
)

// fixtures is found before any test can change its folder.
var fixtures = func() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return filepath.Join(dir, "fixtures")
}()

// routes lists what the solver predicts for a snapshot, with each tie settled for its first option.
func (s player) routes(question gjson.Result, snapshot batfish.Files) any {
	model, err := vi.Open(fixtureWith(snapshot))
	if err != nil {
		s.t.Errorf("no recorded fixture has the snapshot's configs: %v", err)
		return nil
	}
	compressor, err := compress.New(context.Background(), model, compress.Options{})
	if err != nil {
		s.t.Errorf("cannot compress %s: %v", model.Name(), err)
		return nil
	}
	in := confirm.Snapshot{Kept: slices.Sorted(maps.Keys(routersIn(snapshot))), Down: map[string][]string{}}
	for router, data := range gjson.GetBytes(snapshot["batfish/runtime_data.json"], "runtimeData").Map() {
		in.Down[router] = slices.Collect(maps.Keys(data.Get("interfaces").Map()))
	}
	var classes []netip.Prefix
	for _, class := range compressor.Classes() {
		classes = append(classes, class.Prefix)
	}
	rows, asked := []object{}, matcher(question.Get("nodes").Str)
	for prefix, choices := range compressor.Forwarding().Predict(in, classes, nil).RIBs {
		for at, choice := range choices {
			for i, o := range choice.Options {
				if asked(at.Router) && (i == 0 || o.Always) {
					rows = append(rows, object{
						"Node": object{"name": at.Router}, "VRF": at.VRF, "Network": prefix, "Protocol": o.Protocol,
						"Admin_Distance": o.Admin, "Metric": o.Metric,
						"Next_Hop": object{"type": "any", "ip": o.IP, "interface": o.Interface, "vrf": o.VRF},
					})
				}
			}
		}
	}
	return table(rows)
}

// fixtureWith returns the folder of a recorded fixture that has all of a snapshot's configs.
func fixtureWith(snapshot batfish.Files) string {
	recorded, _ := fs.ReadDir(recordings, "testdata") // it is embedded
	for _, entry := range recorded {
		dir := filepath.Join(fixtures, strings.TrimSuffix(entry.Name(), ".json.gz"))
		differs := func(name string) bool {
			data, _ := os.ReadFile(filepath.Join(dir, "snapshot", name))
			return strings.HasPrefix(name, "configs/") && !bytes.Equal(data, snapshot[name])
		}
		if !slices.ContainsFunc(slices.Collect(maps.Keys(snapshot)), differs) {
			return dir
		}
	}
	return ""
}
