// Package e2e tests the built program from outside, as an operator runs it.
package e2e

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"bonsai/batfish"
)

const repository = "../.."

var binDir string

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "bonsai-e2e"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binDir)
	m.Run()
}

var buildOnce = sync.OnceValue(func() error {
	// The test cache sees only the files that this process looks at, not those the build reads.
	err := filepath.WalkDir(repository, func(name string, d fs.DirEntry, err error) error {
		if err == nil && d.Name() == ".git" && d.IsDir() {
			return fs.SkipDir
		}
		return err
	})
	if err != nil {
		return err
	}
	if out, err := exec.Command("go", "build", "-C", repository, "-o", binDir, "./cmd/bonsai").CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	return nil
})

func program(t *testing.T) string {
	t.Helper()
	must(t, buildOnce())
	return filepath.Join(binDir, "bonsai")
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A shell runs commands in an empty folder, with a cache of its own.
type shell struct {
	*testing.T
	dir string
	env []string
}

func newShell(t *testing.T, env ...string) *shell {
	t.Helper()
	home := t.TempDir()
	return &shell{T: t, dir: t.TempDir(), env: append([]string{"HOME=" + home, "XDG_CACHE_HOME=" + home}, env...)}
}

func (s *shell) path(name string) string { return filepath.Join(s.dir, name) }

// command ends a run that hangs well before the test binary's own timeout would.
func (s *shell) command(name string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(s.Context(), 5*time.Minute)
	s.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), s.env...)
	return cmd
}

type outcome struct {
	status         int
	stdout, stderr string
}

func (s *shell) run(name string, args ...string) outcome {
	s.Helper()
	var stdout, stderr bytes.Buffer
	cmd := s.command(name, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		s.Fatal(err)
	}
	return outcome{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// ok returns the output of a command that must succeed.
func (s *shell) ok(name string, args ...string) string {
	s.Helper()
	got := s.run(name, args...)
	if got.status != 0 {
		s.Fatalf("%s %q: %+v", name, args, got)
	}
	return got.stdout
}

// wantFailure checks for the status, and for one line that names the cause.
func (s *shell) wantFailure(got outcome, status int, cause string) {
	s.Helper()
	if got.status != status || got.stdout != "" || strings.Count(got.stderr, "\n") != 1 || !strings.Contains(got.stderr, cause) {
		s.Errorf("got %+v, want status %d and one line with %q", got, status, cause)
	}
}

func (s *shell) write(dir string, files batfish.Files) {
	s.Helper()
	for name, data := range files {
		name = s.path(filepath.Join(dir, name))
		must(s.T, os.MkdirAll(filepath.Dir(name), 0o777))
		must(s.T, os.WriteFile(name, data, 0o666))
	}
}

func (s *shell) read(dir string) batfish.Files {
	s.Helper()
	files, root := batfish.Files{}, os.DirFS(s.path(dir))
	must(s.T, fs.WalkDir(root, ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			files[name], err = fs.ReadFile(root, name)
		}
		return err
	}))
	return files
}
