package fakebatfish

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strconv"
	"sync/atomic"
)

// A Fault serves a request in place of the healthy server, which it may call on.
type Fault func(w http.ResponseWriter, r *http.Request, healthy http.Handler)

// Patterns for [Fault.On].
const (
	Uploads = `^POST .*/snapshots/`
	Queues  = `^POST .*/work$`
	Polls   = `^GET .*/work/`
	Answers = `^GET .*/answer$`
)

// On limits the fault to requests whose "METHOD path" matches pattern.
func (f Fault) On(pattern string) Fault {
	match := regexp.MustCompile(pattern)
	return f.when(func(r *http.Request) bool { return match.MatchString(r.Method + " " + r.URL.Path) })
}

// Times limits the fault to the first n requests that reach it.
func (f Fault) Times(n int64) Fault {
	var seen atomic.Int64
	return f.when(func(*http.Request) bool { return seen.Add(1) <= n })
}

func (f Fault) when(applies func(*http.Request) bool) Fault {
	return func(w http.ResponseWriter, r *http.Request, healthy http.Handler) {
		if applies(r) {
			f(w, r, healthy)
		} else {
			healthy.ServeHTTP(w, r)
		}
	}
}

// Reply answers with a fixed status and body.
func Reply(status int, body string) Fault {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

// Silence never answers.
func Silence() Fault {
	return func(_ http.ResponseWriter, r *http.Request, _ http.Handler) { <-r.Context().Done() }
}

// HangUp drops the connection before the request is carried out.
func HangUp() Fault {
	return func(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) }
}

// LoseReply drops the connection after the request is carried out.
func LoseReply() Fault {
	return func(_ http.ResponseWriter, r *http.Request, healthy http.Handler) {
		healthy.ServeHTTP(httptest.NewRecorder(), r)
		panic(http.ErrAbortHandler)
	}
}

// HalfBody sends half of each reply and then runs the other fault, if any. Without one the reply
// ends as if it were whole.
func HalfBody(then Fault) Fault {
	return func(w http.ResponseWriter, r *http.Request, healthy http.Handler) {
		whole := httptest.NewRecorder()
		healthy.ServeHTTP(whole, r)
		if whole.Code != http.StatusOK {
			w.WriteHeader(whole.Code)
			return
		}
		if then != nil {
			w.Header().Set("Content-Length", strconv.Itoa(whole.Body.Len()))
			defer then(w, r, healthy)
		}
		_, _ = w.Write(whole.Body.Bytes()[:whole.Body.Len()/2])
		_ = http.NewResponseController(w).Flush()
	}
}

// NeedKey refuses every other API key in Batfish's manner, which repeats it.
func NeedKey(key string) Fault {
	return func(w http.ResponseWriter, r *http.Request, healthy http.Handler) {
		if given := r.Header.Get("X-Batfish-Apikey"); given != key && r.URL.Path != "/v2/version" {
			http.Error(w, fmt.Sprintf("Authorizer: '%s' is NOT a valid key", given), http.StatusUnauthorized)
			return
		}
		healthy.ServeHTTP(w, r)
	}
}

// FailJobs ends every job with a Java exception.
func FailJobs(exception string) Fault {
	message, _ := json.Marshal(JavaTrace(exception))
	return Reply(http.StatusOK, `{"workstatuscode":"TERMINATEDABNORMALLY","task":{"errMessage":`+string(message)+`}}`).On(Polls)
}

// StallJobs lets no job finish.
func StallJobs() Fault { return Reply(http.StatusOK, running).On(Polls) }

// Restart drops the first poll's connection and forgets all jobs, as a restart does.
func (s *Server) Restart() Fault {
	return Fault(func(http.ResponseWriter, *http.Request, http.Handler) {
		s.mu.Lock()
		defer s.mu.Unlock()
		clear(s.jobs)
		panic(http.ErrAbortHandler)
	}).Times(1).On(Polls)
}

// JavaTrace puts a stack under an exception.
func JavaTrace(exception string) string {
	return exception + "\n\tat org.batfish.main.Batfish.run(Batfish.java:1)\n\tat java.base/java.lang.Thread.run(Thread.java:2)\n"
}
