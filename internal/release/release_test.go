package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"strings"
	"testing"
)

func TestWindowsGetsAZip(t *testing.T) {
	name, packed, err := pack("top", "windows", []file{{"bonsai.exe", []byte("program"), 0o755}})
	if err != nil || name != "top.zip" {
		t.Fatal(name, err)
	}
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		t.Fatal(err)
	}
	if data, err := fs.ReadFile(archive, "top/bonsai.exe"); string(data) != "program" {
		t.Errorf("got %q, %v", data, err)
	}
}

func TestVersionMustBePlain(t *testing.T) {
	for _, args := range [][]string{nil, {"latest"}, {"v1.0.0 -X a=b"}, {"v1.0.0/.."}, {"v1.0.0", "-o"}} {
		if err := release(args, t.TempDir(), nil); err == nil || !strings.Contains(err.Error(), "one version") {
			t.Errorf("%q: %v", args, err)
		}
	}
}
