package vi_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
	"bonsai/internal/modeltest"
	"bonsai/vi"
)

func decoded(t *testing.T, model *vi.Model) *ir.Network {
	t.Helper()
	net, err := model.Network(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return net
}

const (
	process = "tor-0-0>vrfs>default>bgpProcess"
	peer    = process + ">neighbors>172.16.0.0"
	family  = peer + ">ipv4UnicastAddressFamily"
)

func TestAFieldFromANewerBatfishIsOpaque(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for _, object := range []string{"tor-0-0", "tor-0-0>interfaces>Ethernet0", "tor-0-0>vrfs>default", process, peer, family, family + ">addressFamilyCapabilities"} {
		for value, want := range map[string]int{`true`: 1, `false`: 1, `{"a":1}`: 1, `null`: 0, `[ ]`: 0, `{}`: 0} {
			got := decoded(t, modeltest.Changed(t, "fattree-4", map[string]string{object + ">novelty": value})).Opaque
			if len(got) != want || want > 0 && (got[0].Feature != feature.UnknownField || got[0].Node != "tor-0-0" || !strings.Contains(got[0].Detail, "novelty")) {
				t.Errorf("%s with the value %s: %v", object, value, got)
			}
		}
	}
}

func TestAnUnreadableValueIsOpaque(t *testing.T) {
	for path, value := range map[string]string{
		process + ">tieBreaker":                     `"COIN"`,
		peer + ">localAs":                           `4294967296`,
		peer + ">peerAddress":                       `"2001:db8::1"`,
		"tor-0-0>interfaces>Ethernet0>allPrefixes":  `["10.0.0.1/33"]`,
		"tor-0-0>vrfs>default>staticRoutes":         `[{"network":"10.9.0.0/16","nextHopInterface":"null_interface","novelty":1}]`,
		"tor-0-0>interfaces>Ethernet0>ospfSettings": `{"novelty":1}`,
	} {
		if got := decoded(t, modeltest.Changed(t, "fattree-4", map[string]string{path: value})).Opaque; len(got) != 1 {
			t.Errorf("%s with the value %s: %v", path, value, got)
		}
	}
}

func TestAnUnknownExpressionIsOpaque(t *testing.T) {
	for policy, want := range map[string]string{
		`{"statements":[{"class":"org.batfish.SetMood"}]}`:                          "class SetMood",
		`{"statements":[{"class":"org.batfish.If","guard":{"class":"MatchMood"}}]}`: "class MatchMood",
		`{"statements":[{"class":"org.batfish.SetWeight","novelty":1}]}`:            "field novelty of SetWeight",
		`{"statements":[],"novelty":1}`:                                             "class RoutingPolicy",
		`{"statements":[{"class":"org.batfish.If","comment":"harmless"}]}`:          "",
	} {
		net := decoded(t, modeltest.Changed(t, "fattree-4", map[string]string{"tor-0-0>routingPolicies>IMPORT": policy}))
		got := ""
		net.ByName["tor-0-0"].VRFs[0].BGP.Peers[0].Import.Body.Walk(map[*ir.Expr]bool{}, func(e *ir.Expr) {
			if e.Class == ir.Opaque {
				got = e.Text
			}
		})
		if got != want {
			t.Errorf("%s: opaque %q, want %q", policy, got, want)
		}
	}
}

func TestOSPFAdjacenciesAreThoseOfBatfish(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	total := 0
	for _, name := range modeltest.Names() {
		model := modeltest.Open(t, name)
		edges, err := model.Answer(answer.OSPFEdges)
		if err != nil {
			t.Fatal(err)
		}
		var got, want []string
		for _, row := range edges.Items {
			want = append(want, fmt.Sprint(gjson.GetMany(row.JSON, "Interface.hostname", "Interface.interface", "Remote_Interface.hostname", "Remote_Interface.interface")))
		}
		for _, i := range decoded(t, model).Interfaces {
			if i.OSPF != nil {
				for _, a := range i.OSPF.Adjacencies {
					got = append(got, fmt.Sprint([]string{i.Router.Name, i.Name, a.Neighbour.Router.Name, a.Neighbour.Name}))
				}
			}
		}
		slices.Sort(got)
		slices.Sort(want)
		if diff := cmp.Diff(slices.Compact(want), slices.Compact(got)); diff != "" {
			t.Errorf("%s (-Batfish +ours):\n%s", name, diff)
		}
		total += len(want)
	}
	if t.Log(total, "adjacencies"); total == 0 {
		t.Error("no model has OSPF")
	}
}

func TestBadModelsNameTheCause(t *testing.T) {
	for nodes, cause := range map[string]string{
		`{}`:              "has no nodes",
		`{"a":{},"a":{}}`: "names a node twice",
		`{"a":{}}`:        "which the VI model lacks",
		`{"a":{"b":"`:     "viModel.json: the JSON ends early",
	} {
		if _, err := modeltest.WithNodes(t, "fattree-4", nodes).Network(t.Context()); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", nodes, err, cause)
		}
	}
}
