package vi

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"bonsai/internal/atomicdir"
)

// The cache drops a model after two weeks without use, and after an hour if its source has
// three that were used later. The hour spares a model that another process is reading.
const (
	cacheLifetime   = 14 * 24 * time.Hour
	cacheGrace      = time.Hour
	cachedPerSource = 3
)

// cacheDirs returns where the cache keeps the model of these files, and the model to compare them
// with: that one if it exists, else the source's latest. A folder is named after its source and
// its content, so a model that is being read is never replaced by one of other files.
func cacheDirs(url string, from Source, sums map[string]string) (dir, earlier string, err error) {
	root, err := os.UserCacheDir()
	if err == nil {
		root = filepath.Join(root, "bonsai", "models")
		err = os.MkdirAll(root, 0o700) // configs hold secrets
	}
	if err != nil {
		return "", "", fmt.Errorf("no cache folder for the model, so pull it to a folder of your choice first: %w", err)
	}
	if from.Path != "" {
		if from.Path, err = filepath.Abs(from.Path); err != nil {
			return "", "", err
		}
	}
	source := digest(fmt.Appendf(nil, "%q %q", url, from))[:16]
	dir = filepath.Join(root, source+"-"+digest(fmt.Appendf(nil, "%q", sums))[:32])
	if atomicdir.Check(dir, modelKind) != nil {
		_ = os.RemoveAll(dir) // a cache cleaner has been at it
	}
	_ = os.Chtimes(dir, time.Time{}, time.Now()) // marks it as used, if it exists
	earlier = dir
	if kept := pruneCache(root)[source]; len(kept) > 0 && !slices.Contains(kept, dir) {
		earlier = kept[0]
	}
	return dir, earlier, nil
}

// pruneCache returns each source's remaining models, the latest first.
func pruneCache(root string) map[string][]string {
	entries, _ := os.ReadDir(root)
	var models []os.FileInfo
	for _, e := range entries {
		if info, err := e.Info(); err == nil {
			models = append(models, info)
		}
	}
	slices.SortFunc(models, func(a, b os.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	kept := map[string][]string{}
	for _, model := range models {
		source, _, _ := strings.Cut(model.Name(), "-")
		dir, age := filepath.Join(root, model.Name()), time.Since(model.ModTime())
		if age > cacheLifetime || age > cacheGrace && len(kept[source]) >= cachedPerSource {
			_ = os.RemoveAll(dir)
		} else {
			kept[source] = append(kept[source], dir)
		}
	}
	return kept
}

// withoutPath puts the name that the user knows in place of a path in the cache.
func withoutPath(err error, dir, name string) error {
	var failure *fs.PathError
	if dir == name || !errors.As(err, &failure) || !strings.HasPrefix(failure.Path, filepath.Dir(dir)) {
		return err
	}
	return fmt.Errorf("cannot keep the model of %s in the user's cache folder (%w); pull it to a folder of your choice",
		name, failure.Err)
}
