package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"bonsai/internal/gitrev"
	"bonsai/vi"
)

// modelAt opens a folder as it was at a revision. The model may be used until done is called.
func modelAt(s *session, revision, folder string) (model *vi.Model, done func(), err error) {
	scratch, err := os.MkdirTemp("", "bonsai-git-")
	if err != nil {
		return nil, nil, err
	}
	done = func() { _ = os.RemoveAll(scratch) } // it lies among the temporary files
	export, err := gitrev.Write(s.ctx, folder, revision, scratch)
	if err == nil {
		model, err = pullRevision(s, folder, export)
	}
	if err != nil {
		done()
		return nil, nil, fmt.Errorf("--git %s: %w", revision, err)
	}
	return model, done, nil
}

// keptRevisions is how many models of a folder's revisions stay in the cache.
const keptRevisions = 3

// pullRevision keeps a model for each content, and pulls a new one on top of the one that was last used.
func pullRevision(s *session, folder string, export *gitrev.Export) (*vi.Model, error) {
	if vi.IsModel(export.Dir) {
		return vi.Open(export.Dir)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return nil, err
	}
	folder, err = filepath.Abs(folder)
	if err != nil {
		return nil, err
	}
	root := filepath.Join(cache, "bonsai", "revisions", fmt.Sprintf("%.8x", sha256.Sum256([]byte(folder))))
	if err := os.MkdirAll(root, 0o700); err != nil { // configs hold secrets
		return nil, err
	}
	dir := filepath.Join(root, export.Tree)
	var base *vi.Model
	if earlier := modelsByUse(root); len(earlier) > 0 && !vi.IsModel(dir) {
		base, _ = vi.Open(earlier[0]) // without it, the pull is only slower
	}
	pulled, err := s.pullFrom(vi.Source{Path: export.Dir}, dir, base)
	if err != nil {
		return nil, err
	}
	_ = os.Chtimes(dir, time.Time{}, time.Now()) // the cache works without either
	models := modelsByUse(root)
	for _, old := range models[min(keptRevisions, len(models)):] {
		_ = os.RemoveAll(old)
	}
	return pulled.Model, nil
}

// modelsByUse lists the models in a folder, the one last used first.
func modelsByUse(root string) (models []string) {
	entries, _ := os.ReadDir(root) // what cannot be read is not in the cache
	used := map[string]time.Time{}
	for _, entry := range entries {
		dir := filepath.Join(root, entry.Name())
		if info, err := entry.Info(); err == nil && entry.Name()[0] != '.' && vi.IsModel(dir) {
			models, used[dir] = append(models, dir), info.ModTime()
		}
	}
	slices.SortFunc(models, func(a, b string) int { return used[b].Compare(used[a]) })
	return models
}
