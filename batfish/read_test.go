package batfish

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

// makeFolder is makeZip for a folder. An entry "name = content" sets a file's content.
func makeFolder(t *testing.T, entries ...string) string {
	t.Helper()
	root := filepath.Join(t.TempDir(), "my résumé")
	for _, e := range entries {
		name, target, link := strings.Cut(e, " -> ")
		name, content, given := strings.Cut(name, " = ")
		if !given {
			content = "text"
		}
		name = filepath.Join(root, name)
		err := os.MkdirAll(filepath.Dir(name), 0o777)
		if err == nil && link {
			err = os.Symlink(target, name)
		} else if err == nil {
			err = os.WriteFile(name, []byte(content), 0o666)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return root
}

func TestFoldersAsPeopleKeepThem(t *testing.T) {
	const router, host = "configs/site é/r 1", "hosts/h"
	for name, test := range map[string]struct {
		path    string
		entries []string
	}{
		"clean":                {".", []string{router, host}},
		"litter":               {".", []string{router, host, ".git/HEAD", "configs/.r.swp", "configs/desktop.ini", "__MACOSX/configs/r"}},
		"wrapped":              {".", []string{"lab/" + router, "lab/" + host, "notes.txt"}},
		"configs itself":       {"configs/", []string{router, host, "taxes.pdf", "photos/cat.jpg"}},
		"a snapshot so called": {"configs", []string{"configs/" + router, "configs/" + host, "hosts/other"}},
		"link to a file":       {".", []string{router + " -> ../../hosts/h", host}},
		"link to a folder":     {"lab", []string{"lab/configs -> ../raw", "raw/site é/r 1", "lab/" + host}},
		"link to the snapshot": {"latest", []string{"latest -> lab", "lab/" + router, "lab/" + host}},
		"stray dead link":      {".", []string{router, host, "venv/python -> nowhere"}},
		"our output inside":    {".", []string{router, host, "out/.bonsai.json", "out/snapshot/configs/r"}},
	} {
		t.Run(name, func(t *testing.T) {
			files, err := ReadFiles(makeFolder(t, test.entries...) + "/" + test.path)
			wantFiles(t, files, err, router, host)
		})
	}
}

func TestConfigsItselfBringsTheHostsRules(t *testing.T) {
	root := makeFolder(t, "configs/r", `hosts/h.json = {"iptablesFile":"rules/h"}`, "rules/h", "rules/unused", "batfish/isp_config.json")
	files, err := ReadFiles(filepath.Join(root, "configs"))
	delete(files, "hosts/h.json")
	wantFiles(t, files, err, "configs/r", "rules/h", "batfish/isp_config.json")
}

func TestBadFoldersNameTheCause(t *testing.T) {
	for cause, test := range map[string]struct {
		path    string
		entries []string
	}{
		"résumé: not a snapshot":                  {".", []string{"r1.cfg"}},
		"no file lies under":                      {".", []string{"configs/.keep"}},
		"neither a snapshot folder":               {"r1.cfg", []string{"r1.cfg"}},
		"absent":                                  {"absent", []string{"configs/r"}},
		"holds 2 snapshots":                       {".", []string{"a/configs/r", "b/configs/r"}},
		`"configs/r": a symbolic link to nothing`: {".", []string{"configs/r -> gone"}},
		`"configs": a symbolic link to nothing`:   {".", []string{"configs -> gone", "hosts/h"}},
		"a folder that holds it":                  {".", []string{"configs/r", "configs/up -> .."}},
		"a snapshot or a snapshot's configs/":     {"configs", []string{"configs/r1", "configs/configs/r2"}},
	} {
		_, err := ReadFiles(filepath.Join(makeFolder(t, test.entries...), test.path))
		wantRefusal(t, err, cause)
	}
	_, err := ReadFilesFS(fstest.MapFS{"configs/r": {Mode: os.ModeNamedPipe}})
	wantRefusal(t, err, "not a regular file")
}

func TestEncodingsAreLeftToBatfish(t *testing.T) {
	for _, content := range []string{"hostname r\r\n", "\ufeffhostname r", "\xff\xfeh\x00\n\x00", ""} {
		files, err := ReadFiles(makeFolder(t, "configs/r = "+content))
		if got, ok := files["configs/r"]; err != nil || !ok || string(got) != content {
			t.Errorf("%q came as %q, %v", content, got, err)
		}
	}
}
