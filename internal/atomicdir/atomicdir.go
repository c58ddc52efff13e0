// Package atomicdir writes a folder or a file so that it appears whole or not at all. A failure,
// a full disk or a kill leaves the earlier output as it was.
package atomicdir

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// Write has fill write into an empty folder, which then takes the place of dir. The kind, such
// as "model", says what the folder holds. See [Check] for the folders that may be replaced.
func Write(dir, kind string, fill func(tmp string) error) error {
	if err := Check(dir, kind); err != nil {
		return err
	}
	target, tmp, err := prepare(dir)
	if err != nil {
		return err
	}
	if err := os.Mkdir(tmp, 0o777); err != nil {
		return fmt.Errorf("cannot write beside %s: %w", dir, err)
	}
	defer os.RemoveAll(tmp) // after the swap, this is the earlier output
	if err := fill(tmp); err != nil {
		return err
	}
	if err := mark(tmp, kind); err != nil {
		return err
	}
	// Filling takes time, in which the folder may have appeared or gained a file.
	if err := Check(dir, kind); err != nil {
		return err
	}
	if err := install(tmp, target); err != nil {
		return fmt.Errorf("cannot replace %s (if it is a mount point, name a folder inside it): %w", dir, err)
	}
	return nil
}

func install(tmp, target string) error {
	earlier, err := os.Stat(target)
	if errors.Is(err, fs.ErrNotExist) {
		if err = os.Rename(tmp, target); !errors.Is(err, fs.ErrExist) {
			return err
		}
		earlier, err = os.Stat(target) // another writer came first
	}
	if err != nil {
		return err
	}
	// Configs hold secrets, so a folder that was made private stays so.
	if err := os.Chmod(tmp, earlier.Mode().Perm()); err != nil {
		return err
	}
	if exchange(tmp, target) == nil {
		return nil
	}
	return exchangeInSteps(tmp, target)
}

// exchangeInSteps serves systems that cannot swap two folders at once. A kill between its first
// two steps leaves the earlier output whole under a name that ends in .earlier.
func exchangeInSteps(tmp, target string) error {
	aside := target + "." + rand.Text()[:8] + ".earlier"
	if err := os.Rename(target, aside); err != nil {
		return err
	}
	if err := os.Rename(tmp, target); err != nil {
		return errors.Join(err, os.Rename(aside, target))
	}
	return os.Rename(aside, tmp)
}

// prepare resolves name, makes its parent, and picks an unused name beside it.
func prepare(name string) (target, tmp string, err error) {
	if target, err = filepath.Abs(name); err != nil {
		return "", "", err
	}
	if resolved, err := filepath.EvalSymlinks(target); err == nil {
		target = resolved
	}
	parent := filepath.Dir(target)
	if err := os.MkdirAll(parent, 0o777); err != nil {
		return "", "", err
	}
	prefix := "." + filepath.Base(target) + ".bonsai-tmp-"
	sweep(parent, prefix)
	return target, filepath.Join(parent, prefix+rand.Text()[:12]), nil
}

// sweep removes what killed runs left behind, once it is too old to belong to a live one.
func sweep(parent, prefix string) {
	entries, _ := os.ReadDir(parent)
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), prefix) {
			continue
		}
		if info, err := e.Info(); err == nil && time.Since(info.ModTime()) > 24*time.Hour {
			_ = os.RemoveAll(filepath.Join(parent, e.Name()))
		}
	}
}
