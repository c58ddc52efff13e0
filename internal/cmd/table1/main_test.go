//go:build linux

package main

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"bonsai/internal/modeltest"
)

func TestAFolderStandsForTheModelsInIt(t *testing.T) {
	wan := modeltest.Dir(t, "wan-4-4")
	models, err := modelsIn([]string{wan, filepath.Dir(wan)})
	if err != nil || models[0] != wan || !slices.Contains(models[1:], modeltest.Dir(t, "fattree-4")) {
		t.Errorf("got %v, %v", models, err)
	}
	empty := t.TempDir()
	if _, err := modelsIn([]string{empty}); err == nil || !strings.Contains(err.Error(), empty) {
		t.Errorf("an empty folder gives %v", err)
	}
}

func TestTheLimitIsFifteenReadsOrTheFloor(t *testing.T) {
	for read, want := range map[time.Duration]string{100 * time.Millisecond: "| 10% |", time.Millisecond: "| 50% |"} {
		if got := (row{classes: 1, read: read, classesCommand: 150 * time.Millisecond}).String(); !strings.Contains(got,
			want) {
			t.Errorf("with a read of %v, %q lacks %q", read, got, want)
		}
	}
}
