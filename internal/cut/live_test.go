package cut_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
	"bonsai/internal/cut"
	"bonsai/internal/livetest"
	"bonsai/internal/modeltest"
	"bonsai/vi"
)

// checkLive has Batfish parse the part, and compares its answers with ours.
func checkLive(t *testing.T, part *cut.Part) {
	client := livetest.Client(t)
	dir := t.TempDir()
	files := modelFiles(t, part)
	if err := os.CopyFS(dir, files); err != nil {
		t.Fatal(err)
	}
	pulled, err := vi.Pull(t.Context(), client, vi.Source{Path: filepath.Join(dir, "snapshot")}, filepath.Join(t.TempDir(), "model"), vi.PullOptions{})
	if err != nil {
		t.Fatal(err)
	}
	modeltest.CheckEqual(t, openModel(t, files), pulled.Model)
}

func TestLiveParts(t *testing.T) {
	source := open(t, modeltest.Pulled(t, "side-files").Files())
	for name, p := range parts {
		t.Run(name, func(t *testing.T) { checkLive(t, keep(t, source, p.nodes, p.down...)) })
	}
}

// TestLiveRandomParts cuts where no compressor would.
func TestLiveRandomParts(t *testing.T) {
	for _, name := range []string{"side-files", "campus-3-4", "example-isp", "example-announcements", "hsrp", "lab-eos-evpn-l3-design-guide", "lab-mix-vendor-bgp-vrf"} {
		t.Run(name, func(t *testing.T) {
			model := modeltest.Pulled(t, name)
			source := open(t, model.Files())
			for seed := range uint64(2) {
				checkLive(t, randomPart(t, rand.New(rand.NewPCG(seed, 0)), model, source))
			}
		})
	}
}

// randomPart keeps some nodes, and takes down some of the ports that lose all their neighbours.
func randomPart(t *testing.T, random *rand.Rand, model *vi.Model, source *cut.Source) *cut.Part {
	nodes := must(model.Answer(answer.VIModel))(t).Items
	var names []string
	for _, i := range random.Perm(len(nodes))[:min(6, (len(nodes)+1)/2)] {
		names = append(names, nodes[i].Name)
	}
	names = withCompanions(t, source, names)
	var candidates, down []cut.Port
	needed := map[cut.Port]bool{}
	for _, row := range must(model.Answer(answer.Layer3Edges))(t).Items {
		name, _, _ := strings.Cut(gjson.Get(row.JSON, "Interface.interface").Str, ".")
		port := cut.Port{Node: gjson.Get(row.JSON, "Interface.hostname").Str, Interface: name}
		candidates = append(candidates, port)
		needed[port] = needed[port] || slices.Contains(names, gjson.Get(row.JSON, "Remote_Interface.hostname").Str)
	}
	for _, port := range candidates {
		if _, err := source.Keep(names, []cut.Port{port}); err == nil && !needed[port] && random.IntN(2) == 0 {
			down = append(down, port)
		}
	}
	t.Log(names, down)
	return must(source.Keep(names, down))(t)
}
