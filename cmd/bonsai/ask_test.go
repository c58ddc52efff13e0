package main

import (
	"strings"
	"testing"
)

func TestAskRefusesUnsafeAndMistypedQuestions(t *testing.T) {
	inFixtures(t)
	for file, want := range map[string]string{
		"clean-fabric/unsafe.json":   `name the routers in "nodes"`,
		"clean-fabric/mistyped.json": `nodes "leaf-0["`,
	} {
		got := bonsai(t, "ask", "clean-fabric", "--dst", "10.0.0.1", file)
		if got.status != exitBadInput || !strings.Contains(got.stderr, file+": ") ||
			!strings.Contains(got.stderr, want) {
			t.Errorf("%s: %+v, want exit 2 and %q", file, got, want)
		}
	}
}
