package fakebatfish

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// A reply is a status, and a body that is sent as JSON unless it is a string.
type reply struct {
	status int
	body   any
}

var notFound = reply{http.StatusNotFound, "HTTP 404 Not Found"}

// A call is a request with the network and the snapshot that its path names.
type call struct {
	*http.Request
	body     []byte
	network  *network
	snapshot *snapshot
}

func (s *Server) handle(pattern string, serve func(call) reply) {
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		result := s.dispatch(r, serve)
		w.WriteHeader(result.status)
		if text, ok := result.body.(string); ok {
			_, _ = io.WriteString(w, text)
		} else {
			_ = json.NewEncoder(w).Encode(result.body)
		}
	})
}

func (s *Server) dispatch(r *http.Request, serve func(call) reply) reply {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := call{Request: r}
	c.body, _ = io.ReadAll(r.Body)
	if name := r.PathValue("network"); name != "" {
		if c.network = s.networks[name]; c.network == nil {
			return notFound
		}
	}
	if name := r.PathValue("snapshot"); name != "" {
		if c.snapshot = c.network.snapshots[name]; c.snapshot == nil {
			return notFound
		}
	}
	return serve(c)
}

func (s *Server) route() {
	const n = "/v2/networks/{network}"
	ok := func(body any) reply { return reply{http.StatusOK, body} }
	s.handle("GET /v2/version", func(call) reply { return ok(`{"Batfish":"fake"}`) })
	s.handle("GET /v2/networks", func(call) reply {
		list := []any{}
		for _, name := range slices.Sorted(maps.Keys(s.networks)) {
			list = append(list, map[string]string{"name": name})
		}
		return ok(list)
	})
	s.handle("POST /v2/networks", s.createNetwork)
	s.handle("DELETE "+n, func(c call) reply { delete(s.networks, c.PathValue("network")); return ok("") })
	s.handle("GET "+n+"/snapshots", listSnapshots)
	s.handle("GET "+n+"/questions", func(c call) reply { return ok(slices.Sorted(maps.Keys(c.network.questions))) })
	s.handle("PUT "+n+"/snapshots/{snapshot}/objects", func(c call) reply {
		c.snapshot.objects[c.FormValue("key")] = string(c.body)
		return ok("")
	})
	s.handle("GET "+n+"/snapshots/{snapshot}/objects", func(c call) reply {
		if text, stored := c.snapshot.objects[c.FormValue("key")]; stored {
			return ok(text)
		}
		return notFound
	})
	s.handle("POST "+n+"/snapshots/{new}", upload)
	s.handle("GET "+n+"/snapshots/{snapshot}", func(c call) reply {
		return ok(fmt.Sprintf(`{"initializationMetadata":{"currentStatus":%q}}`, c.snapshot.status))
	})
	s.handle("DELETE "+n+"/snapshots/{snapshot}", func(c call) reply { delete(c.network.snapshots, c.PathValue("snapshot")); return ok("") })
	s.handle("GET "+n+"/snapshots/{snapshot}/input/list", func(c call) reply {
		var list []any
		for name, data := range c.snapshot.files {
			list = append(list, map[string]any{"key": name, "size": len(data)})
		}
		return ok(list)
	})
	s.handle("GET "+n+"/snapshots/{snapshot}/input", func(c call) reply { return ok(string(c.snapshot.files[c.FormValue("key")])) })
	s.handle("PUT "+n+"/questions/{question}", putQuestion)
	s.handle("DELETE "+n+"/questions/{question}", func(c call) reply {
		delete(c.network.answers, c.PathValue("question"))
		delete(c.network.questions, c.PathValue("question"))
		return ok("")
	})
	s.handle("GET "+n+"/questions/{question}/answer", func(c call) reply {
		if text, answered := c.network.answers[c.PathValue("question")]; answered {
			return ok(text)
		}
		return notFound
	})
	s.handle("POST "+n+"/work", s.queue)
	s.handle("GET "+n+"/work/{id}", s.poll)
}

func (s *Server) createNetwork(c call) reply {
	name := c.URL.Query().Get("name")
	if s.networks[name] != nil {
		return reply{http.StatusBadRequest, fmt.Sprintf("Network '%s' already exists!", name)}
	}
	s.networks[name] = &network{snapshots: map[string]*snapshot{}, questions: map[string]string{}, answers: map[string]string{}}
	return reply{http.StatusCreated, ""}
}

func listSnapshots(c call) reply {
	list := []any{}
	for _, name := range slices.Sorted(maps.Keys(c.network.snapshots)) {
		if c.FormValue("verbose") == "true" {
			metadata := map[string]any{"creationTimestamp": c.network.snapshots[name].created}
			list = append(list, map[string]any{"name": name, "metadata": metadata})
		} else {
			list = append(list, name)
		}
	}
	return reply{http.StatusOK, list}
}

func upload(c call) reply {
	name := c.PathValue("new")
	if c.network.snapshots[name] != nil {
		return reply{http.StatusBadRequest, fmt.Sprintf("Snapshot '%s' already exists", name)}
	}
	archive, err := zip.NewReader(bytes.NewReader(c.body), int64(len(c.body)))
	if err != nil {
		return reply{http.StatusBadRequest, err.Error()}
	}
	stored := &snapshot{files: map[string][]byte{}, status: "UNINITIALIZED", created: time.Now(),
		objects: map[string]string{}}
	for _, f := range archive.File {
		_, key, _ := strings.Cut(f.Name, "/")
		if stored.files[key], err = fs.ReadFile(archive, f.Name); err != nil {
			return reply{http.StatusBadRequest, err.Error()}
		}
	}
	c.network.snapshots[name] = stored
	return reply{http.StatusCreated, ""}
}

// putQuestion refuses a question that has none on record.
func putQuestion(c call) reply {
	if _, err := replay(gjson.ParseBytes(c.body), nil); err != nil {
		return reply{http.StatusInternalServerError, JavaTrace("org.batfish.common.BatfishException: Could not parse JSON question: " + err.Error())}
	}
	c.network.questions[c.PathValue("question")] = string(c.body)
	return reply{http.StatusOK, ""}
}

func (s *Server) queue(c call) reply {
	var item struct {
		ID, TestrigName string
		RequestParams   map[string]string
	}
	if err := json.Unmarshal(c.body, &item); err != nil {
		return reply{http.StatusBadRequest, err.Error()}
	}
	target := c.network.snapshots[item.TestrigName]
	_, parse := item.RequestParams["si"]
	if target == nil || !parse && target.status == "UNINITIALIZED" {
		return reply{http.StatusInternalServerError, JavaTrace("org.batfish.common.BatfishException: Failed to queue work: no parsed snapshot")}
	}
	work := fmt.Sprint(c.PathValue("network"), item.RequestParams)
	for id, other := range s.jobs {
		if other.work == work {
			return reply{http.StatusBadRequest,
				fmt.Sprintf("Supplied WorkID '%s' is a duplicate of existing WorkID: '%s'", item.ID, id)}
		}
	}
	s.queued = append(s.queued, item.RequestParams)
	s.jobs[item.ID] = &job{work: work, finish: func() {
		switch question := item.RequestParams["questionname"]; {
		case parse:
			target.status = "PARSED"
		case question != "":
			c.network.answers[question], _ = replay(gjson.Parse(c.network.questions[question]), target.files)
		default:
			target.status = "DATAPLANED"
		}
	}}
	return reply{http.StatusCreated, ""}
}

func (s *Server) poll(c call) reply {
	j := s.jobs[c.PathValue("id")]
	if j == nil {
		return notFound
	}
	if !j.polled {
		j.polled = true
		return reply{http.StatusOK, running}
	}
	j.finish()
	j.work = ""
	return reply{http.StatusOK, `{"workstatuscode":"TERMINATEDNORMALLY"}`}
}

const running = `{"workstatuscode":"ASSIGNED","task":{"batches":[{"description":"Begin job"},{"description":"Parse network configs","completed":1,"size":2}]}}`
