package memo

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"strings"
	"sync"

	"bonsai/batfish"
)

// A service speaks as much of Batfish's REST protocol as pulls and queries use. It finishes each
// job before it acknowledges it, and deletes nothing.
type service struct {
	answer func(files batfish.Files, question []byte) ([]byte, error)
	// objects holds snapshots, questions, answers and the ends of jobs, by the path of their URL.
	objects sync.Map
}

func newService(answer func(batfish.Files, []byte) ([]byte, error)) http.Handler {
	const network = "/v2/networks/{network}"
	s, mux := &service{answer: answer}, http.NewServeMux()
	for pattern, serve := range map[string]func(r *http.Request, body []byte) (any, error){
		"GET /v2/version":                                     always(`{"Batfish": "memo"}`),
		"POST /v2/networks":                                   always(""),
		"DELETE /":                                            always(""),
		"GET " + network + "/snapshots":                       always("[]"),
		"POST " + network + "/snapshots/{snapshot}":           s.upload,
		"GET " + network + "/snapshots/{snapshot}":            always(`{}`),
		"GET " + network + "/snapshots/{snapshot}/input/list": s.list,
		"GET " + network + "/snapshots/{snapshot}/input":      s.file,
		"PUT " + network + "/questions/{question}":            s.put,
		"GET " + network + "/questions/{question}/answer":     s.get,
		"POST " + network + "/work":                           s.work,
		"GET " + network + "/work/{id}":                       s.get,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body) // a short body fails where it is decoded
			reply, err := serve(r, body)
			respond(w, reply, err)
		})
	}
	return mux
}

func respond(w http.ResponseWriter, reply any, err error) {
	switch text, isText := reply.([]byte); {
	case errors.Is(err, fs.ErrNotExist):
		http.Error(w, err.Error(), http.StatusNotFound)
	case err != nil:
		http.Error(w, err.Error(), http.StatusBadRequest)
	case isText:
		_, _ = w.Write(text)
	default:
		_ = json.NewEncoder(w).Encode(reply)
	}
}

func always(text string) func(*http.Request, []byte) (any, error) {
	return func(*http.Request, []byte) (any, error) { return []byte(text), nil }
}

func (s *service) put(r *http.Request, body []byte) (any, error) {
	s.objects.Store(r.URL.Path, body)
	return nil, nil
}

func (s *service) get(r *http.Request, _ []byte) (any, error) {
	if object, ok := s.objects.Load(r.URL.Path); ok {
		return object, nil
	}
	return nil, fs.ErrNotExist
}

func (s *service) upload(r *http.Request, body []byte) (any, error) {
	archive, err := zip.NewReader(bytes.NewReader(body), int64(len(body)))
	if err != nil {
		return nil, err
	}
	files := batfish.Files{}
	for _, f := range archive.File {
		_, name, _ := strings.Cut(f.Name, "/")
		if files[name], err = fs.ReadFile(archive, f.Name); err != nil {
			return nil, err
		}
	}
	s.objects.Store(r.URL.Path, files)
	return nil, nil
}

func pathOf(r *http.Request, kind, name string) string {
	return fmt.Sprintf("/v2/networks/%s/%s/%s", r.PathValue("network"), kind, name)
}

func (s *service) files(r *http.Request, snapshot string) batfish.Files {
	object, _ := s.objects.Load(pathOf(r, "snapshots", snapshot))
	files, _ := object.(batfish.Files)
	return files
}

func (s *service) list(r *http.Request, _ []byte) (any, error) {
	var list []any
	for name, data := range s.files(r, r.PathValue("snapshot")) {
		list = append(list, map[string]any{"key": name, "size": len(data)})
	}
	return list, nil
}

func (s *service) file(r *http.Request, _ []byte) (any, error) {
	return s.files(r, r.PathValue("snapshot"))[r.FormValue("key")], nil
}

func (s *service) work(r *http.Request, body []byte) (any, error) {
	var job struct {
		ID, TestrigName string
		RequestParams   map[string]string
	}
	if err := json.Unmarshal(body, &job); err != nil {
		return nil, err
	}
	end := map[string]any{"workstatuscode": "TERMINATEDNORMALLY"}
	if err := s.run(r, s.files(r, job.TestrigName), job.RequestParams); err != nil {
		end["workstatuscode"], end["task"] = "TERMINATEDABNORMALLY", map[string]string{"errMessage": err.Error()}
	}
	s.objects.Store(pathOf(r, "work", job.ID), end)
	return nil, nil
}

// run leaves a parse until some answer needs it.
func (s *service) run(r *http.Request, files batfish.Files, params map[string]string) error {
	if _, dataPlane := params["dp"]; dataPlane {
		failure, err := s.answer(files, nil)
		if len(failure) > 0 {
			return errors.New(string(failure))
		}
		return err
	}
	path := pathOf(r, "questions", params["questionname"])
	question, asked := s.objects.Load(path)
	if !asked {
		return nil
	}
	answer, err := s.answer(files, question.([]byte))
	if err == nil {
		s.objects.Store(path+"/answer", answer)
	}
	return err
}
