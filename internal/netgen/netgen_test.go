package netgen

import (
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestSeedsAreRepeatableAndCoverTheCatalogue(t *testing.T) {
	seen := map[string]bool{}
	for seed := range uint64(6000) {
		n := Seeded(seed, 8)
		if size := len(n.Routers); size < 4 || size > 20 {
			t.Errorf("seed %d has %d routers", seed, size)
		}
		if seed < 200 && !reflect.DeepEqual(n.Snapshot(), Seeded(seed, 8).Snapshot()) {
			t.Errorf("seed %d renders differently the second time", seed)
		}
		for _, line := range n.Story {
			name, _, _ := strings.Cut(line, " ")
			seen[name] = true
		}
	}
	for _, f := range slices.Concat(families, patchworks) {
		if !seen[f.name] {
			t.Errorf("no network of the family %s", f.name)
		}
	}
	for _, d := range deviations {
		if !seen[d.name] {
			t.Errorf("no network with the deviation %s", d.name)
		}
	}
}

func TestFatTreeSize(t *testing.T) {
	n, ends := FatTree(8), 0
	for _, r := range n.Routers {
		ends += len(r.Links())
	}
	if len(n.Routers) != 80 || ends/2 != 256 {
		t.Errorf("got %d routers and %d links, want 80 and 256", len(n.Routers), ends/2)
	}
}

func TestDesignsAreRepeatableAndCoverTheirDeviations(t *testing.T) {
	seen := map[string]bool{}
	for seed := range uint64(1600) {
		n := Designed(seed, 6)
		if files := n.Snapshot(); seed < 100 && !reflect.DeepEqual(files, Designed(seed, 6).Snapshot()) {
			t.Errorf("seed %d renders differently the second time", seed)
		}
		for _, line := range n.Story[1:] {
			name, _, _ := strings.Cut(line, " ")
			seen[name] = true
		}
	}
	for _, design := range designs {
		for _, d := range design.deviations {
			if !seen[d.name] {
				t.Errorf("no %s network with the deviation %s", design.name, d.name)
			}
		}
	}
}
