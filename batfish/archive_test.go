package batfish

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// makeTar is makeZip for a tar.gz. An entry "name => target" is a hard link.
func makeTar(t *testing.T, entries ...string) []byte {
	t.Helper()
	var packed bytes.Buffer
	zipped := gzip.NewWriter(&packed)
	archive := tar.NewWriter(zipped)
	for _, e := range entries {
		header, content := &tar.Header{Name: e, Size: 4}, "text"
		for arrow, kind := range map[string]byte{" -> ": tar.TypeSymlink, " => ": tar.TypeLink} {
			if name, target, link := strings.Cut(e, arrow); link {
				header, content = &tar.Header{Name: name, Linkname: target, Typeflag: kind}, ""
			}
		}
		err := archive.WriteHeader(header)
		if _, failed := archive.Write([]byte(content)); err != nil || failed != nil {
			t.Fatal(err, failed)
		}
	}
	if err := errors.Join(archive.Close(), zipped.Close()); err != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

func readBytes(t *testing.T, data []byte) (Files, error) {
	t.Helper()
	name := filepath.Join(t.TempDir(), "lab.tar.gz")
	if err := os.WriteFile(name, data, 0o666); err != nil {
		t.Fatal(err)
	}
	return ReadFiles(name)
}

func TestTar(t *testing.T) {
	whole := makeTar(
		t,
		"./lab/configs/a",
		"./lab/configs/._a",
		"./lab/configs/b -> a",
		"./lab/hosts/h => ./lab/configs/a",
	)
	files, err := readBytes(t, whole)
	wantFiles(t, files, err, "configs/a", "configs/b", "hosts/h")
	for cause, data := range map[string][]byte{
		"not a whole tar": whole[:len(whole)-6],
		"leads out":       makeTar(t, "configs/a", "../b"),
		"which is not in": makeTar(t, "configs/a -> /elsewhere"),
		"more than 255":   makeTar(t, "configs/"+strings.Repeat("x", 256)),
	} {
		_, err := readBytes(t, data)
		wantRefusal(t, err, cause)
	}
}

func TestFlatFolder(t *testing.T) {
	files, err := ReadFiles(
		makeFolder(
			t,
			"r1.cfg = hostname r1",
			"j1 = \xff\xfeset system host-name j1",
			"odd.txt",
			"site/r2.cfg",
			"README",
			"policy.yaml",
			"layer1_topology.json",
			"batfish/isp_config.json",
			"model/.bonsai.json",
			"model/x",
		),
	)
	want := []string{
		"batfish/isp_config.json",
		"configs/j1",
		"configs/odd.txt",
		"configs/r1.cfg",
		"configs/site/r2.cfg",
		"layer1_topology.json",
	}
	if got := slices.Sorted(maps.Keys(files)); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
	_, err = ReadFiles(makeFolder(t, "r1.cfg = hostname r1", "diary.txt", "id_rsa"))
	wantRefusal(t, err, "not a snapshot")
	_, err = ReadFiles(makeFolder(t, "r1.cfg = hostname r1", "r2.cfg -> nowhere"))
	wantRefusal(t, err, "link to nothing")
}
