// Package pathreplay is a fake Batfish that answers questions about packets from the paths that a
// real one found in a fixture's full network. A recording covers every address and every source, so
// it holds whichever slices, addresses and routers a query picks. A slice is played by leaving out
// the paths that touch a router which it lacks. Every packet fares as the recorded one, to tcp/23.
//
// The routes of a slice cannot be told from such a recording, so the fake has those that our solver predicts.
// Tests in which routes, headers, ports or Batfish's own quirks matter use a [Tape] instead.
package pathreplay

import (
	"archive/zip"
	"bytes"
	"embed"
	"encoding/json"
	"io"
	"io/fs"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/tidwall/gjson"

	"bonsai/batfish"
	"bonsai/internal/fakebatfish"
	"bonsai/internal/paths"
)

//go:embed testdata
var recordings embed.FS

// A Span holds the paths to the addresses from First up to the next span's.
type Span struct {
	First netip.Addr `json:"first"`
	Paths paths.Set  `json:"paths"`
}

// Load reads the recording of a fixture, in address order.
func Load(t testing.TB, fixture string) (spans []Span) {
	t.Helper()
	packed, err := recordings.ReadFile("testdata/" + fixture + ".json.gz")
	if err != nil {
		t.Fatal(err)
	}
	if err := unpack(packed, &spans); err != nil {
		t.Fatal(err)
	}
	return spans
}

// A Server answers questions about packets.
type Server struct {
	*fakebatfish.Server
	t      testing.TB
	answer func(question gjson.Result, snapshot batfish.Files) any

	mu        sync.Mutex
	snapshots map[string]batfish.Files // by network
	networks  map[string]bool
	questions map[string]string
}

// Start serves the spans on a loopback port until the test ends.
func Start(t testing.TB, spans []Span) *Server {
	t.Helper()
	return start(t, player{t, spans}.answer)
}

func start(t testing.TB, answer func(gjson.Result, batfish.Files) any) *Server {
	s := &Server{
		Server: fakebatfish.Start(t), t: t, answer: answer,
		snapshots: map[string]batfish.Files{}, networks: map[string]bool{}, questions: map[string]string{},
	}
	s.Server.Break(s.replay)
	return s
}

// Break passes every later request through fault.
func (s *Server) Break(fault fakebatfish.Fault) {
	s.Server.Break(func(w http.ResponseWriter, r *http.Request, plain http.Handler) {
		fault(w, r, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.replay(w, r, plain) }))
	})
}

// Uploads lists the number of routers in each snapshot uploaded so far.
func (s *Server) Uploads() (sizes []int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, files := range s.snapshots {
		sizes = append(sizes, len(routersIn(files)))
	}
	return sizes
}

// Networks names the networks that have been created and not deleted.
func (s *Server) Networks() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Sorted(maps.Keys(s.networks))
}

// replay leaves the jobs to the plain fake, giving it a question that it knows, and swaps the answer.
func (s *Server) replay(w http.ResponseWriter, r *http.Request, plain http.Handler) {
	body, _ := io.ReadAll(r.Body)
	_, rest, _ := strings.Cut(r.URL.Path, "/networks/")
	network, rest, _ := strings.Cut(rest, "/")
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case r.Method == http.MethodPost && network == "":
		s.networks[r.URL.Query().Get("name")] = true
	case r.Method == http.MethodDelete && rest == "":
		delete(s.networks, network)
	case r.Method == http.MethodPost && strings.HasPrefix(rest, "snapshots/"):
		s.snapshots[network] = s.unzip(body)
	case r.Method == http.MethodPut:
		s.questions[rest+"/answer"], body = string(body), []byte(`{"class":"InitIssuesQuestion"}`)
	case strings.HasSuffix(rest, "/answer"):
		status := httptest.NewRecorder()
		plain.ServeHTTP(status, r)
		w.WriteHeader(status.Code)
		if status.Code == http.StatusOK {
			_ = json.NewEncoder(w).Encode(s.answer(gjson.Parse(s.questions[rest]), s.snapshots[network]))
		}
		return
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	plain.ServeHTTP(w, r)
}

func (s *Server) unzip(packed []byte) batfish.Files {
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		s.t.Error(err)
		return nil
	}
	files := batfish.Files{}
	for _, file := range archive.File {
		_, name, _ := strings.Cut(file.Name, "/")
		if files[name], err = fs.ReadFile(archive, file.Name); err != nil {
			s.t.Error(err)
		}
	}
	return files
}

func routersIn(files batfish.Files) map[string]bool {
	routers := map[string]bool{}
	for file := range files {
		if name, ok := strings.CutSuffix(path.Base(file), ".cfg"); ok {
			routers[name] = true
		}
	}
	return routers
}
