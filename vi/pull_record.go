package vi

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"bonsai/batfish"
)

const recordFile = "pull.json"

// A pullRecord says what a model was pulled from, so that the next pull can tell what changed.
type pullRecord struct {
	Format      int               `json:"format"`
	Batfish     string            `json:"batfish"`
	Nodes       int               `json:"nodes"`
	Unsupported []string          `json:"unsupported,omitempty"`
	Files       map[string]string `json:"files"`   // SHA-256 by path under snapshot/
	Answers     map[string]string `json:"answers"` // SHA-256 by path under answers/
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func digests(files batfish.Files) map[string]string {
	sums := make(map[string]string, len(files))
	for name, data := range files {
		sums[name] = digest(data)
	}
	return sums
}

func compareDigests(before, after map[string]string) (added, changed, removed []string) {
	for _, name := range slices.Sorted(maps.Keys(after)) {
		if sum, ok := before[name]; !ok {
			added = append(added, name)
		} else if sum != after[name] {
			changed = append(changed, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(before)) {
		if _, ok := after[name]; !ok {
			removed = append(removed, name)
		}
	}
	return added, changed, removed
}

// readRecord returns nil if dir holds no record that can be used.
func readRecord(dir string) *pullRecord {
	var r pullRecord
	data, err := os.ReadFile(filepath.Join(dir, recordFile))
	if err != nil || json.Unmarshal(data, &r) != nil || r.Format != 1 || len(r.Answers) == 0 {
		return nil
	}
	return &r
}

func (r *pullRecord) write(dir string) error {
	data, err := json.MarshalIndent(r, "", " ")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, recordFile), append(data, '\n'), 0o666)
}

// checkCurrent refuses a pulled model whose files were edited since: its answers are about others.
func checkCurrent(dir string) error {
	record := readRecord(dir)
	if record == nil {
		return nil
	}
	files, err := batfish.ReadFiles(filepath.Join(dir, "snapshot"))
	if err != nil {
		return err
	}
	if differing := slices.Concat(compareDigests(record.Files, digests(files))); len(differing) > 0 {
		return fmt.Errorf("%s: snapshot/%s is not as it was when Batfish answered; pull it again, to a new folder", dir, differing[0])
	}
	return nil
}

// intact reports whether the model in dir is still as it was pulled.
func (r *pullRecord) intact(dir string) bool {
	for folder, sums := range map[string]map[string]string{"snapshot": r.Files, "answers": r.Answers} {
		for name, sum := range sums {
			data, err := os.ReadFile(filepath.Join(dir, folder, filepath.FromSlash(name)))
			if err != nil || digest(data) != sum {
				return false
			}
		}
	}
	return true
}
