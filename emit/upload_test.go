package emit_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"bonsai/batfish"
	"bonsai/emit"
	"bonsai/internal/livetest"
	"bonsai/internal/modeltest"
	"bonsai/vi"
)

// TestLiveRoundTrip uploads a slice, pulls it again, finds the answers that were written beside it,
// and compresses it once more.
func TestLiveRoundTrip(t *testing.T) {
	client := livetest.Client(t)
	network := livetest.Network(t, client)
	for name, destination := range map[string]string{
		"fattree-4":                    "10.0.0.1/32",
		"campus-3-4":                   "10.0.0.1/32",
		"side-files":                   "10.0.10.2/32",
		"example-isp":                  "2.128.0.101/32",
		"example-announcements":        "4.0.0.1/32",
		"test-pyramid":                 "10.100.2.1/32",
		"lab-eos-evpn-l3-design-guide": "192.168.255.1/32",
		"wan-4-4":                      "10.0.0.1/32",
		"twins-junos":                  "10.0.0.1/32",
	} {
		t.Run(name, func(t *testing.T) {
			dir, options := t.TempDir(), to(destination)
			manifest := must(emit.Compress(t.Context(), modeltest.Pulled(t, name), dir, options))(t)
			uploaded := must(emit.Upload(t.Context(), client, dir, emit.UploadOptions{Network: network}))(t)[0]
			from := vi.Source{Network: network, Snapshot: uploaded.Snapshot}
			pulled := must(vi.Pull(t.Context(), client, from, t.TempDir(), vi.PullOptions{}))(t)
			written := must(vi.Open(uploaded.Dir))(t)
			modeltest.CheckEqual(t, written, pulled.Model)

			t.Logf("%d routers of %d", manifest.Classes[0].Nodes, manifest.Network.Nodes)
			for _, model := range []*vi.Model{written, pulled.Model} {
				again := must(emit.Compress(t.Context(), model, t.TempDir(), options))(t)
				if again.Network != manifest.Classes[0].Size {
					t.Errorf("the manifest gave the slice %+v, and it has %+v", manifest.Classes[0].Size, again.Network)
				}
			}
		})
	}
}

func TestLiveUploadReplacesNothing(t *testing.T) {
	client := livetest.Client(t)
	options := emit.UploadOptions{Network: livetest.Network(t, client)}
	first := must(emit.Upload(t.Context(), client, format1, options))(t)[0]
	if second := must(emit.Upload(t.Context(), client, first.Dir, options))(t)[0]; second.Snapshot != first.Snapshot {
		t.Errorf("one slice became %s and %s", first.Snapshot, second.Snapshot)
	}
	options.Snapshot = first.Snapshot
	if _, err := emit.Upload(t.Context(), client, format1, options); !errors.Is(err, batfish.ErrExists) {
		t.Errorf("under a name that is taken: %v", err)
	}
}

// Each refusal comes before Batfish is needed, so there is no client.
func TestUploadRefusals(t *testing.T) {
	for want, manifest := range map[string]string{
		"is not a folder inside it":        `{"format": 1, "classes": [{"dir": "../elsewhere"}]}`,
		"has format 2":                     `{"format": 2, "classes": {}}`,
		"lists no slice":                   `{"format": 1}`,
		"manifest.json: unexpected end of": `{"format": 1`,
		"has no groups.json":               `{"format": 1, "classes": [{"dir": "gone"}]}`,
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "manifest.json"), []byte(manifest), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := emit.Upload(t.Context(), nil, dir, emit.UploadOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
