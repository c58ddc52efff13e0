package gitrev

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// repository has one commit. Since then, a file has been edited and another one staged.
func repository(t *testing.T) string {
	dir := t.TempDir()
	git := func(args ...string) {
		author := []string{"-c", "user.name=t", "-c", "user.email=t@example.com"}
		command := exec.Command("git", append(author, args...)...)
		command.Dir = dir
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("git %v: %v\n%s", args, err, out)
		}
	}
	write := func(name, text string) {
		path := filepath.Join(dir, name)
		err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666))
		if err != nil {
			t.Fatal(err)
		}
	}
	git("init", "-q")
	write("my net/configs/a b.cfg", "old")
	write(".gitattributes", "*.cfg export-ignore\n")
	git("add", ".")
	git("commit", "-qm", "first")
	write("my net/configs/a b.cfg", "new")
	write("later/configs/c.cfg", "new")
	git("add", "later")
	return dir
}

func TestWriteLeavesTheRepositoryAlone(t *testing.T) {
	dir := repository(t)
	export, err := Write(t.Context(), filepath.Join(dir, "my net"), "HEAD", t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	if data, err := os.ReadFile(filepath.Join(export.Dir, "configs", "a b.cfg")); string(data) != "old" {
		t.Errorf("got %q, %v", data, err)
	}
	status, err := exec.Command("git", "-C", dir, "status", "--porcelain").Output()
	got := string(status)
	if err != nil || !strings.Contains(got, "A  later/") || !strings.Contains(got, ` M "my net/`) {
		t.Errorf("the status is now\n%s%v", got, err)
	}
}

func TestWriteNamesWhatIsMissing(t *testing.T) {
	dir := repository(t)
	for _, c := range []struct{ folder, revision, want string }{
		{dir, "no-such-branch", `no revision "no-such-branch"`},
		{dir, "--all", `no revision "--all"`},
		{filepath.Join(dir, "later"), "HEAD", "did not exist at HEAD"},
		{filepath.Join(dir, "absent"), "HEAD", "is no folder"},
	} {
		_, err := Write(t.Context(), c.folder, c.revision, t.TempDir())
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %s", err, c.want)
		}
	}
}
