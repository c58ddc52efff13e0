package e2e

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"os"
	"path"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/tidwall/gjson"

	"bonsai/batfish"
	"bonsai/internal/livetest"
)

// A form saves the star network in some way, and returns the INPUT that names it.
type form func(s *shell) string

func folder(rename func(string) string, recode func([]byte) []byte) form {
	return func(s *shell) string {
		for name, data := range star() {
			s.write("lab", batfish.Files{rename(name): recode(data)})
		}
		return "lab"
	}
}

func same[T any](v T) T { return v }

func zipped(top string, litter ...string) form {
	return func(s *shell) string {
		var packed bytes.Buffer
		archive := zip.NewWriter(&packed)
		add := func(name string, data []byte) {
			w, err := archive.Create(name)
			must(s.T, err)
			_, err = w.Write(data)
			must(s.T, err)
		}
		for name, data := range star() {
			add(top+name, data)
		}
		for _, name := range litter {
			add(name, []byte{0, 5, 22, 7})
		}
		must(s.T, archive.Close())
		s.write(".", batfish.Files{"my lab.zip": packed.Bytes()})
		return "my lab.zip"
	}
}

func crlf(data []byte) []byte { return bytes.ReplaceAll(data, []byte("\n"), []byte("\r\n")) }

func inUTF16(order binary.ByteOrder) func([]byte) []byte {
	return func(data []byte) []byte {
		encoded, _ := binary.Append(nil, order, utf16.Encode([]rune("\ufeff"+string(crlf(data)))))
		return encoded
	}
}

func renameHost(change func(string) string) func([]byte) []byte {
	return func(data []byte) []byte {
		lines := strings.Split(string(data), "\n")
		lines[1] = change(strings.TrimPrefix(lines[1], "hostname "))
		return []byte(strings.Join(lines, "\n"))
	}
}

var forms = map[string]form{
	"zip":                   zipped(""),
	"zip with a top folder": zipped("läb 1/"),
	"zip from Finder":       zipped("lab/", "lab/.DS_Store", "lab/configs/.DS_Store", "__MACOSX/lab/configs/._hub.cfg"),
	"nested folders":        folder(func(name string) string { return "configs/site 1/rack/" + path.Base(name) }, same),
	"non-ASCII names":       folder(func(name string) string { return "configs/Zürich/東京 " + path.Base(name) }, same),
	"CRLF":                  folder(same, crlf),
	"BOM":                   folder(same, func(data []byte) []byte { return append([]byte("\ufeff"), data...) }),
	"UTF-16LE":              folder(same, inUTF16(binary.LittleEndian)),
	"UTF-16BE":              folder(same, inUTF16(binary.BigEndian)),
	"upper-case hostnames":  folder(same, renameHost(func(name string) string { return "hostname " + strings.ToUpper(name) })),
	"missing hostnames":     folder(same, renameHost(func(string) string { return "!" })),
	"configs itself":        func(s *shell) string { return folder(same, same)(s) + "/configs/" },
	"symbolic links": func(s *shell) string {
		s.write("backups", star())
		must(s.T, os.Rename(s.path("backups/configs/hub.cfg"), s.path("hub.latest")))
		must(s.T, os.Symlink("../../hub.latest", s.path("backups/configs/hub.cfg")))
		must(s.T, os.Mkdir(s.path("lab"), 0o777))
		must(s.T, os.Symlink("../backups/configs", s.path("lab/configs")))
		return "lab"
	},
}

func TestLiveFormsGiveTheCleanResult(t *testing.T) {
	client := livetest.Client(t)
	result := func(t *testing.T, save form) string {
		s := newShell(t)
		slice := s.compress(save(s), "10.0.0.1")
		uploaded := s.ok(program(t), "upload", "out", "--json", "--network", livetest.Network(t, client))
		return slice.groups.Raw + gjson.Get(uploaded, "snapshots.0.kept").Raw
	}
	clean := result(t, folder(same, same))
	if !strings.Contains(strings.Join(strings.Fields(clean), ""), `["leaf-1","leaf-2","leaf-3","leaf-4"]`) {
		t.Errorf("the leaves are not one group in %s", clean)
	}
	for name, save := range forms {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if got := result(t, save); got != clean {
				t.Errorf("got %s\nwant %s", got, clean)
			}
		})
	}
}

// A slice is what compress wrote to out for one destination.
type slice struct {
	dir    string
	groups gjson.Result
	report string // of --json
}

func (s *shell) compress(input, dst string) slice {
	s.Helper()
	report := s.ok(program(s.T), "compress", input, "--dst", dst, "-o", "out", "--json")
	out := s.read("out")
	dir := gjson.GetBytes(out["manifest.json"], "classes.0.dir").Str
	return slice{s.path("out/" + dir), gjson.GetBytes(out[dir+"/groups.json"], "groups"), report}
}
