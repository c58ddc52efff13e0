package vi_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"bonsai/batfish"
	"bonsai/internal/livetest"
	"bonsai/internal/modeltest"
	"bonsai/vi"
)

// These tests ask for the very bytes of a whole pull, from which equal classes and slices follow.

var (
	pullEdits  = flag.Int("pull-edits", 100, "how many random edits TestLiveRandomEdits makes")
	pullModels = flag.String(
		"pull-models",
		"",
		"a `pattern` of model folders for the live pull tests, in place of the cases",
	)
)

// A liveCase is a snapshot and its whole pull.
type liveCase struct {
	name, snapshot string
	whole          *vi.Pulled
	routers        string
}

func liveLab(t *testing.T, snapshot string) *pullLab {
	t.Helper()
	if testing.Short() {
		t.Skip("slow")
	}
	return &pullLab{
		T:      t,
		client: livetest.Client(t),
		from:   vi.Source{Path: snapshot},
		dir:    filepath.Join(t.TempDir(), "model"),
	}
}

func liveModels(t *testing.T) []string {
	dirs, _ := filepath.Glob(*pullModels)
	for _, name := range modeltest.Names() {
		if *pullModels == "" {
			dirs = append(dirs, modeltest.Dir(t, name))
		}
	}
	dirs = append(dirs, "../internal/splice/testdata/corners")
	return slices.DeleteFunc(dirs, func(dir string) bool { return !vi.IsModel(dir) })
}

func liveCases(t *testing.T) (cases []liveCase) {
	for _, dir := range liveModels(t) {
		c := liveCase{name: filepath.Base(dir), snapshot: filepath.Join(dir, "snapshot")}
		c.whole = liveLab(t, c.snapshot).pull()
		nodes, err := c.whole.Model.Nodes()
		if err != nil {
			t.Fatal(err)
		}
		for _, node := range nodes.List {
			c.routers += " " + node.Name
		}
		cases = append(cases, c)
	}
	return cases
}

// compare pulls a case, and holds the result against its whole pull.
func (c liveCase) compare(t *testing.T, options vi.PullOptions) {
	l := liveLab(t, c.snapshot)
	l.options = options
	pulled := l.pull()
	t.Logf("parsed %d of %d files in %d shards %s", pulled.Parsed, pulled.Files, pulled.Shards, pulled.Whole)
	if strings.Contains(pulled.Whole, "cannot work out") {
		t.Error(pulled.Whole)
	}
	if pulled.Whole == "" {
		l.wantAnswersOf(c.whole.Dir)
	}
}

// Among cases with the same routers, each is pulled on top of the one with the shortest name.
func TestLiveSplicedCases(t *testing.T) {
	cases := liveCases(t)
	slices.SortStableFunc(cases, func(a, b liveCase) int { return len(a.name) - len(b.name) })
	for _, c := range cases {
		t.Run("shards/"+c.name, func(t *testing.T) { c.compare(t, vi.PullOptions{ShardFiles: 5}) })
		base := cases[slices.IndexFunc(cases, func(other liveCase) bool { return other.routers == c.routers })]
		if base.name != c.name {
			t.Run("pair/"+c.name, func(t *testing.T) { c.compare(t, vi.PullOptions{Base: base.whole.Model}) })
		}
	}
}

var (
	anAddress = regexp.MustCompile(`\b(1|2|10|172|192)\.\d+\.\d+\.\d+\b`)
	aNumber   = regexp.MustCompile(`(remote-as|peer-as|router bgp|area|autonomous-system) \d+`)
	aMask     = regexp.MustCompile(`255\.255\.255\.(254|252|0)\b|/(31|30|24)\b`)
	aPort     = regexp.MustCompile(`(?m)^interface .*$`)
	aHostname = regexp.MustCompile(`host-?name [\w-]+`)
)

// editAtRandom changes, adds or deletes a config, mostly in ways that reach its neighbours.
func editAtRandom(random *rand.Rand, files batfish.Files) string {
	configs := slices.DeleteFunc(
		slices.Sorted(maps.Keys(files)),
		func(name string) bool { return !strings.HasPrefix(name, "configs/") },
	)
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	name := pick(configs...)
	text, other := string(files[name]), string(files[pick(configs...)])
	replace := func(pattern *regexp.Regexp, with func(old string) string) {
		if found := pattern.FindAllStringIndex(text, -1); found != nil {
			at := found[random.IntN(len(found))]
			text = text[:at[0]] + with(text[at[0]:at[1]]) + text[at[1]:]
		}
	}
	borrow := func(pattern *regexp.Regexp) {
		replace(pattern, func(old string) string { return pick(append(pattern.FindAllString(other, -1), old)...) })
	}
	kind := pick(strings.Fields("delete add twin rename empty address address number mask port port line")...)
	switch kind {
	case "delete":
		delete(files, name)
		return kind + " " + name
	case "add", "rename":
		replace(aHostname, func(old string) string { return old + "-new" })
		if kind == "add" {
			name += "-new"
		}
	case "twin":
		name += "-twin"
	case "empty":
		text = ""
	case "address":
		borrow(anAddress)
	case "number":
		borrow(aNumber)
	case "mask":
		replace(aMask, func(old string) string {
			if old[0] == '/' {
				return pick("/22", "/29")
			}
			return pick("255.255.252.0", "255.255.255.248")
		})
	case "port":
		replace(aPort, func(old string) string {
			return old + "\n " + pick(
				"shutdown",
				"ip ospf hello-interval 3",
				"ip ospf network broadcast",
				"no such command",
				"ip ospf network non-broadcast",
				"ip address 172.16.0.99 255.255.255.0 secondary",
				"ip access-group NONE in",
			)
		})
	case "line":
		lines := strings.Split(text, "\n")
		at := random.IntN(len(lines))
		text = strings.Join(slices.Delete(lines, at, at+1), "\n")
	}
	files[name] = []byte(text)
	return kind + " " + name
}

func TestLiveRandomEdits(t *testing.T) {
	var bases []*vi.Pulled
	varied := regexp.MustCompile(
		`^(corners|campus-3-4|fattree-(ospf-)?4|wan-4-4|example(-isp)?|twins-junos|lab-[^e].*)$`,
	)
	for _, dir := range liveModels(t) {
		if *pullEdits > 0 && varied.MatchString(filepath.Base(dir)) {
			bases = append(bases, liveLab(t, filepath.Join(dir, "snapshot")).pull())
		}
	}
	if bases == nil {
		t.Skip("no model to edit")
	}
	for seed := range *pullEdits {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			l, base, random := liveLab(t, t.TempDir()), bases[seed%len(bases)], rand.New(rand.NewPCG(uint64(seed), 0))
			files, err := batfish.ReadFiles(filepath.Join(base.Dir, "snapshot"))
			l.must(err)
			for range 1 + random.IntN(min(3, max(1, len(files)/4))) {
				t.Log(editAtRandom(random, files))
			}
			for name, data := range files {
				l.must(os.MkdirAll(filepath.Join(l.from.Path, filepath.Dir(name)), 0o777))
				l.write(name, string(data))
			}
			liveCase{snapshot: l.from.Path, whole: l.pull()}.compare(t, vi.PullOptions{Base: base.Model})
		})
	}
}
