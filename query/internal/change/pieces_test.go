package change

import (
	"net/netip"
	"slices"
	"testing"

	"bonsai/internal/ir"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
	"bonsai/vi"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func compare(t *testing.T, fixtures ...string) *Comparison {
	c := &Comparison{}
	for side, name := range fixtures {
		network := must(plan.Open(must(vi.Open("../../../fixtures/" + name))))
		c.Sides[side] = must(plan.Compress(t.Context(), network, plan.Scope{}, func(string, int, int) {}))
	}
	c.Match = NewMatch(c.Sides)
	return c
}

func suspected(t *testing.T, c *Comparison) (addresses []netip.Prefix) {
	for _, p := range must(c.Suspects(t.Context(), nil, nil)) {
		addresses = addrs.Union(addresses, p.Addresses)
	}
	return addresses
}

func TestOnlyWhatAChangeTouchesIsSuspect(t *testing.T) {
	for after, want := range map[string][]netip.Prefix{
		"fattree-4":              nil,
		"odd-acl-one-link":       {netip.MustParsePrefix("10.0.0.0/24")},
		"odd-static-loop":        {netip.MustParsePrefix("10.0.0.0/24")},
		"odd-null-more-specific": {netip.MustParsePrefix("10.0.0.0/29")},
	} {
		if got := suspected(t, compare(t, "fattree-4", after)); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", after, got, want)
		}
	}
}

// Two racks change places, so every class has the shape that it had.
func TestASourceThatMovesBetweenGroupsIsSuspect(t *testing.T) {
	c := compare(t, "fattree-4", "fattree-4")
	at := func(name string) *[2]*ir.Router {
		return &c.Routers[slices.IndexFunc(c.Routers, func(pair [2]*ir.Router) bool {
			return pair[After].Name == name
		})]
	}
	a, b := at("tor-0-1"), at("tor-1-1")
	a[Before], b[Before] = b[Before], a[Before]
	got := suspected(t, c)
	for address, want := range map[string]bool{"10.0.0.9": true, "10.0.2.9": true, "10.0.7.9": false} {
		if addrs.Contains(got, netip.MustParseAddr(address)) != want {
			t.Errorf("that %s is suspect is not %v", address, want)
		}
	}
}

func TestALoopIsAlwaysSuspect(t *testing.T) {
	got := suspected(t, compare(t, "odd-static-loop", "odd-static-loop"))
	if !slices.Equal(got, []netip.Prefix{netip.MustParsePrefix("10.0.0.0/24")}) {
		t.Errorf("got %v", got)
	}
}
