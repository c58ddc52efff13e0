package emit

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
)

// A Written slice is a folder that [Compress] wrote.
type Written struct {
	Dir          string         `json:"dir"`
	Destinations []netip.Prefix `json:"destinations"`
	Kept         []string       `json:"kept"`
}

// Slices lists the slices in dir, which is what [Compress] wrote or one slice of it.
func Slices(dir string) ([]Written, error) {
	if _, err := os.Stat(dir); err != nil {
		return nil, err
	}
	var manifest Manifest
	switch err := readJSON(filepath.Join(dir, manifestName), &manifest); {
	case errors.Is(err, fs.ErrNotExist):
		manifest.Classes = []Class{{Dir: "."}}
	case err != nil:
		return nil, err
	}
	var all []Written
	seen := map[string]bool{}
	for _, class := range manifest.Classes {
		if !filepath.IsLocal(class.Dir) {
			return nil, fmt.Errorf("%s: %q is not a folder inside it", filepath.Join(dir, manifestName), class.Dir)
		}
		if seen[class.Dir] {
			continue
		}
		seen[class.Dir] = true
		slice := Written{Dir: filepath.Join(dir, class.Dir)}
		var groups groupsFile
		if err := readJSON(filepath.Join(slice.Dir, groupsName), &groups); errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s is not a folder that compress wrote: it has no %s", slice.Dir, groupsName)
		} else if err != nil {
			return nil, err
		}
		slice.Destinations = groups.Destinations
		for _, group := range groups.Groups {
			slice.Kept = append(slice.Kept, group.Kept...)
		}
		slices.Sort(slice.Kept)
		all = append(all, slice)
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s lists no slice", filepath.Join(dir, manifestName))
	}
	return all, nil
}

// readJSON reads a document of the format that this package writes.
func readJSON(path string, document any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var head struct{ Format int }
	if err = json.Unmarshal(data, &head); err == nil && head.Format != format {
		err = fmt.Errorf("it has format %d, and this bonsai reads format %d", head.Format, format)
	}
	if err == nil {
		err = json.Unmarshal(data, document)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
