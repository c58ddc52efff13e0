// Package gitrev takes a folder out of a git repository as it was at some revision. It runs git, and changes
// neither the working tree nor the index.
package gitrev

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// An Export is a folder's files at a revision.
type Export struct {
	Dir string
	// Tree is git's name for the folder's content.
	Tree string
}

// Write checks a folder of a working tree out into scratch, an empty folder, as git would check it out in place.
func Write(ctx context.Context, folder, revision, scratch string) (*Export, error) {
	scratch, err := filepath.Abs(scratch)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is no folder", folder)
	}
	g := git{ctx, folder, filepath.Join(scratch, "index")}
	prefix, err := g.run("", "rev-parse", "--show-prefix")
	if err != nil {
		return nil, fmt.Errorf("%s: %w", folder, err)
	}
	commit, err := g.run("", "rev-parse", "--verify", "--quiet", "--end-of-options", revision+"^{commit}")
	if err != nil {
		return nil, fmt.Errorf("the repository of %s has no revision %q; a shallow clone may have to fetch it",
			folder, revision)
	}
	tree, err := g.run("", "rev-parse", "--verify", "--quiet", commit+":"+prefix)
	if err != nil {
		return nil, fmt.Errorf("%s did not exist at %s", folder, revision)
	}
	if _, err := g.run("", "read-tree", "--no-sparse-checkout", commit); err != nil {
		return nil, err
	}
	files, err := g.run("", "ls-files", "-z")
	if err != nil {
		return nil, err
	}
	root := filepath.Join(scratch, "tree")
	_, err = g.run(files, "checkout-index", "-z", "--stdin", "--prefix="+filepath.ToSlash(root)+"/")
	return &Export{Dir: filepath.Join(root, filepath.FromSlash(prefix)), Tree: tree}, err
}

type git struct {
	ctx        context.Context
	dir, index string
}

func (g git) run(stdin string, args ...string) (string, error) {
	command := exec.CommandContext(g.ctx, "git", args...)
	var stderr bytes.Buffer
	command.Dir, command.Stdin, command.Stderr = g.dir, strings.NewReader(stdin), &stderr
	command.Env = append(os.Environ(), "GIT_INDEX_FILE="+g.index)
	out, err := command.Output()
	if errors.As(err, new(*exec.ExitError)) {
		err = fmt.Errorf("git %s: %s", args[0], strings.TrimSpace(stderr.String()))
	}
	return strings.TrimSuffix(string(out), "\n"), err
}
