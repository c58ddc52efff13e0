package batfish_test

import (
	"context"
	"fmt"
	"log"
	"maps"
	"os"
	"slices"
	"testing/fstest"

	"bonsai/batfish"
)

// This example needs a running Batfish.
func Example() {
	ctx := context.Background()
	client, err := batfish.New(batfish.Config{URL: os.Getenv("BATFISH_URL")})
	if err != nil {
		log.Fatal(err)
	}
	files, err := batfish.ReadFiles("lab.zip")
	if err != nil {
		log.Fatal(err)
	}
	snapshot, err := client.Upload(ctx, "lab", "monday", files)
	if err != nil {
		log.Fatal(err)
	}
	if err := snapshot.Parse(ctx, batfish.ParseOptions{}); err != nil {
		log.Fatal(err)
	}
	answer, err := snapshot.Ask(ctx, []byte(`{"class":"org.batfish.question.initialization.FileParseStatusQuestion"}`))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", answer)
}

func ExampleNew() {
	client, err := batfish.New(batfish.Config{URL: "localhost"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(client.URL())
	// Output: http://localhost:9996
}

func ExampleReadFilesFS() {
	files, err := batfish.ReadFilesFS(fstest.MapFS{
		"lab/configs/r1.cfg":    {Data: []byte("hostname r1\n")},
		"lab/configs/.DS_Store": {},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(slices.Collect(maps.Keys(files)))
	// Output: [configs/r1.cfg]
}
