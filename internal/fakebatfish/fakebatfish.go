// Package fakebatfish is a stand-in for Batfish's REST service, for tests. It replays the answers
// of one recorded model, or of a part of it, and it can be made to misbehave.
package fakebatfish

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"
)

// A Server is safe for concurrent use.
type Server struct {
	// URL is where [Start] listens.
	URL string

	mux *http.ServeMux

	mu       sync.Mutex
	networks map[string]*network
	jobs     map[string]*job
	queued   []map[string]string
	requests int
	fault    Fault
}

type network struct {
	snapshots map[string]*snapshot
	questions map[string]string
	answers   map[string]string
}

type snapshot struct {
	files   map[string][]byte
	status  string
	created time.Time
	objects map[string]string
}

// A job is in progress when first polled, and finishes when polled again.
type job struct {
	work   string // equal for equal jobs; empty once it has finished
	polled bool
	finish func()
}

// Start serves [Model] on a loopback port until the test ends.
func Start(t testing.TB) *Server {
	t.Helper()
	s := &Server{mux: http.NewServeMux(), networks: map[string]*network{}, jobs: map[string]*job{}}
	s.route()
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// A server only notices that its client has gone once it has read the body.
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	s.mu.Lock()
	s.requests++
	fault := s.fault
	s.mu.Unlock()
	if fault == nil {
		s.mux.ServeHTTP(w, r)
	} else {
		fault(w, r, s.mux)
	}
}

// Break passes every later request through fault. A nil fault mends the server.
func (s *Server) Break(fault Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fault = fault
}

// Requests counts the requests so far.
func (s *Server) Requests() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.requests
}

// Queued lists the parameters of each job so far.
func (s *Server) Queued() []map[string]string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.queued)
}

// Age makes every snapshot older by d.
func (s *Server) Age(d time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, n := range s.networks {
		for _, stored := range n.snapshots {
			stored.created = stored.created.Add(-d)
		}
	}
}
