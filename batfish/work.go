package batfish

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/tidwall/gjson"
)

// Progress hears how far a stage has come. A total of 0 is unknown. Calls never overlap.
type Progress func(stage string, done, total int)

func (p Progress) report(stage string, done, total int) {
	if p != nil {
		p(stage, done, total)
	}
}

// Polls start close together, for the many jobs that take milliseconds, and then leave gaps of a
// tenth of the time waited so far.
const (
	firstPoll   = 3 * time.Millisecond
	slowestPoll = 500 * time.Millisecond
	stallFactor = 120
)

// ParseOptions tune [Snapshot.Parse]. The zero value is a plain parse.
type ParseOptions struct {
	// Reuse skips files that an earlier parse with Reuse, in the same network, saw unchanged.
	Reuse    bool
	Progress Progress
}

// Parse has Batfish parse the snapshot, unless it has. A file that Batfish cannot read is no
// error here: the fileParseStatus question names it.
func (s *Snapshot) Parse(ctx context.Context, options ParseOptions) error {
	params := map[string]string{"sv": "", "si": ""}
	if options.Reuse {
		params["parsereuse"] = "true"
	}
	// Batfish holds questions back while someone else's parse runs.
	return s.runUnless(ctx, []string{"PARSED", "PARSING", "DATAPLANED", "DATAPLANING", "DATAPLANING_FAIL"}, job{
		op: "parse snapshot " + s.name, stage: "preparing the snapshot", params: params, progress: options.Progress,
	})
}

// ComputeDataPlane has Batfish compute the data plane of a parsed snapshot, unless it has.
// [Snapshot.Ask] does so by itself when a question needs it, but without progress, which may be nil.
func (s *Snapshot) ComputeDataPlane(ctx context.Context, progress Progress) error {
	return s.runUnless(ctx, []string{"DATAPLANED", "DATAPLANING"}, job{
		op: "compute the data plane of " + s.name, stage: "computing the data plane", params: map[string]string{"dp": ""}, progress: progress,
	})
}

type job struct {
	op       string
	stage    string
	params   map[string]string
	progress Progress
	// finished, if set, can tell that the job is over before its status does.
	finished func() (bool, error)
}

// runUnless runs a job, unless the snapshot has one of the statuses or gets it from someone else's job.
func (s *Snapshot) runUnless(ctx context.Context, statuses []string, j job) error {
	for started := time.Now(); ; {
		status, err := s.status(ctx)
		if err != nil || slices.Contains(statuses, status) {
			return err
		}
		err = s.run(ctx, j)
		var refusal *Error
		if !errors.As(err, &refusal) || !refusal.snapshotBusy || time.Since(started) > stallFactor*s.client.timeout {
			return err
		}
		if err := pause(ctx, slowestPoll/5); err != nil {
			return err
		}
	}
}

func (s *Snapshot) run(ctx context.Context, j job) error {
	id := uuid.NewString()
	var refusal *Error
	if err := s.queue(ctx, id, j); errors.As(err, &refusal) && refusal.sameJob != "" {
		id = refusal.sameJob
	} else if err != nil {
		return err
	}
	started := time.Now()
	moved, seen := started, ""
	for {
		if err := pause(ctx, min(max(firstPoll, time.Since(started)/10), slowestPoll)); err != nil {
			return err
		}
		if j.finished != nil {
			if done, err := j.finished(); done || err != nil {
				return err
			}
		}
		status, err := s.poll(ctx, id, j.op)
		if hasStatus(err, http.StatusNotFound) {
			return s.client.failure(j.op, "it no longer knows the job, so it was restarted or the network was deleted")
		} else if err != nil {
			return err
		}
		code := status.Get("workstatuscode").String()
		switch code {
		case "":
			return s.client.failure(j.op, notBatfish)
		case "TERMINATEDNORMALLY":
			return nil
		case "TERMINATEDABNORMALLY", "TERMINATEDBYUSER", "ASSIGNMENTERROR", "REQUEUEFAILURE":
			return s.client.failure(j.op, s.whyFailed(ctx, id, code, status))
		}
		batch := status.Get("task.batches|@reverse|0")
		if state := code + batch.Raw; state != seen {
			moved, seen = time.Now(), state
		} else if limit := stallFactor * s.client.timeout; time.Since(moved) > limit {
			return s.client.failure(j.op, fmt.Sprintf("the job made no progress for %v; see Batfish's log, or raise the timeout", limit))
		}
		j.report(batch)
	}
}

// report passes on the steps of a job that take long and can be counted. Batfish's other steps
// are many and brief, and have names that mean little to a user.
func (j job) report(batch gjson.Result) {
	done, total := int(batch.Get("completed").Int()), int(batch.Get("size").Int())
	switch step := batch.Get("description").String(); {
	case step == "Parse network configs":
		j.progress.report("parsing files", done, total)
	case strings.HasPrefix(step, "Convert configurations"):
		j.progress.report("converting devices", done, total)
	default:
		j.progress.report(j.stage, 0, 0)
	}
}

// queue posts the job. When the reply is lost, it asks whether the job arrived before posting again.
func (s *Snapshot) queue(ctx context.Context, id string, j job) error {
	j.params["testrig"] = s.name
	item, err := json.Marshal(map[string]any{"id": id, "containerName": s.network, "testrigName": s.name, "requestParams": j.params})
	if err != nil {
		return err
	}
	const attempts = 3
	for attempt := 1; ; attempt++ {
		_, err := s.client.do(ctx, request{
			op: j.op, method: http.MethodPost, path: networkPath(s.network) + "/work", body: item, contentType: "application/json", heavy: true,
		})
		if !mayPass(err) {
			return err
		}
		if err := pause(ctx, 100*time.Millisecond); err != nil {
			return err
		}
		_, unknown := s.poll(ctx, id, j.op)
		if unknown == nil {
			return nil
		}
		if attempt == attempts || !hasStatus(unknown, http.StatusNotFound) {
			return err
		}
	}
}

func (s *Snapshot) poll(ctx context.Context, id, op string) (gjson.Result, error) {
	body, err := s.client.do(ctx, request{op: op, method: http.MethodGet, path: networkPath(s.network) + "/work/" + id, json: true, heavy: true})
	return gjson.ParseBytes(body), err
}

// whyFailed prefers the job's stored result, which has the root cause that its status leaves out.
func (s *Snapshot) whyFailed(ctx context.Context, id, code string, status gjson.Result) string {
	result, _ := s.client.do(ctx, request{method: http.MethodGet, path: s.path() + "/workjson/" + id})
	for _, text := range []string{failureText(result), status.Get("task.errMessage").String()} {
		if why := s.client.explain(text); why != "" {
			return why
		}
	}
	return "the job ended as " + code
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
