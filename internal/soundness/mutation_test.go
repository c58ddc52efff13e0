package soundness

import (
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

var mutate = flag.Bool("mutate", false, "break the compressor in turn, and check that the properties fail")

var mutations = []struct{ name, file, right, wrong string }{
	{"BGP split", "internal/abstraction/groups.go", "slices.Index(groupOf, group) < block", "block < 0"},
	{"ACL comparison", "internal/abstraction/moves.go", "f.Filters.Digest(rest)", "f.Filters.Digest(bdd.False)"},
	{"covering prefixes", "internal/fib/fib.go", "!f.InDoubt(); e = e.Parent", "!f.InDoubt(); e = nil"},
	{"edge dropping", "internal/protocol/bgp/decision.go", "if floor.Beats(bound.Rank) {",
		"if floor != attribute.WorstRank && bound.Rank.Second >= floor.Second {"},
	{"solving the slice again", "internal/keep/verify.go", "if wrong == nil {", "if true {"},
	{"mirror check", "internal/symmetry/functions.go", "r.rest != commonest && start < r.end", "false"},
}

// The mutations' text must match even when they are not run, so that they cannot go stale.
func TestPropertiesCatchFaults(t *testing.T) {
	for _, m := range mutations {
		t.Run(m.name, func(t *testing.T) {
			path, err := filepath.Abs(filepath.Join("..", "..", "compress", m.file))
			source, err := os.ReadFile(must(t, path, err))
			if n := strings.Count(string(must(t, source, err)), m.right); n != 1 {
				t.Fatalf("%s has %q %d times", m.file, m.right, n)
			}
			if !*mutate {
				t.Skip("takes minutes: run with -mutate")
			}
			broken, overlay := filepath.Join(t.TempDir(), "broken.go"), filepath.Join(t.TempDir(), "overlay.json")
			replace, err := json.Marshal(map[string]any{"Replace": map[string]string{path: broken}})
			for file, data := range map[string][]byte{broken: []byte(strings.Replace(string(source), m.right, m.wrong, 1)), overlay: must(t, replace, err)} {
				if err := os.WriteFile(file, data, 0o600); err != nil {
					t.Fatal(err)
				}
			}
			out, _ := exec.CommandContext(t.Context(), "go", "test", "-overlay", overlay, "-vet=off", "-failfast", "-run", "SameSolutions|EqualShapes",
				".", "-rapid.shrinktime=0s").CombinedOutput()
			_, failure, failed := strings.Cut(string(out), "[rapid] failed")
			if !failed {
				t.Fatalf("no property failed:\n%.2000s", out)
			}
			t.Logf("failed%.200s", failure)
		})
	}
}
