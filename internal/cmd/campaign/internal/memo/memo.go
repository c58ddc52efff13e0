// Package memo stands in for Batfish, and passes on only what it has not seen before. It keeps
// answers on disk by the content of the snapshot and of the question, so that a rerun after a
// change of code uploads only the snapshots that changed.
package memo

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"
	"golang.org/x/sync/semaphore"

	"bonsai/batfish"
	"bonsai/internal/atomicdir"
)

// jobsInFlight keeps Batfish's one worker busy. More would only add polls, which cost it time too.
const jobsInFlight = 2

// patience bounds one job. Batfish cannot cancel a data plane that counts to infinity, so the best
// that can be done is to name it.
const patience = 4 * time.Minute

// A Memo is a real Batfish and a folder of its answers. It is safe for concurrent use.
type Memo struct {
	real  *batfish.Client
	dir   string
	slots *semaphore.Weighted
}

// New returns a memo that keeps its answers in dir.
func New(real *batfish.Client, dir string) *Memo {
	return &Memo{real, dir, semaphore.NewWeighted(jobsInFlight)}
}

// A Session holds related snapshots. They share one network of the real Batfish, which so parses
// each file once, and stay there until Close.
type Session struct {
	// Client talks to the stand-in.
	Client *batfish.Client

	memo    *Memo
	ctx     context.Context
	server  *httptest.Server
	network string

	mu       sync.Mutex
	uploaded map[string]func() (*batfish.Snapshot, error) // by digest
}

// Open starts a session, which lasts no longer than ctx.
func (m *Memo) Open(ctx context.Context) (*Session, error) {
	s := &Session{memo: m, ctx: ctx, network: "bonsai-campaign-" + uuid.NewString()}
	s.uploaded = map[string]func() (*batfish.Snapshot, error){}
	s.server = httptest.NewServer(newService(s.answer))
	var err error
	if s.Client, err = batfish.New(batfish.Config{URL: s.server.URL, Timeout: patience}); err != nil {
		s.server.Close()
		return nil, err
	}
	return s, nil
}

// Close deletes what the session put in the real Batfish.
func (s *Session) Close() error {
	s.server.Close()
	if len(s.uploaded) == 0 {
		return nil
	}
	return s.memo.real.DeleteNetwork(context.WithoutCancel(s.ctx), s.network)
}

// NeverSettles reports whether err is Batfish giving up on a data plane that oscillates.
func NeverSettles(err error) bool {
	text := strings.ToLower(fmt.Sprint(err))
	return strings.Contains(text, "oscillat") || strings.Contains(text, "no stable solution")
}

// answer answers a question. The empty question computes the data plane, and its answer is empty
// or says that routing never settles.
func (s *Session) answer(files batfish.Files, question []byte) ([]byte, error) {
	key := digest(files)
	path := filepath.Join(s.memo.dir, key, fmt.Sprintf("%.16x.gz", sha256.Sum256(question)))
	if known, err := load(path); !errors.Is(err, fs.ErrNotExist) {
		return known, err
	}
	if err := s.memo.slots.Acquire(s.ctx, 1); err != nil {
		return nil, err
	}
	answer, err := s.ask(key, files, question)
	s.memo.slots.Release(1)
	if err != nil {
		return nil, err
	}
	return answer, store(path, answer)
}

func (s *Session) ask(key string, files batfish.Files, question []byte) ([]byte, error) {
	snapshot, err := s.upload(key, files)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(s.ctx, patience)
	defer cancel()
	if len(question) > 0 {
		return snapshot.Ask(ctx, question)
	}
	switch err = snapshot.ComputeDataPlane(ctx, nil); {
	case NeverSettles(err):
		return []byte(err.Error()), nil
	case errors.Is(err, context.DeadlineExceeded):
		return nil, fmt.Errorf("no data plane after %v: Batfish may be stuck, and need a restart", patience)
	}
	return nil, err
}

func (s *Session) upload(key string, files batfish.Files) (*batfish.Snapshot, error) {
	s.mu.Lock()
	if s.uploaded[key] == nil {
		s.uploaded[key] = sync.OnceValues(func() (*batfish.Snapshot, error) {
			snapshot, err := s.memo.real.Upload(s.ctx, s.network, key, files)
			if err != nil {
				return nil, err
			}
			return snapshot, snapshot.Parse(s.ctx, batfish.ParseOptions{Reuse: true})
		})
	}
	once := s.uploaded[key]
	s.mu.Unlock()
	return once()
}

func digest(files batfish.Files) string {
	hash := sha256.New()
	for _, path := range slices.Sorted(maps.Keys(files)) {
		fmt.Fprintf(hash, "%q %d %s", path, len(files[path]), files[path])
	}
	return fmt.Sprintf("%.16x", hash.Sum(nil))
}

func load(path string) ([]byte, error) {
	packed, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return io.ReadAll(text)
}

func store(path string, answer []byte) error {
	var packed bytes.Buffer
	text, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed) // the level is valid
	_, err := text.Write(answer)
	if err := errors.Join(err, text.Close()); err != nil {
		return err
	}
	return atomicdir.WriteFile(path, packed.Bytes())
}
