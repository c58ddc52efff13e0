// Package examples has no Go code: this test runs the Python example beside it.
package examples

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"bonsai/internal/livetest"
)

func run(t *testing.T, name string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), name, args...)
	var stderr strings.Builder
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", command, err, out, &stderr)
	}
	return string(out)
}

// python returns an interpreter that has pybatfish: the one on the PATH, or a new environment's.
func python(t *testing.T) string {
	if exec.Command("python3", "-c", "import pybatfish").Run() == nil {
		return "python3"
	}
	environment := t.TempDir()
	run(t, "python3", "-m", "venv", environment)
	python := filepath.Join(environment, "bin", "python")
	if runtime.GOOS == "windows" {
		python = filepath.Join(environment, "Scripts", "python")
	}
	run(t, python, "-m", "pip", "install", "--quiet", "-r", "requirements.txt")
	return python
}

func TestLiveUploadSlice(t *testing.T) {
	network, interpreter, bin := livetest.Network(t, livetest.Client(t)), python(t), t.TempDir()
	run(t, "go", "build", "-o", bin, "../cmd/bonsai")
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	got := run(t, interpreter, "-B", "upload_slice.py", "../fixtures/fattree-4/snapshot", "10.0.0.1", network)
	for _, want := range []string{
		"ACCEPTED (1) in VRF default from tor-0-0\n",
		"ACCEPTED (5) in VRF default from tor-1-0 tor-1-1 tor-2-0 tor-2-1 tor-3-0 tor-3-1\n",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("got\n%swant a line %q", got, want)
		}
	}
}
