package vi

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"bonsai/batfish"
)

// reuseFrom is the snapshot size below which parsing is too quick to leave anything in Batfish for.
const reuseFrom = 64 << 10

// upload puts the files in Batfish, and reports whether their parse can be reused there.
func (p *puller) upload(ctx context.Context) (reuse bool, err error) {
	if p.size() >= reuseFrom && !p.force {
		p.snapshot, err = p.client.UploadCached(ctx, p.files)
		return true, err
	}
	p.snapshot, err = p.client.UploadScratch(ctx, p.files)
	return false, err
}

// orNameClash blames the files for a parse that failed on a duplicate hostname. Batfish tells such
// nodes apart by their files' paths, in lower case and with "__" for "/", and those can clash too.
func orNameClash(err error, files batfish.Files) error {
	var failure *batfish.Error
	if !errors.As(err, &failure) {
		return err
	}
	_, node, _ := strings.Cut(failure.Message, "Duplicate hostname: ")
	var hostname string
	var clashing []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if before, ok := strings.CutSuffix(node, strings.ToLower("__"+strings.ReplaceAll(name, "/", "__"))); ok {
			hostname, clashing = before, append(clashing, name)
		}
	}
	if len(clashing) < 2 {
		return err
	}
	return fmt.Errorf("%s have the same hostname, %s, and Batfish cannot tell their file names apart, "+
		"since it ignores letter case; remove or rename one", strings.Join(clashing, " and "), hostname)
}

func (p *puller) size() int {
	size := 0
	for _, data := range p.files {
		size += len(data)
	}
	return size
}
