package e2e

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	fake "bonsai/internal/fakebatfish"
)

// checkout is a shell in the repository, with the user's own build cache.
func checkout(t *testing.T) *shell {
	t.Helper()
	if testing.Short() {
		t.Skip("builds the program again")
	}
	must(t, buildOnce())
	dir, err := filepath.Abs(repository)
	must(t, err)
	return &shell{T: t, dir: dir}
}

// wantWorking runs an installed program far from the checkout.
func wantWorking(t *testing.T, installed string) {
	t.Helper()
	s := newShell(t)
	if out := s.ok(installed, "demo"); !strings.Contains(out, "routers") {
		t.Errorf("demo printed %q", out)
	}
	must(t, os.CopyFS(s.path("model"), fake.Model()))
	s.ok(installed, "compress", "model", "--dst", "10.0.0.1", "-o", "slices")
	s.ok(installed, "report", "model", "-o", "page.html")
	if files := s.read("."); len(files["slices/manifest.json"]) == 0 || !strings.Contains(string(files["page.html"]), "r-5") {
		t.Error("the manifest or the page is missing")
	}
}

func TestReleaseArchive(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	checkout(t).ok("go", "run", "./internal/release", "-o", s.path("dist"), "-targets", runtime.GOOS+"/"+runtime.GOARCH, "v1.2.3")
	top := "bonsai_v1.2.3_" + runtime.GOOS + "_" + runtime.GOARCH
	dist := s.read("dist")
	if got, want := string(dist["SHA256SUMS"]), fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256(dist[top+".tar.gz"]), top); got != want {
		t.Errorf("checksums %q, want %q", got, want)
	}
	s.ok("tar", "-xzf", "dist/"+top+".tar.gz")
	files := s.read(top)
	for _, name := range []string{"LICENSE", "completions/_bonsai", "licenses/github.com/go-resty/resty/v2/LICENSE"} {
		if len(files[name]) == 0 {
			t.Errorf("the archive lacks %s", name)
		}
	}
	installed := s.path(top + "/bonsai")
	if version := s.ok(installed, "--version"); !strings.Contains(version, "v1.2.3") {
		t.Errorf("--version printed %q", version)
	}
	const complete = `PATH=$PWD/$1:$PATH; . "$1/completions/bonsai.bash"; COMP_WORDS=(bonsai pu) COMP_CWORD=1; _bonsai; echo "${COMPREPLY[@]}"`
	if words := s.ok("bash", "-c", complete, "bash", top); words != "pull\n" {
		t.Errorf("bash completed pu to %q", words)
	}
	wantWorking(t, installed)
}

func TestInstallFromAClone(t *testing.T) {
	t.Parallel()
	source := checkout(t)
	if exec.Command("git", "-C", source.dir, "rev-parse", "HEAD").Run() != nil {
		t.Skip("needs a git checkout")
	}
	clone, bin := t.TempDir(), t.TempDir()
	source.env = []string{"GOBIN=" + bin}
	source.ok("git", "clone", "--quiet", "--depth=1", "file://"+source.dir, clone)
	source.ok("go", "install", "-C", clone, "./cmd/bonsai")
	wantWorking(t, filepath.Join(bin, "bonsai"))
}
