package vi_test

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"bonsai/batfish"
	"bonsai/internal/answer"
	"bonsai/internal/fakebatfish"
	"bonsai/vi"
)

// wantWholeModel checks that the model has the very answers that a whole pull of its files gives.
func (l *pullLab) wantWholeModel() {
	l.Helper()
	whole := filepath.Join(l.TempDir(), "whole")
	_, err := vi.Pull(l.Context(), l.client, l.from, whole, vi.PullOptions{})
	l.must(err)
	l.wantAnswersOf(whole)
}

func (l *pullLab) wantAnswersOf(whole string) {
	l.Helper()
	got, want := l.contents(l.dir+"/answers"), l.contents(whole+"/answers")
	if len(got) != len(want) {
		l.Errorf("%d answers, want %d", len(got), len(want))
	}
	for file := range want {
		if got[file] == want[file] {
			continue
		}
		var texts [2]string
		for i, dir := range []string{l.dir, whole} {
			doc, err := answer.Read(os.DirFS(dir), strings.TrimSuffix(file, ".json.gz"))
			l.must(err)
			texts[i] = fmt.Sprint(doc.Head, doc.Items, doc.Tail)
		}
		// Which of two files with one hostname Batfish reports as the duplicate changes from parse to parse.
		if (strings.HasPrefix(file, answer.FileParseStatus) || strings.HasPrefix(file, answer.InitIssues)) &&
			twins(whole) {
			continue
		}
		at := 0
		for at < min(len(texts[0]), len(texts[1])) && texts[0][at] == texts[1][at] {
			at++
		}
		at = max(0, at-200)
		l.Errorf("%s differs:\nspliced %.500s\nwhole   %.500s", file, texts[0][at:], texts[1][at:])
	}
}

func twins(model string) bool {
	doc, err := answer.Read(os.DirFS(model), answer.FileParseStatus)
	return err == nil && strings.Contains(fmt.Sprint(doc.Items), "__configs__")
}

func (l *pullLab) wantParsed(parsed, shards int, whole string) {
	l.Helper()
	p := l.pull()
	if p.Parsed != parsed || p.Shards != shards || !strings.Contains(p.Whole, whole) ||
		(p.Whole == "") != (whole == "") {
		l.Errorf(
			"parsed %d files in %d shards (%q), want %d in %d (%q)",
			p.Parsed,
			p.Shards,
			p.Whole,
			parsed,
			shards,
			whole,
		)
	}
}

func TestIncrementalPull(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	l := newPullLab(t)
	l.pull()
	l.write("configs/r-1.cfg", "! edited")
	l.wantParsed(1, 1, "")
	l.wantWholeModel()

	l.must(os.Remove(filepath.Join(l.from.Path, "configs/r-2.cfg")))
	l.wantParsed(0, 0, "")
	l.wantWholeModel()

	l.write("configs/r-2.cfg", "! back")
	l.wantParsed(1, 1, "")
	l.wantWholeModel()

	l.write("node_blacklist", "[]")
	l.wantParsed(7, 0, "blacklist changed")

	l.write("configs/r-3.cfg", "! edited")
	l.must(os.Truncate(filepath.Join(l.dir, "answers/ospfEdges.json.gz"), 10))
	l.wantParsed(7, 0, "not as it was pulled")

	l.write("configs/r-4.cfg", "! edited")
	l.fake.Break(fakebatfish.Reply(http.StatusOK, `{"Batfish":"newer"}`).On("/version"))
	l.wantParsed(7, 0, "this is newer")
}

func TestPullOnABase(t *testing.T) {
	l := newPullLab(t)
	var err error
	l.options.Base, err = vi.OpenFS(fakebatfish.Model(), "base")
	l.must(err)
	l.write("configs/r-1.cfg", "! edited")
	if p := l.pull(); p.Parsed != 1 || fmt.Sprint(p.Changed) != "[configs/r-1.cfg]" {
		t.Errorf("got %+v", p)
	}
	l.wantWholeModel()
	// Nothing shows that the base's answers are about its files, so they must not outlive its use.
	l.options.Base = nil
	l.wantParsed(6, 0, "")
}

// after lets n uploads through, and then fails every request.
func after(n int64) fakebatfish.Fault {
	var uploads atomic.Int64
	return func(w http.ResponseWriter, r *http.Request, healthy http.Handler) {
		if r.Method == http.MethodPost && strings.Contains(r.URL.Path, "/snapshots/") {
			uploads.Add(1)
		}
		if uploads.Load() > n {
			http.Error(w, "gone", http.StatusInternalServerError)
		} else {
			healthy.ServeHTTP(w, r)
		}
	}
}

func TestShardsMoveFromAFailedServer(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	l, failing, other := newPullLab(t), newPullLab(t), newPullLab(t)
	failing.fake.Break(after(0))
	other.fake.Break(fakebatfish.Reply(http.StatusOK, `{"Batfish":"older"}`).On("/version"))
	helping := newPullLab(t)
	var warnings []string
	l.options = vi.PullOptions{
		ShardFiles: 1, Replicas: []*batfish.Client{failing.client, other.client, helping.client},
		Warn: func(message string) { warnings = append(warnings, message) },
	}
	l.wantParsed(6, 6, "")
	if len(warnings) != 2 || len(helping.fake.Queued()) == 0 || len(other.fake.Queued()) > 0 {
		t.Errorf(
			"warnings %q; the replicas had %d and %d jobs",
			warnings,
			len(helping.fake.Queued()),
			len(other.fake.Queued()),
		)
	}
	l.wantWholeModel()
}

func TestShardedPullResumes(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	l := newPullLab(t)
	l.pull()
	earlier := fmt.Sprint(l.contents(l.dir))
	for i := range 6 {
		l.write(fmt.Sprintf("configs/r-%d.cfg", i), "! edited")
	}
	l.options.ShardFiles = 2
	l.fake.Break(after(2))
	if _, err := l.try(); !errors.As(err, new(*batfish.Error)) || fmt.Sprint(l.contents(l.dir)) != earlier {
		t.Fatalf("got %v, or the earlier model changed", err)
	}
	l.fake.Break(nil)
	l.write("configs/r-0.cfg", "! edited again")
	if p := l.pull(); p.Parsed != 3 || p.Resumed != 2 {
		t.Errorf("parsed %d files, want the last shard and the edited one", p.Parsed)
	}
	l.wantWholeModel()
	if left, _ := fs.Glob(os.DirFS(filepath.Dir(l.dir)), "*"); len(left) != 1 {
		t.Errorf("left %q", left)
	}
}

func TestPullShrinksToFitTheHeap(t *testing.T) {
	l := newPullLab(t)
	l.enlarge()
	failed := fakebatfish.FailJobs("java.lang.OutOfMemoryError").Times(2).On(fakebatfish.Polls)
	l.fake.Break(failed)
	l.wantParsed(6, 2, "")
	l.wantWholeModel()
}

func TestASampleOfLinksBetweenShardsIsChecked(t *testing.T) {
	l := newPullLab(t)
	l.options.ShardFiles = 3
	var uploads atomic.Int64
	// A Batfish with other rules, which only the third upload, the sample, brings out.
	l.fake.Break(func(w http.ResponseWriter, r *http.Request, healthy http.Handler) {
		if r.Method == http.MethodPost && strings.Contains(r.URL.Path, "/snapshots/") {
			uploads.Add(1)
		}
		reply := httptest.NewRecorder()
		healthy.ServeHTTP(reply, r)
		text := reply.Body.String()
		if uploads.Load() == 3 {
			text = strings.ReplaceAll(text, "UNIQUE_MATCH", "HALF_OPEN")
		}
		fakebatfish.Reply(reply.Code, text)(w, r, healthy)
	})
	l.wantParsed(6, 0, "cannot work out")
	l.wantRecordedAnswers(l.pull().Model)
}
