package abstraction_test

import (
	"slices"
	"strings"
	"testing"

	"bonsai/compress/internal/abstraction"
	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/ir"
)

// refined runs eBGP on the links, and partitions the routers for the LAN of router d.
func refined(t *testing.T, links string, configure func(*nettest.Network)) *abstraction.Abstraction {
	t.Helper()
	n := nettest.New(strings.Fields(links)...)
	n.LAN("d", "10.0.0.1/24")
	n.EBGP(strings.Fields(links)...)
	if configure != nil {
		configure(n)
	}
	return n.Abstraction(t, "10.0.0.9")
}

func groups(a *abstraction.Abstraction) string {
	members := map[int32][]string{}
	for _, r := range a.ByName {
		members[a.BlockOf(r)] = append(members[a.BlockOf(r)], r.Name)
	}
	var all []string
	for _, names := range members {
		all = append(all, strings.Join(names, ","))
	}
	slices.Sort(all)
	return strings.Join(all, " ")
}

const fabric = "a-s1-d a-s2-d b-s1 b-s2"

func TestRefine(t *testing.T) {
	for _, c := range []struct {
		name, links string
		configure   func(*nettest.Network)
		want        string
	}{
		{"leaves and spines", fabric, nil, "a,b d s1,s2"},
		{"the number of neighbours does not count", "a-s1-d a-s2-d b-s1", nil, "a,b d s1,s2"},
		{"a ring folds in half", "d-a-b-c-e-f-d", nil, "a,f b,e c d"},
		{"links whose routes always lose do not count", "d-a-b-c d-b d-c", nil, "a,b,c d"},
		{
			"a filter sets its router apart", fabric,
			func(n *nettest.Network) { n.Peer("b", "s1").Import, n.Peer("b", "s2").Import = reject, reject },
			"a b d s1,s2",
		},
		{
			"and those who forward to it", "a-s1-d b-s2-d",
			func(n *nettest.Network) { n.Static("s1", "10.0.0.0/24", "") },
			"a b d s1 s2",
		},
		{
			// A packet that s1 steers to c goes on to s2, which is no loop.
			"a detour that leads to a twin", "a-s1-d a-s2-d c-s1 c-s2",
			func(n *nettest.Network) {
				n.Port("s1", "a").Rules = steerTo("172.16.4.0")
				n.Port("s2", "a").Rules = steerTo("172.16.5.0")
			},
			"a c d s1 s2",
		},
	} {
		if got := groups(refined(t, c.links, c.configure)); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func steerTo(nextHop string) *ir.PacketRules {
	return nettest.Steer(23, nettest.Via(true, nettest.LookUp("default"), nextHop))
}

var reject = nettest.Reject()

func TestShapesFollowTheAbstractNetworkAlone(t *testing.T) {
	shape := func(links string) string { return refined(t, links, nil).Shape(nil) }
	if shape(fabric) != shape("d-x-y") {
		t.Error("a fabric should have the shape of one path through it")
	}
	if shape(fabric) == shape("d-x-y-z") {
		t.Error("a longer path should have another shape")
	}
}
