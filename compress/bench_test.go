package compress_test

import (
	"net/netip"
	"os"
	"path/filepath"
	"testing"

	"bonsai/compress"
	"bonsai/internal/answer"
	"bonsai/internal/netgen"
	"bonsai/internal/netgen/vimodel"
	"bonsai/vi"
)

// opener opens the model that BENCH_MODEL names, or else a generated fat tree of 180 routers.
func opener(b *testing.B) func() *vi.Model {
	files := os.DirFS(filepath.Clean(os.Getenv("BENCH_MODEL")))
	if os.Getenv("BENCH_MODEL") == "" {
		var err error
		if files, err = vimodel.Folder(netgen.FatTree(12)); err != nil {
			b.Fatal(err)
		}
	}
	return func() *vi.Model {
		model, err := vi.OpenFS(files, "model")
		if err != nil {
			b.Fatal(err)
		}
		return model
	}
}

func BenchmarkRead(b *testing.B) {
	open := opener(b)
	for b.Loop() {
		if _, err := open().Answer(answer.VIModel); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkReadAndDecode(b *testing.B) {
	open := opener(b)
	for b.Loop() {
		if _, err := open().Network(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
}

func compiled(b *testing.B, model *vi.Model) *compress.Compressor {
	c, err := compress.New(b.Context(), model, compress.Options{})
	if err != nil {
		b.Fatal(err)
	}
	return c
}

func BenchmarkCompile(b *testing.B) {
	model := opener(b)()
	compiled(b, model) // the model keeps what it has decoded
	for b.Loop() {
		compiled(b, model)
	}
}

func BenchmarkCompress(b *testing.B) {
	c := compiled(b, opener(b)())
	for name, classes := range map[string][]compress.Class{"one": c.Classes(netip.MustParsePrefix("10.0.0.1/32")), "all": c.Classes()} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := c.Compress(b.Context(), classes); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
