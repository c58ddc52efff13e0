package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"bonsai/internal/golden"
)

func TestFailuresGolden(t *testing.T) {
	var text strings.Builder
	t.Run("offline", func(t *testing.T) {
		inFixtures(t)
		policy := "- {name: racks, from-subnet: 10.0.2.0/24, to: 10.0.0.0/24, expect: reachable, survives: 1}\n" +
			"- {name: racks twice, from: tor-1-0, to: 10.0.0.0/24, expect: reachable, survives: 2}\n"
		if err := os.WriteFile("survive.yaml", []byte(policy), 0o666); err != nil {
			t.Fatal(err)
		}
		for _, line := range []string{
			"failures fattree-4",
			"failures fattree-4 --links 2",
			"failures campus-3-4",
			"failures campus-3-4 --dst 10.0.0.9 --port 443 --json",
			"failures fattree-4 --policy survive.yaml --policy-only",
			"failures fattree-4 --links 3",
			"diff fattree-4 fattree-4 --failures --links 2",
			"diff odd-acl-one-link fattree-4 --failures --links 2 --port 443 --dst 10.0.0.9",
			"diff fattree-4 fattree-4 --failures --dst 192.0.2.1",
		} {
			got := bonsai(t, strings.Fields(line+" --budget 0")...)
			fmt.Fprintf(&text, "$ bonsai %s\n%s%s[exit %d]\n\n", line, got.stderr, got.stdout, got.status)
		}
	})
	golden.Check(t, "failures", text.String())
}
