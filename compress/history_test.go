package compress_test

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"bonsai/compress"
	"bonsai/internal/feature"
	"bonsai/internal/history"
	"bonsai/internal/modeltest"
	"bonsai/internal/paths"
	"bonsai/vi"
)

// In each network, Batfish's route to 172.20.1.1 depends on its order of work. The value is the router at
// which, and a part of the reason. It is empty where the outcome is certain, and modelled.
var histories = map[string][2]string{
	"aggregate-evicts-network-route":          {"o", "may evict"},
	"aggregate-evicts-redistributed-route":    {"edge", "may evict"},
	"passing-aggregate-evicts-network-route":  {"edge", "may evict"},
	"replaced-network-route-stays-advertised": {"edge", "after a better one replaces it"},
	"first-of-two-statics-enters-bgp":         {"edge", "only the first"},
	"listen-range-and-explicit-neighbor":      {"hub", "the later evicts"},
	"prefix-peer-and-explicit-neighbor":       {"hub", "the later evicts"},
	"second-announcement-evicts-first":        {"edge", "the later evicts"},
	"evicted-best-path-passes-on-wrong-route": {"transit", "may hide the best"},
	"bgp-route-displaced-stays-advertised":    {"edge", "displaces it"},
	"bgp-route-displaced-by-recursive-static": {"edge", "displaces it"},
	"session-goes-down-routes-stay":           {"a", "its routes stay"},
	"session-lost-to-ospf-external":           {"a", "its routes stay"},
	"next-hop-cost-changes-after-selection":   {"edge", "after the choice"},
	"floating-static-stays-in-ospf":           {"edge", "stay redistributed"},
	"floating-static-stays-in-nxos-ospf":      {"edge", "stay redistributed"},
	"floating-static-stays-behind-track":      {"edge", "stay redistributed"},
	"withdrawn-bgp-route-stays-in-ospf":       {"edge", "stay redistributed"},
	"ospf-default-outlives-bgp-default":       {"edge", "stay redistributed"},
	"recursive-static-comes-too-late":         {"edge", "too late"},
	"learned-default-outlives-own":            {"edge", "may outlast"},
	"generated-route-outlives-contributor":    {"edge", "may outlast"},
	"inter-area-route-has-no-backup":          {"core", "may be lost"},
	"ospf-external-reenters-same-router":      {},
	"ospf-e1-reenters-same-router":            {},
	"border-redistributes-both-ways":          {},
}

func historyDir(t *testing.T, name string) string {
	if dir := filepath.Join("testdata", "history", name); vi.IsModel(dir) {
		return dir
	}
	return modeltest.Dir(t, name)
}

func sliceIn(t *testing.T, dir, dst string) *compress.Slice {
	t.Helper()
	model, err := vi.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	return sliceFor(t, model, dst)
}

// recordedPaths returns the paths that Batfish found in the full network, for port 443.
func recordedPaths(t *testing.T, dir, dst string) paths.Set {
	t.Helper()
	file, err := os.Open(filepath.Join(dir, "truth.json.gz"))
	if err != nil {
		t.Fatal(err)
	}
	var truth map[string]map[string]paths.Set
	text, err := gzip.NewReader(file)
	if err == nil {
		err = json.NewDecoder(text).Decode(&truth)
	}
	if err := errors.Join(err, file.Close()); err != nil || truth[dst]["443"] == nil {
		t.Fatalf("%s has no paths to %s: %v", dir, dst, err)
	}
	return truth[dst]["443"]
}

func TestRoutesThatDependOnHistoryAreModelledOrKept(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	const dst = "172.20.1.1"
	for name, want := range histories {
		t.Run(name, func(t *testing.T) {
			dir := historyDir(t, name)
			truth := recordedPaths(t, dir, dst)
			isRight := func(s *compress.Slice) bool {
				explains := func(r compress.Reason) bool {
					return r.Feature == feature.OrderDependence.Name && r.Node == want[0] &&
						strings.Contains(r.Detail, want[1])
				}
				explained := slices.ContainsFunc(s.Unmerged, explains) || want[0] == "" && len(s.Unmerged) == 0
				return explained && paths.Through(s).CheckGroups(truth) == nil
			}
			if s := sliceIn(t, dir, dst); !isRight(s) {
				t.Errorf("the groups are %v, because of %v", s.Groups(), s.Unmerged)
			}
			history.Ignored = true
			defer func() { history.Ignored = false }()
			if isRight(sliceIn(t, dir, dst)) {
				t.Error("the network is right without the rules of history, and so tests none of them")
			}
		})
	}
}

// The first link of each network is no part of its fault, unless that is about the default route.
func TestHistoryCostsOnlyThePrefixConcerned(t *testing.T) {
	for name := range histories {
		s := sliceIn(t, historyDir(t, name), "10.200.1.1")
		if len(s.Unmerged) > 0 && !strings.Contains(name, "default") {
			t.Errorf("%s: %v", name, s.Unmerged)
		}
	}
}

func TestAnUnreadableACLGivesEachClassItsOwnShape(t *testing.T) {
	dir := modeltest.Dir(t, "unknown-acl-shares-shape-of-host-routes")
	if sliceIn(t, dir, "10.50.0.1").Shape == sliceIn(t, dir, "10.50.0.3").Shape {
		t.Error("the answer for 10.50.0.1 stands for 10.50.0.3, to which the ACL stops telnet")
	}
}

func TestAPortStaysUpUnderAFreelyNamedVLAN(t *testing.T) {
	s := sliceIn(t, modeltest.Dir(t, "downed-port-takes-named-vlan-interface"), "10.0.0.9")
	if len(s.Down) > 0 || !slices.Contains(s.Kept, "core-0") {
		t.Errorf("the slice keeps %v and takes down %v, but the branch's VLAN is on the port to core-0", s.Kept, s.Down)
	}
}
