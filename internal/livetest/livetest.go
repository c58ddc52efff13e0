// Package livetest gives tests a real Batfish, the one that BATFISH_URL names.
package livetest

import (
	"context"
	"os"
	"testing"

	"github.com/google/uuid"

	"bonsai/batfish"
)

// Client returns a client for BATFISH_URL, or skips the test if that is not set.
func Client(t testing.TB) *batfish.Client {
	t.Helper()
	url := os.Getenv("BATFISH_URL")
	if url == "" {
		t.Skip("needs a real Batfish: set BATFISH_URL")
	}
	client, err := batfish.New(batfish.Config{URL: url, APIKey: os.Getenv("BATFISH_API_KEY"), CAFile: os.Getenv("BATFISH_CA_FILE")})
	if err != nil {
		t.Fatal(err)
	}
	return client
}

// Network returns an unused network name. The network is deleted when the test ends.
func Network(t testing.TB, client *batfish.Client) string {
	t.Helper()
	name := "bonsai-test-" + uuid.NewString()
	t.Cleanup(func() {
		if err := client.DeleteNetwork(context.WithoutCancel(t.Context()), name); err != nil {
			t.Error(err)
		}
	})
	return name
}

// Parsed uploads and parses files in a network that is deleted when the test ends.
func Parsed(t testing.TB, client *batfish.Client, files batfish.Files) *batfish.Snapshot {
	t.Helper()
	snapshot, err := client.Upload(t.Context(), Network(t, client), "test", files)
	if err != nil {
		t.Fatal(err)
	}
	if err := snapshot.Parse(t.Context(), batfish.ParseOptions{}); err != nil {
		t.Fatal(err)
	}
	return snapshot
}
