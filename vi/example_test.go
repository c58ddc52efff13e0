package vi_test

import (
	"context"
	"fmt"
	"io/fs"
	"log"
	"os"

	"bonsai/batfish"
	"bonsai/vi"
)

func ExampleOpen() {
	model, err := vi.Open("../fixtures/fattree-4")
	if err != nil {
		log.Fatal(err)
	}
	network, err := model.Topology(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(network.Routers), "routers,", len(network.Links), "links")
	// Output: 20 routers, 32 links
}

func ExampleOpenFS() {
	model, err := vi.OpenFS(os.DirFS("../fixtures/policies"), "the lab")
	if err != nil {
		log.Fatal(err)
	}
	configs, _ := fs.Glob(model.Files(), "snapshot/configs/*")
	fmt.Println(model.Name(), "has", configs)
	// Output: the lab has [snapshot/configs/ios.cfg snapshot/configs/junos.cfg]
}

func ExampleIsModel() {
	fmt.Println(vi.IsModel("../fixtures/fattree-4"), vi.IsModel("../fixtures/fattree-4/snapshot"))
	// Output: true false
}

// This example needs a running Batfish.
func ExamplePull() {
	client, err := batfish.New(batfish.Config{URL: os.Getenv("BATFISH_URL")})
	if err != nil {
		log.Fatal(err)
	}
	pulled, err := vi.Pull(context.Background(), client, vi.Source{Path: "lab.zip"}, "lab-model", vi.PullOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(pulled.Nodes, "nodes; changed since the last pull:", pulled.Changed)
}
