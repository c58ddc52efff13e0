package keep_test

import (
	"slices"
	"strings"
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/keep"
	"bonsai/internal/ir"
)

func TestKeptRouters(t *testing.T) {
	const fabric = "d-s1-a d-s2-a b-s1 b-s2"
	for _, c := range []struct {
		name, links string
		protocols   func(n *nettest.Network, links ...string)
		want        string
	}{
		{"one of each group", fabric, (*nettest.Network).EBGP, "a d s1"},
		{"whose links exist", "d-s1-b d-s2-a", (*nettest.Network).EBGP, "b d s1"},
		{
			"a reflector that no packet passes", "d-a d-b d-x d-rr",
			func(n *nettest.Network, links ...string) {
				n.OSPF(0, links...)
				n.Port("d", "lan").OSPF.Enabled = false
				n.IBGP("d-rr-a", "rr-b")
				for _, client := range []string{"d", "a", "b"} {
					n.Peer("rr", client).Client = true
				}
			},
			"a d rr x",
		},
	} {
		n := nettest.New(strings.Fields(c.links)...)
		n.LAN("d", "10.0.0.1/24")
		c.protocols(n, strings.Fields(c.links)...)
		set := keep.NewSet(n.Abstraction(t, "10.0.0.9"), make([][]ir.Companion, len(n.Routers)))
		set.Choose(nil)
		set.Verify(true)
		var names []string
		for _, index := range set.Kept.List {
			names = append(names, n.Routers[index].Name)
		}
		slices.Sort(names)
		if got := strings.Join(names, " "); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}
