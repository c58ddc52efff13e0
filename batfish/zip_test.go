package batfish

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io/fs"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

// makeZip packs entries written as "name", which holds "text", or as "name -> target" for a link.
func makeZip(t testing.TB, entries ...string) []byte {
	t.Helper()
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, e := range entries {
		name, content, link := strings.Cut(e, " -> ")
		header := &zip.FileHeader{Name: name}
		if link {
			header.SetMode(fs.ModeSymlink)
		} else if !strings.HasSuffix(name, "/") {
			content = "text"
		}
		w, err := archive.CreateHeader(header)
		if err == nil {
			_, err = w.Write([]byte(content))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

func unzip(data []byte) (Files, error) { return readZip(bytes.NewReader(data), int64(len(data))) }

func wantFiles(t *testing.T, got Files, err error, names ...string) {
	t.Helper()
	want := Files{}
	for _, name := range names {
		want[name] = []byte("text")
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func wantRefusal(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got error %v, want one with %q", err, cause)
	}
}

// Each of these holds configs/é 1 and hosts/h.
var goodZips = map[string][]string{
	"no top folder":          {"configs/é 1", "hosts/h"},
	"top folder":             {"lab/", "lab/configs/", "lab/configs/é 1", "lab/hosts/h"},
	"several wrappers":       {"README", "a/b/c/configs/é 1", "a/b/c/hosts/h"},
	"top folder configs":     {"configs/configs/é 1", "configs/hosts/h"},
	"from Finder":            {"lab/configs/é 1", "lab/hosts/h", "lab/.DS_Store", "lab/configs/.DS_Store", "__MACOSX/lab/configs/._é 1"},
	"from Windows":           {`lab\configs\`, "lab\\configs\\\x82 1", `lab\hosts\h`, `lab\configs\Thumbs.db`},
	"dot prefix":             {"./configs/é 1", "./hosts//h"},
	"with a git folder":      {"configs/é 1", "hosts/h", ".git/configs/x"},
	"link to a file":         {"lab/configs/é 1 -> ../hosts/h", "lab/hosts/h"},
	"link to a folder":       {"lab/configs -> ../raw", "raw/é 1 -> ../lab/hosts/h", "lab/hosts/h"},
	"a model with an answer": {"snapshot/configs/é 1", "snapshot/hosts/h", "answers/viModel.json"},
}

var badZips = map[string][]string{
	"no file lies under":      {"lab/r1.cfg"},
	`"a" and "b"`:             {"a/configs/r", "b/configs/r"},
	`"../x" leads out`:        {"configs/r", "../x"},
	`"/x" leads out`:          {"configs/r", "/x"},
	`"C:\\x" leads out`:       {"configs/r", `C:\x`},
	`..\\..\\x" leads out`:    {`configs\..\..\x`},
	"control character":       {"configs/r\n1"},
	"two entries":             {"configs/r", "configs/./r"},
	"both a file and a":       {"configs/r", "configs/r/s"},
	"nested deeper":           {"configs/" + strings.Repeat("a/", maxDepth) + "r"},
	`"../../x", which is not`: {"configs/r -> ../../x"},
	`"/r", which is not`:      {"configs/r", "configs/s -> /r"},
	"loop":                    {"configs/a -> b", "configs/b -> a"},
	"part of a loop":          {"lab/configs/r", "lab/configs/up -> .."},
}

func TestZipsAsPeopleMakeThem(t *testing.T) {
	for name, entries := range goodZips {
		t.Run(name, func(t *testing.T) {
			files, err := unzip(makeZip(t, entries...))
			wantFiles(t, files, err, "configs/é 1", "hosts/h")
		})
	}
}

func TestBadZipsNameTheCause(t *testing.T) {
	for cause, entries := range badZips {
		_, err := unzip(makeZip(t, entries...))
		wantRefusal(t, err, cause)
	}
	whole := makeZip(t, "configs/r")
	_, err := unzip(whole[:len(whole)-10])
	wantRefusal(t, err, "nor a whole zip")
	_, err = unzip(bytes.Replace(whole, []byte("text"), []byte("next"), 1))
	wantRefusal(t, err, "configs/r: zip: checksum")
}

func TestZipLimits(t *testing.T) {
	claiming := func(files int, header zip.FileHeader) error {
		var packed bytes.Buffer
		archive := zip.NewWriter(&packed)
		for i := range files {
			header := header
			header.Name, header.CompressedSize64 = fmt.Sprint("configs/", i), 4
			w, _ := archive.CreateRaw(&header)
			_, _ = w.Write([]byte("text"))
		}
		_ = archive.Close()
		_, err := unzip(packed.Bytes())
		return err
	}
	wantRefusal(t, claiming(1, zip.FileHeader{UncompressedSize64: maxFileSize + 1}), "512 MiB")
	wantRefusal(t, claiming(9, zip.FileHeader{UncompressedSize64: maxFileSize}), "4 GiB")
	wantRefusal(t, claiming(1, zip.FileHeader{UncompressedSize64: 1 << 63}), "4 GiB")
	wantRefusal(t, claiming(1, zip.FileHeader{UncompressedSize64: 2}), "configs/0") // more than it claims
	wantRefusal(t, claiming(1, zip.FileHeader{UncompressedSize64: 4, Flags: 1}), "encrypted")
	wantRefusal(t, claiming(maxFiles+1, zip.FileHeader{UncompressedSize64: 4}), "more files")
	_, err := readZip(nil, maxZipSize+1)
	wantRefusal(t, err, "1 GiB")
}

func FuzzZip(f *testing.F) {
	for _, zips := range []map[string][]string{goodZips, badZips} {
		for _, entries := range zips {
			f.Add(makeZip(f, entries...))
		}
	}
	f.Fuzz(checkZip)
}

// FuzzZipNames varies the names and links, which changes to a zip's bytes seldom reach.
func FuzzZipNames(f *testing.F) {
	for _, zips := range []map[string][]string{goodZips, badZips} {
		for _, entries := range zips {
			f.Add(strings.Join(entries, "|"))
		}
	}
	f.Fuzz(func(t *testing.T, entries string) {
		if len(entries) > 1000 || strings.Contains(entries, "/ -> ") {
			t.Skip("no zip can hold this")
		}
		checkZip(t, makeZip(t, strings.Split(entries, "|")...))
	})
}

// checkZip holds that whatever is accepted stays inside its folder and can be uploaded.
func checkZip(t *testing.T, data []byte) {
	files, err := unzip(data)
	if err != nil {
		return
	}
	for name := range files {
		if !filepath.IsLocal(name) || strings.Contains(name, `\`) {
			t.Errorf("accepted %q", name)
		}
	}
	if _, err := files.zip(); err != nil {
		t.Error(err)
	}
}
