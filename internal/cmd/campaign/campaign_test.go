package main

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"bonsai/internal/livetest"
	"bonsai/internal/netgen"
	"bonsai/internal/netgen/vimodel"
	"bonsai/internal/paths"
)

func campaignSays(t *testing.T, args ...string) (string, error) {
	t.Helper()
	var out strings.Builder
	err := run(t.Context(), args, &out)
	return out.String(), err
}

func TestTwinsThatForwardDifferentlyAreWrong(t *testing.T) {
	folder, err := vimodel.Folder(netgen.FatTree(4))
	if err != nil {
		t.Fatal(err)
	}
	cases := t.TempDir()
	forged := truth{netip.MustParseAddr("10.0.0.1"): {"23": {
		"tor-3-0": {paths.Path{Disposition: "NO_ROUTE", Hops: []string{"tor-3-0"}}},
		"tor-3-1": {paths.Path{Disposition: "NULL_ROUTED", Hops: []string{"tor-3-1"}}},
	}}}
	if err := errors.Join(os.CopyFS(filepath.Join(cases, "forged"), folder),
		writeTruth(filepath.Join(cases, "forged", truthFile), forged)); err != nil {
		t.Fatal(err)
	}
	out, err := campaignSays(t, "--offline", "--snapshots", cases)
	if !errors.Is(err, errWrong) || !strings.Contains(out, "--dst 10.0.0.1: port 23") ||
		!strings.Contains(out, "1 wrong") {
		t.Errorf("got %v:\n%s", err, out)
	}
}

func TestRerunNeedsNoBatfish(t *testing.T) {
	livetest.Client(t)
	args := []string{"--networks", "2", "--reach", "--jobs", "1", "-v", "--cache", t.TempDir()}
	first, err := campaignSays(t, args...)
	if err != nil || !strings.Contains(first, "2 networks") {
		t.Fatalf("got %v:\n%s", err, first)
	}
	absent := httptest.NewServer(http.NotFoundHandler())
	defer absent.Close()
	t.Setenv("BATFISH_URL", absent.URL)
	if again, err := campaignSays(t, args...); err != nil || again != first {
		t.Errorf("got %v:\n%s\nafter\n%s", err, again, first)
	}
}

// Each of these networks once got a wrong slice. Batfish recorded their paths.
func TestKnownTraps(t *testing.T) {
	if out, err := campaignSays(t, "--offline", "--snapshots", "testdata/faults"); err != nil {
		t.Errorf("%v:\n%s", err, out)
	}
}
