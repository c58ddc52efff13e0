package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"bonsai/internal/history"
	"bonsai/internal/pathreplay"
)

func TestTapedUploadConfirms(t *testing.T) {
	server := pathreplay.Tape(t)
	inFixtures(t)
	t.Setenv("BATFISH_URL", server.URL)
	history.Ignored = true
	t.Cleanup(func() { history.Ignored = false })
	upload := func(fixture, dst string, edit func([]byte) []byte) outcome {
		out := t.TempDir()
		if got := bonsai(t, "compress", fixture, "--dst", dst+".1", "-o", out); got.status != exitDone {
			t.Fatalf("%+v", got)
		}
		file := out + "/" + dst + ".0_24/groups.json"
		groups, err := os.ReadFile(file)
		if err != nil || os.WriteFile(file, edit(groups), 0o666) != nil {
			t.Fatal("cannot edit", file)
		}
		return bonsai(t, "upload", out, "--confirm", "--network", strings.ReplaceAll(dst, ".", "-"))
	}
	same := func(groups []byte) []byte { return groups }
	if got := upload("fattree-4", "10.0.0", same); got.status != exitDone || got.stderr != "" ||
		!strings.Contains(got.stdout, "routes that bonsai predicts") {
		t.Errorf("a right slice: %+v", got)
	}
	if got := upload("floating-static-stays-in-ospf", "172.20.1", same); got.status != exitViolation ||
		!strings.Contains(got.stderr, "for 172.20.1.0/24 at in") || !strings.Contains(got.stdout, "NOT CONFIRMED") {
		t.Errorf("a wrong slice: %+v", got)
	}
	released := func(groups []byte) []byte { return regexp.MustCompile(`,\s*"solver": \d+`).ReplaceAll(groups, nil) }
	if got := upload("fattree-4", "10.0.1", released); got.status != exitDone ||
		!strings.Contains(got.stderr, "does not confirm the groups") {
		t.Errorf("a slice of the first release: %+v", got)
	}
}
