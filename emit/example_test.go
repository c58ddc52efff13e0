package emit_test

import (
	"context"
	"fmt"
	"log"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"slices"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/emit"
	"bonsai/fixtures"
)

var server = []netip.Prefix{netip.MustParsePrefix("10.0.0.1/32")}

func ExampleCompress() {
	model, err := fixtures.FatTree()
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "slices")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	manifest, err := emit.Compress(context.Background(), model, dir, emit.Options{Destinations: server})
	if err != nil {
		log.Fatal(err)
	}
	class := manifest.Classes[0]
	fmt.Println(class.Dir, "keeps", class.Nodes, "of", manifest.Network.Nodes, "routers")
	// Output: 10.0.0.0_24 keeps 5 of 20 routers
}

func ExampleClasses() {
	model, err := fixtures.FatTree()
	if err != nil {
		log.Fatal(err)
	}
	pod := []netip.Prefix{netip.MustParsePrefix("10.0.0.1/32"), netip.MustParsePrefix("10.0.1.1/32")}
	manifest, err := emit.Classes(context.Background(), model, emit.Options{Destinations: pod})
	if err != nil {
		log.Fatal(err)
	}
	for _, class := range manifest.Classes {
		fmt.Println(class.Prefix, "has the shape of", class.Shape)
	}
	// Output:
	// 10.0.0.0/24 has the shape of 10.0.0.0/24
	// 10.0.1.0/24 has the shape of 10.0.0.0/24
}

func ExampleRoles() {
	model, err := fixtures.FatTree()
	if err != nil {
		log.Fatal(err)
	}
	list, err := emit.Roles(context.Background(), model, emit.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, role := range list.Roles {
		if slices.Contains(role.Members, "core-0") {
			fmt.Println(slices.Contains(role.Members, "core-3"))
		}
	}
	// Output: true
}

func ExampleExplain() {
	model, err := fixtures.FatTree()
	if err != nil {
		log.Fatal(err)
	}
	comparison, err := emit.Explain(context.Background(), model, "tor-1-0", "tor-3-1", emit.Options{Destinations: server})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(comparison.Prefix, comparison.Same)
	// Output: 10.0.0.0/24 true
}

func ExampleReport() {
	model, err := fixtures.FatTree()
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "report")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	files := emit.ReportFiles{HTML: filepath.Join(dir, "report.html")}
	manifest, err := emit.Report(context.Background(), model, files, emit.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("drew", manifest.Network.Nodes, "routers")
	// Output: drew 20 routers
}

func ExampleSlicer_Snapshot() {
	ctx := context.Background()
	model, err := fixtures.FatTree()
	if err != nil {
		log.Fatal(err)
	}
	compressor, err := compress.New(ctx, model, compress.Options{})
	if err != nil {
		log.Fatal(err)
	}
	compressed, err := compressor.Compress(ctx, compressor.Classes(server...))
	if err != nil {
		log.Fatal(err)
	}
	slicer, err := emit.NewSlicer(model)
	if err != nil {
		log.Fatal(err)
	}
	files, err := slicer.Snapshot(compressed[0])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(files), "files, such as", slices.Sorted(maps.Keys(files))[0])
	// Output: 5 files, such as configs/agg-0-0.cfg
}

// This example needs a Batfish, and a folder that Compress wrote.
func ExampleUpload() {
	client, err := batfish.New(batfish.Config{})
	if err != nil {
		log.Fatal(err)
	}
	uploaded, err := emit.Upload(context.Background(), client, "out", emit.UploadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(uploaded[0].Network, uploaded[0].Snapshot)
}
