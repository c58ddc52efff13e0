package policy

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"
	"github.com/tidwall/gjson"

	"bonsai/batfish"
	"bonsai/compress/internal/bdd"
	"bonsai/internal/answer"
	"bonsai/internal/golden"
	"bonsai/internal/ir"
	"bonsai/internal/livetest"
	"bonsai/internal/modeltest"
	"bonsai/vi"
)

// This file holds compiled policies against what Batfish's testRoutePolicies does with the same routes.

// A route has the fields of Batfish's BgpRoute.
type route struct {
	Network      string     `json:"network"`
	Path         [][]uint32 `json:"asPath"`
	Communities  []string   `json:"communities"`
	LocalPref    uint32     `json:"localPreference"`
	Metric       uint32     `json:"metric"`
	Tag          uint32     `json:"tag"`
	Weight       uint32     `json:"weight"`
	Origin       string     `json:"originType"`
	OriginatorIP string     `json:"originatorIp"`
	Protocol     string     `json:"protocol"`
}

var someCommunities = []string{"1:1", "1:2", "1:10", "2:1", "11:1"}

func someRoutes() (routes []route) {
	networks := []string{"10.0.0.0/24", "10.0.1.0/24", "10.0.0.0/23", "10.0.0.0/16", "10.0.0.0/25", "10.0.200.0/24", "10.0.0.0/8", "192.168.1.0/24", "0.0.0.0/0"}
	paths := [][][]uint32{{}, {{10}}, {{20}}, {{10}, {20}, {30}}, {{120}, {30}}, {{10}, {10}, {200}}, {{100}, {16}}, {{10}, {20, 30}}, {{30}, {10}, {130}}, {{65001}, {65002}}}
	random := rand.New(rand.NewPCG(1, 0))
	for i := range 40 {
		r := route{Network: networks[i%len(networks)], Path: paths[i%len(paths)], Communities: []string{}, LocalPref: 100, Metric: 5 * random.Uint32N(2),
			Tag: 7 * random.Uint32N(2), Origin: "igp", OriginatorIP: fmt.Sprint("0.0.1.", i), Protocol: "bgp"}
		for _, c := range someCommunities {
			if random.IntN(5) < 2 {
				r.Communities = append(r.Communities, c)
			}
		}
		routes = append(routes, r)
	}
	return routes
}

const (
	rejected = "rejected"
	opaque   = "opaque"
)

// change describes an accepted route, by the communities that matter.
func (all *imports) change(from, to route) string {
	before, after := all.SetOf(from.Communities), all.SetOf(to.Communities)
	return fmt.Sprintf("preference %d, metric %d, tag %d, weight %d, %s, prepended %v, communities +%v -%v", to.LocalPref, to.Metric, to.Tag, to.Weight,
		to.Origin, to.Path[:max(0, len(to.Path)-len(from.Path))], all.Names(after.Minus(before)), all.Names(before.Minus(after)))
}

func (all *imports) ours(f Func, r route) string {
	in := &Input{Protocol: ir.BGP, HasPath: true, HasPreference: true, Tag: int64(r.Tag), Metric: r.Metric, LocalPref: r.LocalPref,
		Communities: all.SetOf(r.Communities), Path: all.EmptyPath(), Local: Local{Vague: true}}
	for _, element := range slices.Backward(r.Path) {
		in.Path = all.Prepended(in.Path, element...)
	}
	e, _ := all.Apply(all.For(f, prefix(r.Network)), in)
	if e == nil {
		return rejected
	} else if e.Opaque != nil {
		return opaque
	}
	out := route{LocalPref: e.LocalPref.Of(r.LocalPref, r.LocalPref), Metric: e.Metric.Of(r.Metric, r.Metric), Tag: e.Tag.Of(r.Tag, r.Tag),
		Weight: e.Weight.Of(r.Weight, r.Weight), Origin: r.Origin, Communities: all.Names(e.Communities.Of(in.Communities))}
	for name, origin := range ir.Origins {
		if origin == e.Origin {
			out.Origin = name
		}
	}
	for i := range e.Prepend.Len() {
		out.Path = append(out.Path, []uint32{e.Prepend.At(i)})
	}
	out.Path = append(out.Path, r.Path...)
	return all.change(r, out)
}

// theirs asks Batfish about every import policy. The result is by peer and route.
func (all *imports) theirs(t *testing.T, model *vi.Model, peers []int) map[[2]int]string {
	files, err := batfish.ReadFiles(filepath.Join(model.Name(), "snapshot"))
	if err != nil {
		t.Fatal(err)
	}
	doc, err := model.Answer(answer.VIModel)
	if err != nil {
		t.Fatal(err)
	}
	snapshot, routes, verdicts := livetest.Parsed(t, livetest.Client(t), files), someRoutes(), map[[2]int]string{}
	for _, i := range peers {
		peer := all.peers[i]
		node := doc.Items[slices.IndexFunc(doc.Items, func(n answer.Item) bool { return n.Name == peer.Process.VRF.Router.Name })]
		name := gjson.Get(node.JSON, "vrfs."+gjson.Escape(peer.Process.VRF.Name)+".bgpProcess.neighbors."+
			gjson.Escape(peer.Address.String())+".ipv4UnicastAddressFamily.importPolicy").Str
		question, _ := json.Marshal(map[string]any{"class": "org.batfish.question.testroutepolicies.TestRoutePoliciesQuestion", "direction": "IN",
			"nodes": `"` + node.Name + `"`, "policies": `"` + name + `"`, "inputRoutes": routes})
		reply, err := snapshot.Ask(t.Context(), question)
		if err != nil {
			t.Fatal(err)
		}
		for _, row := range gjson.GetBytes(reply, "answerElements.0.rows").Array() {
			n := slices.IndexFunc(routes, func(r route) bool { return r.OriginatorIP == row.Get("Input_Route.originatorIp").Str })
			if verdicts[[2]int{i, n}] = rejected; row.Get("Action").Str == "PERMIT" {
				verdicts[[2]int{i, n}] = all.change(routes[n], readRoute(row.Get("Output_Route")))
			}
		}
	}
	return verdicts
}

func readRoute(v gjson.Result) route {
	number := func(name string) uint32 { return uint32(v.Get(name).Uint()) }
	r := route{LocalPref: number("localPreference"), Metric: number("metric"), Tag: number("tag"), Weight: number("weight"), Origin: v.Get("originType").Str}
	for _, element := range v.Get("asPath").Array() {
		r.Path = append(r.Path, []uint32{uint32(element.Get("asns.0").Uint())})
	}
	for _, c := range v.Get("communities").Array() {
		r.Communities = append(r.Communities, c.Str)
	}
	return r
}

// distinct picks one peer for each policy that is understood.
func (all *imports) distinct() (peers []int) {
	seen := map[*ir.Expr]bool{nil: true}
	for i, peer := range all.peers {
		isOpaque := func(r route) bool { return all.ours(all.funcs[i], r) == opaque }
		if !seen[peer.Import.Body] && peer.Address != 0 && !slices.ContainsFunc(someRoutes(), isOpaque) {
			seen[peer.Import.Body], peers = true, append(peers, i)
		}
	}
	return peers
}

// table lists, for each policy and result, the numbers of the routes that get it.
func (all *imports) table(verdict func(peer, route int) string) string {
	var text strings.Builder
	for _, peer := range all.distinct() {
		routes := map[string][]int{}
		for n := range someRoutes() {
			result := cmp.Or(verdict(peer, n), "no answer")
			routes[result] = append(routes[result], n)
		}
		fmt.Fprintln(&text, label(all.peers[peer]))
		for _, result := range slices.Sorted(maps.Keys(routes)) {
			fmt.Fprintf(&text, "  %s: %v\n", result, routes[result])
		}
	}
	return text.String()
}

func (all *imports) ourTable() string {
	routes := someRoutes()
	return all.table(func(peer, n int) string { return all.ours(all.funcs[peer], routes[n]) })
}

func TestAgreesWithBatfishAsRecorded(t *testing.T) {
	want, err := os.ReadFile("testdata/batfish.golden")
	if err != nil {
		t.Fatal(err)
	}
	if diff := gocmp.Diff(string(want), compileImports(t, modeltest.Open(t, "policies"), bdd.MaxNodes).ourTable()); diff != "" {
		t.Errorf("(-Batfish +ours):\n%s", diff)
	}
}

// With -update, this test records Batfish's results for the one above.
func TestLiveAgreesWithBatfish(t *testing.T) {
	for _, name := range []string{"policies", "twins-ios", "twins-junos", "example", "test-pyramid"} {
		t.Run(name, func(t *testing.T) {
			model := modeltest.Pulled(t, name)
			all := compileImports(t, model, bdd.MaxNodes)
			verdicts := all.theirs(t, model, all.distinct())
			theirs := all.table(func(peer, n int) string { return verdicts[[2]int{peer, n}] })
			if diff := gocmp.Diff(theirs, all.ourTable()); diff != "" {
				t.Errorf("(-Batfish +ours):\n%s", diff)
			}
			if t.Logf("%d verdicts", len(verdicts)); name == "policies" {
				golden.Check(t, "batfish", theirs)
			}
		})
	}
}
