package vi_test

import (
	"crypto/rand"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"bonsai/internal/livetest"
	"bonsai/internal/netgen"
	"bonsai/vi"
)

var pullPods = flag.Int("pull-pods", 12, "the size of the fat tree that BenchmarkLivePull pulls")

func BenchmarkLivePull(b *testing.B) {
	client := livetest.Client(b)
	snapshot, model := b.TempDir(), b.TempDir()
	if err := os.CopyFS(snapshot, netgen.FatTree(*pullPods).Snapshot()); err != nil {
		b.Fatal(err)
	}
	configs, _ := filepath.Glob(filepath.Join(snapshot, "configs", "*"))
	for _, change := range []struct {
		name  string
		files []string
	}{{"all files new", configs}, {"three changed", configs[:3]}, {"none changed", nil}} {
		b.Run(change.name, func(b *testing.B) {
			for b.Loop() {
				for _, name := range change.files {
					text, err := os.ReadFile(name)
					if err == nil {
						err = os.WriteFile(name, append([]byte("! "+rand.Text()+"\n"), text...), 0o666)
					}
					if err != nil {
						b.Fatal(err)
					}
				}
				if _, err := vi.Pull(b.Context(), client, vi.Source{Path: snapshot}, model, vi.PullOptions{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
