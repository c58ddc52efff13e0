package vi_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"bonsai/batfish"
	"bonsai/vi"
)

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
