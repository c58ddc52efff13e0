package pathreplay

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"bonsai/batfish"
	"bonsai/internal/livetest"
)

// Record is the command that brings every tape up to date.
const Record = "BONSAI_RECORD=1 BATFISH_URL=... go test ./query ./cmd/bonsai -run Taped"

// A tape holds a real Batfish's answers, by a digest of the snapshot and the question.
type tape struct {
	t         testing.TB
	old, used map[string]json.RawMessage
	// live is set while recording.
	live   *batfish.Client
	parsed map[string]*batfish.Snapshot
}

// Tape serves the answers that a real Batfish gave to this very test, from testdata/tapes/TEST.json.gz. The test
// fails on another question or snapshot. With BONSAI_RECORD set, those are put to the Batfish at BATFISH_URL, and
// the tape is written anew; see [Record]. Call it before the test changes its folder or that variable.
func Tape(t testing.TB) *Server {
	t.Helper()
	if !strings.Contains(t.Name(), "Taped") {
		t.Fatalf("the name of a test with a tape must have Taped in it, so that %s finds it", Record)
	}
	file, err := filepath.Abs(filepath.Join("testdata", "tapes", strings.ReplaceAll(t.Name(), "/", "-")+".json.gz"))
	if err != nil {
		t.Fatal(err)
	}
	tp := &tape{t: t, used: map[string]json.RawMessage{}, parsed: map[string]*batfish.Snapshot{}}
	if err := readPacked(file, &tp.old); err != nil && !errors.Is(err, fs.ErrNotExist) {
		t.Fatal(err)
	}
	if os.Getenv("BONSAI_RECORD") != "" {
		tp.live = livetest.Client(t)
		t.Cleanup(func() {
			if !slices.Equal(slices.Sorted(maps.Keys(tp.old)), slices.Sorted(maps.Keys(tp.used))) {
				writePacked(t, file, tp.used)
			}
		})
	}
	return start(t, tp.answer)
}

// answer is called for one question at a time.
func (tp *tape) answer(question gjson.Result, files batfish.Files) any {
	sum := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(files)) {
		fmt.Fprintf(sum, "%q %q", name, files[name])
	}
	snapshot := string(sum.Sum(nil))
	sum.Write([]byte(question.Raw))
	key := hex.EncodeToString(sum.Sum(nil)[:12])
	answer := tp.used[key]
	if answer == nil {
		answer = tp.old[key]
	}
	if answer == nil && tp.live != nil {
		answer = tp.ask(snapshot, files, question.Raw)
	}
	if answer == nil {
		tp.t.Errorf("the tape lacks the answer to %s\nRecord it with %s", question.Raw, Record)
		return object{"status": "FAILURE"}
	}
	tp.used[key] = answer
	return answer
}

func (tp *tape) ask(snapshot string, files batfish.Files, question string) json.RawMessage {
	if tp.parsed[snapshot] == nil {
		tp.parsed[snapshot] = livetest.Parsed(tp.t, tp.live, files)
	}
	answer, err := tp.parsed[snapshot].Ask(tp.t.Context(), []byte(question))
	if err != nil {
		tp.t.Error(err)
		return nil
	}
	return answer
}

func readPacked(file string, value any) error {
	packed, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	return unpack(packed, value)
}

func unpack(packed []byte, value any) error {
	plain, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return err
	}
	return json.NewDecoder(plain).Decode(value)
}

func writePacked(t testing.TB, file string, value any) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	err := errors.Join(json.NewEncoder(w).Encode(value), w.Close(), os.MkdirAll(filepath.Dir(file), 0o777))
	if err == nil {
		err = os.WriteFile(file, packed.Bytes(), 0o666)
	}
	if err != nil {
		t.Error(err)
	}
}
