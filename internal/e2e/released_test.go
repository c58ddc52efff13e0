package e2e

import (
	"os/exec"
	"testing"

	"bonsai/internal/pathreplay"
)

func TestAProgramForTheReleasedAPIStillRuns(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a program")
	}
	program(t) // which shows the library's files to the test cache
	const want = `20 routers, 32 links; tor-0-0 is in [configs/tor-0-0.cfg]
20 nodes, 20 lists
10.0.0.0/24 keeps 5 routers
alike: true
the slice has 5 routers
[tor-1-0 tor-1-1] ACCEPTED 5
passed: true
[agg-0-0 agg-0-1]
refused: true
`
	server := pathreplay.Start(t, pathreplay.Load(t, "fattree-4"))
	released := exec.CommandContext(t.Context(), "go", "run", "./testdata/released", server.URL, t.TempDir())
	got, err := released.CombinedOutput()
	if err != nil || string(got) != want {
		t.Errorf("got %v and\n%s\nwant\n%s", err, got, want)
	}
}
