package atomicdir

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func holding(name string) func(string) error {
	return func(dir string) error { return os.WriteFile(filepath.Join(dir, name), []byte(name), 0o666) }
}

func wantEntries(t *testing.T, dir, want string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	var names []string
	for _, e := range entries {
		if e.Name() != Marker {
			names = append(names, e.Name())
		}
	}
	if got := strings.Join(names, " "); got != want {
		t.Errorf("%s holds %q, want %q", dir, got, want)
	}
}

func TestWriteReplacesItsOwnFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "out")
	must(t, Write(dir, "model", holding("old")))
	must(t, holding(".DS_Store")(dir))
	must(t, os.Chmod(dir, 0o700))
	must(t, Write(dir+"/", "model", holding("new")))
	wantEntries(t, dir, "new")
	wantEntries(t, filepath.Dir(dir), "out")
	if info, _ := os.Stat(dir); info.Mode().Perm() != 0o700 {
		t.Errorf("a private folder became %v", info.Mode())
	}
}

func TestWriteThroughALinkToAnEmptyFolder(t *testing.T) {
	target, link := t.TempDir(), filepath.Join(t.TempDir(), "link")
	must(t, os.Symlink(target, link))
	must(t, Write(link, "model", holding("new")))
	wantEntries(t, target, "new")
}

func TestWriteSparesWhatIsNotItsOwn(t *testing.T) {
	foreign, added, other, late := t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()
	must(t, holding("mine")(foreign))
	must(t, Write(added, "model", func(string) error { return nil }))
	must(t, holding("mine")(added))
	must(t, Write(other, "slices", holding("mine")))
	t.Chdir(t.TempDir())
	for dir, cause := range map[string]string{
		foreign: "did not write it", added: "holds mine", other: `"slices"`, late: "did not write it",
		filepath.Join(foreign, "mine"): "is a file", ".": "current folder", "": "no name",
	} {
		err := Write(dir, "model", func(string) error { return holding("mine")(dir) })
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", dir, err, cause)
		}
	}
	for _, dir := range []string{foreign, added, other, late} {
		wantEntries(t, dir, "mine")
	}
}

func TestFailureLeavesTheEarlierFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	must(t, Write(dir, "model", holding("old")))
	err := Write(dir, "model", func(tmp string) error { return errors.Join(holding("half")(tmp), syscall.ENOSPC) })
	if !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v", err)
	}
	wantEntries(t, dir, "old")
	wantEntries(t, filepath.Dir(dir), "out")
}

func TestKillLeavesTheEarlierFolder(t *testing.T) {
	const variable = "ATOMICDIR_TEST_VICTIM"
	if dir := os.Getenv(variable); dir != "" {
		must(t, Write(dir, "model", func(tmp string) error {
			must(t, holding("half")(tmp))
			fmt.Println(tmp)
			_, err := io.ReadAll(os.Stdin) // until killed
			return err
		}))
	}
	dir := filepath.Join(t.TempDir(), "out")
	must(t, Write(dir, "model", holding("old")))
	victim := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	victim.Env = append(os.Environ(), variable+"="+dir)
	_, err := victim.StdinPipe()
	must(t, err)
	stdout, err := victim.StdoutPipe()
	must(t, err)
	must(t, victim.Start())
	leftover, _, err := bufio.NewReader(stdout).ReadLine()
	must(t, errors.Join(err, victim.Process.Kill()))
	_ = victim.Wait()
	wantEntries(t, dir, "old")

	must(t, Write(dir, "model", holding("new")))
	wantEntries(t, string(leftover), "half") // it might belong to a live run
	must(t, os.Chtimes(string(leftover), time.Time{}, time.Now().AddDate(0, 0, -2)))
	must(t, Write(dir, "model", holding("new")))
	wantEntries(t, filepath.Dir(dir), "out")
}

func TestExchangeInSteps(t *testing.T) {
	a, b := t.TempDir(), t.TempDir()
	must(t, errors.Join(holding("a")(a), holding("b")(b)))
	must(t, exchangeInSteps(a, b))
	wantEntries(t, a, "b")
	if exchangeInSteps(filepath.Join(a, "absent"), b) == nil {
		t.Error("exchanged with nothing")
	}
	wantEntries(t, b, "a")
}

func TestWriteFile(t *testing.T) {
	name := filepath.Join(t.TempDir(), "new", "page.html")
	must(t, WriteFile(name, []byte("old")))
	reader, err := os.Open(name)
	must(t, err)
	defer reader.Close()
	must(t, WriteFile(name, []byte("new")))
	earlier, _ := io.ReadAll(reader)
	if now, _ := os.ReadFile(name); string(now) != "new" || string(earlier) != "old" {
		t.Errorf("the file holds %q, and the earlier one %q", now, earlier)
	}
	wantEntries(t, filepath.Dir(name), "page.html")
	if WriteFile(filepath.Dir(name), nil) == nil {
		t.Error("replaced a folder")
	}
}
