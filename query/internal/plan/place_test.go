package plan

import (
	"net/netip"
	"slices"
	"testing"

	"bonsai/compress"
	"bonsai/vi"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func classesOf(t *testing.T, fixture string, scope Scope) *Classes {
	network := must(Open(must(vi.Open("../../../fixtures/" + fixture))))
	return must(Compress(t.Context(), network, scope, func(string, int, int) {}))
}

func TestPlaceAsksTheFullNetworkOnlyWhereItMust(t *testing.T) {
	dst := []netip.Prefix{netip.MustParsePrefix("10.0.0.0/23")}
	for _, c := range []struct {
		fixture string
		prefer  Preference
		full    bool
	}{
		{"fattree-4", Cheapest, false},
		{"fattree-4", PreferFull, true},
		{"odd-tie-decides", PreferSlices, false},
	} {
		classes := classesOf(t, c.fixture, Scope{Dst: dst})
		shapes := classes.Shapes()
		packs := must(classes.Place(t.Context(), shapes, UnitsOf(shapes, dst, EveryCell), c.prefer))
		if len(packs) != 1 || packs[0].IsFull() != c.full || shapes[0].Where != packs[0].Snapshot {
			t.Errorf("%+v: got %+v", c, packs)
		}
	}
}

func TestAMarkIsKeptOnlyIfItCutsAGroup(t *testing.T) {
	dst := []netip.Prefix{netip.MustParsePrefix("10.0.0.1/32")}
	for want, marked := range map[int]Selection{
		2: {"agg-0-0": true, "agg-0-1": true},
		1: {"agg-0-0": true},
	} {
		groups := classesOf(t, "fattree-4", Scope{Dst: dst, Marks: []Mark{{Routers: marked}}}).Slices[0].Groups()
		j := slices.IndexFunc(groups, func(g compress.Group) bool { return slices.Contains(g.Members, "agg-0-0") })
		if len(groups[j].Members) != want {
			t.Errorf("with %v marked, got the group %v", marked.Names(), groups[j].Members)
		}
	}
}
