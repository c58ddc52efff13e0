package vi

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"bonsai/batfish"
)

const recordFile = "pull.json"

// A pullRecord says what a model was pulled from, so that the next pull can tell what changed.
type pullRecord struct {
	Format      int      `json:"format"`
	Batfish     string   `json:"batfish"`
	Nodes       int      `json:"nodes"`
	Unsupported []string `json:"unsupported,omitempty"`
	// Stored says that the parse was someone else's, of a snapshot in Batfish.
	Stored bool `json:"stored,omitempty"`
	// Borrowed says that answers were taken over from a model without a record, and so on trust.
	Borrowed bool              `json:"borrowed,omitempty"`
	Files    map[string]string `json:"files"`   // SHA-256 by path under snapshot/
	Answers  map[string]string `json:"answers"` // SHA-256 by path under answers/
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

// readRecord returns nil if the model folder holds no record that can be used.
func readRecord(model fs.FS) *pullRecord {
	var r pullRecord
	data, err := fs.ReadFile(model, recordFile)
	if err != nil || json.Unmarshal(data, &r) != nil || r.Format != 1 || len(r.Answers) == 0 {
		return nil
	}
	return &r
}

// finish notes the answers in the model folder dir, and writes the record there.
func (r *pullRecord) finish(dir string) error {
	entries, err := os.ReadDir(filepath.Join(dir, "answers"))
	if err != nil {
		return err
	}
	r.Answers, r.Unsupported = map[string]string{}, missingTables(os.DirFS(dir))
	for _, entry := range entries {
		packed, err := os.ReadFile(filepath.Join(dir, "answers", entry.Name()))
		if err != nil {
			return err
		}
		r.Answers[entry.Name()] = digest(packed)
	}
	data, err := json.MarshalIndent(r, "", " ")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, recordFile), append(data, '\n'), 0o666)
}

// checkCurrent refuses a pulled model whose files were edited since: its answers are about others.
func checkCurrent(dir string) error {
	record := readRecord(os.DirFS(dir))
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

// intact reports whether the model folder is still as it was pulled.
func (r *pullRecord) intact(model fs.FS) bool {
	return hasFiles(model, "snapshot/", r.Files) && r.hasAnswers(model)
}

func (r *pullRecord) hasAnswers(model fs.FS) bool { return hasFiles(model, "answers/", r.Answers) }

func hasFiles(model fs.FS, folder string, sums map[string]string) bool {
	for name, sum := range sums {
		if data, err := fs.ReadFile(model, folder+name); err != nil || digest(data) != sum {
			return false
		}
	}
	return true
}
