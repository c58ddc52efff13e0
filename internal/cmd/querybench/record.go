package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"bonsai/batfish"
	"bonsai/internal/trace"
)

// A record is what Batfish alone took and answered for one model, so that a long run need not be repeated.
type record struct {
	// Question is a digest of the snapshot's files and of the subnets asked about.
	Question    string
	Took, Parse time.Duration
	Failing     []string
	SpotSources []string
	Spots       map[netip.Addr][]trace.Flow
}

func (t *trial) recordIn(dir string) (path, question string, err error) {
	files, err := batfish.ReadFiles(filepath.Join(t.dir, "snapshot"))
	if err != nil {
		return "", "", err
	}
	asked, err := json.Marshal([]any{files, t.servers})
	return filepath.Join(dir, filepath.Base(t.dir)+".json"), fmt.Sprintf("%x", sha256.Sum256(asked)), err
}

func (t *trial) save(dir string, r *result) error {
	path, question, err := t.recordIn(dir)
	if err != nil {
		return err
	}
	text, err := json.Marshal(record{question, r.took, r.parse, r.failing, t.spotSources, t.spots})
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o666)
}

// load also takes over the record's traced packets.
func (t *trial) load(dir string) (*result, error) {
	path, question, err := t.recordIn(dir)
	if err != nil {
		return nil, err
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var r record
	if err := json.Unmarshal(text, &r); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if r.Question != question {
		return nil, fmt.Errorf("%s was recorded for other configs or subnets", path)
	}
	t.spotSources, t.spots = r.SpotSources, r.Spots
	return &result{took: r.Took, parse: r.Parse, failing: r.Failing}, nil
}
