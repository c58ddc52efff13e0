package controlplane_test

import (
	"compress/gzip"
	"encoding/json"
	"flag"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/controlplane"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/filter"
	"bonsai/internal/ir"
	"bonsai/internal/modeltest"
	"bonsai/vi"
)

var otherCases = flag.String("cases", "", "hold the cases that match these patterns against their recorded paths")

// recorded maps a destination, a port and a source to pairs of a disposition and the routers on a path.
type recorded map[netip.Addr]map[string]map[string][][2]any

func TestNextHopsAreThoseThatBatfishRecorded(t *testing.T) {
	for _, name := range []string{
		"confederation-prepend", "as-rewrite-forgotten", "add-path-ospf-cost", "ipsec-branches",
		"isis-levels", "eigrp-campus-delay",
	} {
		t.Run(name, func(t *testing.T) { checkRecorded(t, modeltest.Dir(t, name), t.Errorf) })
	}
	for pattern := range strings.FieldsSeq(*otherCases) {
		dirs, _ := filepath.Glob(filepath.Join(pattern, "truth.json.gz"))
		for _, file := range dirs {
			dir := filepath.Dir(file)
			t.Run(filepath.Base(dir), func(t *testing.T) { checkRecorded(t, dir, t.Logf) })
		}
	}
}

func checkRecorded(t *testing.T, dir string, inDoubt func(string, ...any)) {
	net, truth := openRecorded(t, dir)
	if len(net.Opaque) > 0 {
		inDoubt("opaque: %v", net.Opaque[0])
		return
	}
	g := controlplane.New(net, filter.Compile(net, bdd.MaxNodes))
	for dst, byPort := range truth {
		f := fib.Whole(g.NewSolver())
		for _, vrf := range net.VRFs {
			source := strings.TrimSuffix(vrf.Router.Name+"["+vrf.Name+"]", "[default]")
			paths, ours := byPort["443"][source], nextSteps(f, vrf, ir.FromAddr(dst), true, map[string]bool{})
			if doubt := f.TakeDoubt(); doubt != nil {
				inDoubt("%s: %v", dst, *doubt)
				break
			}
			if paths != nil && !agree(ours, paths) {
				t.Errorf("%s from %s: we have %v, and Batfish %v", dst, source, ours, paths)
			}
		}
	}
}

// nextSteps adds the next routers and the dispositions, each with whether it is certain.
func nextSteps(f fib.FIB, vrf *ir.VRF, dst ir.IP, always bool, steps map[string]bool) map[string]bool {
	if f.Accepts(vrf, dst) {
		steps[fib.Accepted.String()] = always
		return steps
	}
	hops, _ := f.Hops(f.Exits(vrf, f.Graph.Table.Longest(dst), nil), dst, nil)
	for _, hop := range hops {
		step := hop.End.String()
		if hop.NextVRF != nil {
			nextSteps(f, hop.NextVRF, dst, always && hop.Always, steps)
			continue
		} else if hop.To != nil {
			step = hop.To.Router.Name
		}
		steps[step] = steps[step] || always && hop.Always
	}
	return steps
}

func agree(ours map[string]bool, paths [][2]any) bool {
	taken := map[string]bool{}
	for _, path := range paths {
		step, routers := path[0].(string), path[1].([]any)
		if len(routers) > 1 {
			step = routers[1].(string)
		}
		if step == "DENIED_OUT" {
			return true // the filter hides where the packet was going
		}
		if _, possible := ours[step]; !possible {
			return false
		}
		taken[step] = true
	}
	for step, always := range ours {
		if always && !taken[step] {
			return false
		}
	}
	return true
}

func openRecorded(t *testing.T, dir string) (net *ir.Network, truth recorded) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	model, err := vi.Open(dir)
	check(err)
	net, err = model.Network(t.Context())
	check(err)
	file, err := os.Open(filepath.Join(dir, "truth.json.gz"))
	check(err)
	defer file.Close()
	text, err := gzip.NewReader(file)
	check(err)
	check(json.NewDecoder(text).Decode(&truth))
	return net, truth
}
