package vi_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"bonsai/batfish"
	"bonsai/internal/answer"
	"bonsai/internal/fakebatfish"
	"bonsai/internal/livetest"
	"bonsai/vi"
)

// A pullLab is a copy of the recorded snapshot, a Batfish and a place for the model.
type pullLab struct {
	*testing.T
	fake    *fakebatfish.Server
	client  *batfish.Client
	from    vi.Source
	dir     string
	options vi.PullOptions
}

func newPullLab(t *testing.T) *pullLab {
	t.Helper()
	l := &pullLab{T: t, fake: fakebatfish.Start(t), from: vi.Source{Path: t.TempDir()}, dir: filepath.Join(t.TempDir(), "model")}
	snapshot, err := fs.Sub(fakebatfish.Model(), "snapshot")
	l.must(err)
	l.must(os.CopyFS(l.from.Path, snapshot))
	l.client, err = batfish.New(batfish.Config{URL: l.fake.URL})
	l.must(err)
	return l
}

func (l *pullLab) must(err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
}

func (l *pullLab) try() (*vi.Pulled, error) {
	return vi.Pull(l.Context(), l.client, l.from, l.dir, l.options)
}

func (l *pullLab) pull() *vi.Pulled {
	l.Helper()
	pulled, err := l.try()
	l.must(err)
	return pulled
}

func (l *pullLab) write(name, text string) {
	l.Helper()
	l.must(os.WriteFile(filepath.Join(l.from.Path, name), []byte(text), 0o666))
}

// enlarge makes the snapshot big enough for parse reuse, and for batches of two nodes.
func (l *pullLab) enlarge() { l.write("notes.txt", strings.Repeat("x", 1<<20+1<<18)) }

func (l *pullLab) contents(dir string) map[string]string {
	l.Helper()
	files := map[string]string{}
	l.must(fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(data)
		return err
	}))
	return files
}

func (l *pullLab) wantRecordedAnswers(model *vi.Model) {
	l.Helper()
	entries, err := fs.ReadDir(fakebatfish.Model(), "answers")
	l.must(err)
	for _, entry := range entries {
		name := strings.TrimSuffix(entry.Name(), ".json.gz")
		want, err := answer.Read(fakebatfish.Model(), name)
		l.must(err)
		got, err := model.Answer(name)
		l.must(err)
		if name != answer.VIModel {
			for _, doc := range []*answer.Document{want, got} {
				slices.SortFunc(doc.Items, func(a, b answer.Item) int { return strings.Compare(a.JSON, b.JSON) })
			}
		}
		if !reflect.DeepEqual(got, want) {
			l.Errorf("%s differs from the recorded answer", name)
		}
	}
}

func TestPull(t *testing.T) {
	l := newPullLab(t)
	pulled := l.pull()
	l.wantRecordedAnswers(pulled.Model)
	if pulled.Nodes != 6 || pulled.Files != 6 || pulled.Unchanged || pulled.Added != nil {
		t.Errorf("got %+v", pulled)
	}
	if !reflect.DeepEqual(l.contents(l.from.Path), l.contents(filepath.Join(l.dir, "snapshot"))) {
		t.Error("snapshot/ is not a copy of the files")
	}
	if !vi.IsModel(l.dir) || vi.IsModel(l.from.Path) {
		t.Error("IsModel cannot tell the model from the snapshot")
	}
	if left, err := l.client.Networks(t.Context()); len(left) > 0 || err != nil {
		t.Errorf("left networks %q, %v", left, err)
	}
}

func TestPullInBatchesGivesTheSameBytes(t *testing.T) {
	whole, batched := newPullLab(t), newPullLab(t)
	batched.enlarge()
	whole.pull()
	batched.pull()
	if extra := len(batched.fake.Queued()) - len(whole.fake.Queued()); extra != 2 {
		t.Errorf("%d more jobs, want 3 batches for 1", extra)
	}
	if !reflect.DeepEqual(whole.contents(whole.dir+"/answers"), batched.contents(batched.dir+"/answers")) {
		t.Error("the answers differ")
	}
}

func TestPullExpiresTheParseCache(t *testing.T) {
	l := newPullLab(t)
	l.enlarge()
	week := time.Now().Unix() / (7 * 24 * 60 * 60)
	for network, name := range map[string]string{
		"bonsai-parse-cache": "week-7", fmt.Sprint("bonsai-parse-cache-", week-1): fmt.Sprint("week-", week-1),
		"bonsai-parse-cache-7": "a pull that is running", "bonsai-parse-cache-of-mine": "week-7",
	} {
		_, err := l.client.Upload(t.Context(), network, name, batfish.Files{"configs/r": nil})
		l.must(err)
	}
	l.pull()
	if parse := l.fake.Queued()[0]; parse["parsereuse"] != "true" {
		t.Errorf("parsed with %v", parse)
	}
	want := []string{fmt.Sprint("bonsai-parse-cache-", week), "bonsai-parse-cache-7", "bonsai-parse-cache-of-mine"}
	if left, _ := l.client.Networks(t.Context()); !slices.Equal(left, want) {
		t.Errorf("left networks %q", left)
	}

	earlier := len(l.fake.Queued())
	_, err := vi.Pull(t.Context(), l.client, l.from, l.dir, vi.PullOptions{Force: true})
	l.must(err)
	if left, _ := l.client.Networks(t.Context()); l.fake.Queued()[earlier]["parsereuse"] != "" ||
		!slices.Equal(left, want[1:]) {
		t.Errorf("a forced pull parsed with %v, and left %q", l.fake.Queued()[earlier], left)
	}
}

func TestForceParsesAStoredSnapshotAnew(t *testing.T) {
	l := newPullLab(t)
	pullStored(l)
	earlier := len(l.fake.Queued())
	_, err := vi.Pull(t.Context(), l.client, l.from, l.dir, vi.PullOptions{Force: true})
	l.must(err)
	if _, parsed := l.fake.Queued()[earlier]["si"]; !parsed {
		t.Error("the stored parse was used")
	}
}

func TestFilesThatDifferOnlyInCase(t *testing.T) {
	for _, server := range []string{"fake", "live"} {
		t.Run(server, func(t *testing.T) {
			l := newPullLab(t)
			l.fake.Break(fakebatfish.FailJobs("org.batfish.common.BatfishException: " +
				"Duplicate hostname: r-1__configs__r-1.cfg"))
			if server == "live" {
				l.client = livetest.Client(t)
			}
			l.write("configs/R-1.cfg", "!\nhostname r-1\n")
			_, err := l.try()
			if err == nil || errors.As(err, new(*batfish.Error)) ||
				!strings.Contains(err.Error(), "configs/R-1.cfg and configs/r-1.cfg") {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestPullWhenTheParseCacheIsAnotherKeys(t *testing.T) {
	l := newPullLab(t)
	l.enlarge()
	l.fake.Break(fakebatfish.Reply(http.StatusForbidden, "").On("/bonsai-parse-cache-"))
	l.wantRecordedAnswers(l.pull().Model)
}

func TestPullAgain(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	l := newPullLab(t)
	l.pull()
	first, requests := l.contents(l.dir), l.fake.Requests()
	if again := l.pull(); !again.Unchanged || again.Nodes != 6 || l.fake.Requests() != requests {
		t.Errorf("got %+v after %d requests", again, l.fake.Requests()-requests)
	}

	forced, err := vi.Pull(t.Context(), l.client, l.from, l.dir, vi.PullOptions{Force: true})
	l.must(err)
	if forced.Unchanged || !reflect.DeepEqual(l.contents(l.dir), first) {
		t.Error("a forced pull must ask again, and write the same bytes")
	}
	for _, damaged := range []string{"answers/viModel.json.gz", "snapshot/configs/r-0.cfg", "pull.json"} {
		l.must(os.Truncate(filepath.Join(l.dir, damaged), 10))
		if l.pull().Unchanged || !reflect.DeepEqual(l.contents(l.dir), first) {
			t.Errorf("a damaged %s was kept", damaged)
		}
	}

	l.write("configs/new.cfg", "hostname new")
	l.write("configs/r-1.cfg", "hostname r-1")
	l.must(os.Remove(filepath.Join(l.from.Path, "configs/r-2.cfg")))
	p := l.pull()
	if got := fmt.Sprint(p.Unchanged, p.Added, p.Changed, p.Removed); got != "false [configs/new.cfg] [configs/r-1.cfg] [configs/r-2.cfg]" {
		t.Error(got)
	}
}

func TestAnEditedModelIsRefused(t *testing.T) {
	for _, name := range []string{"configs/r-1.cfg", "configs/new.cfg"} {
		l := newPullLab(t)
		l.pull()
		_, err := vi.Open(l.dir)
		l.must(err)
		l.must(os.WriteFile(filepath.Join(l.dir, "snapshot", name), []byte("hostname edited"), 0o666))
		if _, err := vi.Open(l.dir); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestPullIntoTheSnapshot(t *testing.T) {
	l := newPullLab(t)
	l.dir = filepath.Join(l.from.Path, "model")
	l.pull()
	if again := l.pull(); !again.Unchanged {
		t.Errorf("the model was taken for part of the snapshot: %+v", again)
	}
}

func TestPullToTheCache(t *testing.T) {
	l := newPullLab(t)
	l.dir = ""
	cache := t.TempDir()
	for _, name := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(name, cache)
	}
	l.write("configs/r-1.cfg", "one")
	one := l.pull()
	l.write("configs/r-1.cfg", "two")
	two := l.pull()
	if !strings.HasPrefix(one.Dir, cache) || two.Dir == one.Dir || !slices.Equal(two.Changed, []string{"configs/r-1.cfg"}) {
		t.Errorf("got %+v, then %+v", one, two)
	}
	if two.Model.Name() != l.from.Path {
		t.Errorf("messages would call the model %s", two.Model.Name())
	}
	l.must(os.Chtimes(two.Dir, time.Time{}, time.Now().AddDate(0, 0, -15)))
	l.write("configs/r-1.cfg", "one")
	if back := l.pull(); !back.Unchanged || back.Dir != one.Dir {
		t.Errorf("going back gave %+v", back)
	}
	if vi.IsModel(two.Dir) {
		t.Error("a model unused for 15 days was kept")
	}
	l.must(errors.Join(os.Remove(filepath.Join(one.Dir, ".bonsai.json")), os.Remove(filepath.Join(one.Dir, "pull.json"))))
	l.wantRecordedAnswers(l.pull().Model)
	l.client = newPullLab(t).client
	if l.pull().Unchanged {
		t.Error("another Batfish's model was used")
	}
}

func TestPullAStoredSnapshot(t *testing.T) {
	t.Run("fake", func(t *testing.T) {
		l := newPullLab(t)
		l.wantRecordedAnswers(pullStored(l).Model)
	})
	t.Run("live", func(t *testing.T) {
		l := newPullLab(t)
		l.client = livetest.Client(t)
		pullStored(l)
	})
}

// pullStored checks that a stored snapshot gives the model that its files give.
func pullStored(l *pullLab) *vi.Pulled {
	l.enlarge()
	files, err := batfish.ReadFiles(l.from.Path)
	l.must(err)
	delete(files, "notes.txt") // so one pull has batches and the other none
	l.pull()
	want := l.contents(l.dir + "/answers")

	l.from = vi.Source{Network: livetest.Network(l, l.client), Snapshot: "s"}
	if _, err := l.try(); !errors.Is(err, batfish.ErrNotFound) {
		l.Errorf("before the upload: %v", err)
	}
	_, err = l.client.Upload(l.Context(), l.from.Network, l.from.Snapshot, files)
	l.must(err)
	pulled := l.pull()
	if pulled.Nodes != 6 || !reflect.DeepEqual(l.contents(l.dir+"/answers"), want) {
		l.Errorf("the answers differ: %+v", pulled)
	}
	if !l.pull().Unchanged {
		l.Error("the same stored files were pulled again")
	}
	return pulled
}

func TestLivePullStartsNoDataPlane(t *testing.T) {
	l := newPullLab(t)
	l.client = livetest.Client(t)
	files, err := batfish.ReadFiles(l.from.Path)
	l.must(err)
	stored := livetest.Parsed(t, l.client, files)
	l.from = vi.Source{Network: stored.Network(), Snapshot: stored.Name()}
	l.pull()
	computed := false
	l.must(stored.ComputeDataPlane(t.Context(), func(string, int, int) { computed = true }))
	if !computed {
		t.Error("the data plane was there already")
	}
}

// refuse makes the fake refuse the questions that hold text.
func refuse(text string) fakebatfish.Fault {
	return func(w http.ResponseWriter, r *http.Request, healthy http.Handler) {
		var body bytes.Buffer
		_, _ = body.ReadFrom(r.Body)
		if r.Body = io.NopCloser(&body); r.Method == http.MethodPut && strings.Contains(body.String(), text) {
			http.Error(w, "Could not parse JSON question", http.StatusInternalServerError)
		} else {
			healthy.ServeHTTP(w, r)
		}
	}
}

func TestPullFromABatfishWithFewerQuestions(t *testing.T) {
	l := newPullLab(t)
	l.fake.Break(refuse("Evpn"))
	if pulled := l.pull(); !slices.Equal(pulled.Unsupported, []string{answer.EVPNVNIs}) {
		t.Errorf("got %+v", pulled)
	}
}

func TestFailedPullLeavesTheEarlierModel(t *testing.T) {
	l := newPullLab(t)
	l.pull()
	earlier := l.contents(filepath.Dir(l.dir))
	l.enlarge()
	l.options.Force = true
	for name, fault := range map[string]fakebatfish.Fault{
		"out of memory":     fakebatfish.FailJobs("java.lang.OutOfMemoryError"),
		"half an answer":    fakebatfish.HalfBody(nil).On(fakebatfish.Answers),
		"not a table":       fakebatfish.Reply(200, `{"status":"SUCCESS"}`).On(fakebatfish.Answers),
		"nodes missing":     fakebatfish.Reply(200, `{"answerElements":[{"metadata":{},"rows":[{"Node":{"name":"a"}}]}],"status":"SUCCESS"}`).On(fakebatfish.Answers),
		"no VI model":       refuse("VIModel"),
		"one batch refused": refuse("r-4"),
		"no edges":          refuse("layer3"),
	} {
		l.fake.Break(fault)
		if _, err := l.try(); !errors.As(err, new(*batfish.Error)) {
			t.Errorf("%s: got %v, want Batfish blamed", name, err)
		}
		if !reflect.DeepEqual(l.contents(filepath.Dir(l.dir)), earlier) {
			t.Fatalf("%s: the earlier model changed", name)
		}
	}
}

func TestPullRefusesBadInputBeforeAskingBatfish(t *testing.T) {
	l := newPullLab(t)
	good := l.from
	for _, l.from = range []vi.Source{{}, {Network: "n"}, {Path: good.Path, Network: "n", Snapshot: "s"}, {Path: t.TempDir()}} {
		if _, err := l.try(); err == nil {
			t.Errorf("pulled from %+v", l.from)
		}
	}
	l.from, l.dir = good, good.Path
	if _, err := l.try(); err == nil || !strings.Contains(err.Error(), "did not write") {
		t.Errorf("pulling over the snapshot: %v", err)
	}
	if n := l.fake.Requests(); n != 0 {
		t.Errorf("%d requests", n)
	}
}
