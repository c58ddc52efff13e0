package srp_test

import (
	"strings"
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/fib"
)

func TestOnlyRIBsWithSeveralStableSolutionsStayOpen(t *testing.T) {
	// In prefer, the first router of each pair prefers the routes of the second.
	for name, c := range map[string]struct {
		prefer string
		open   bool
	}{
		"shortest paths":           {"", false},
		"one prefers the other":    {"a-b", false},
		"each prefers the other":   {"a-b b-a", true},
		"a chain of preferences":   {"a-b b-c", false},
		"a circle never settles":   {"a-b b-c c-a", true},
		"all prefer the same peer": {"a-c b-c", false},
	} {
		links := []string{"a-b-c-a", "d-a", "d-b", "d-c"}
		n := nettest.New(links...)
		n.LAN("d", "10.0.0.1/24")
		n.EBGP(links...)
		for pair := range strings.FieldsSeq(c.prefer) {
			router, peer, _ := strings.Cut(pair, "-")
			n.Peer(router, peer).Import = nettest.Accept(nettest.SetLocalPref(200))
		}
		g := n.Graph()
		solution := fib.Whole(g.NewSolver()).Solve(g.Table.Longest(nettest.IP("10.0.0.9")))
		if got := solution.HasOpenRIB(); got != c.open {
			t.Errorf("%s: open is %t", name, got)
		}
	}
}
