package compress_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"bonsai/internal/forwarding"
	"bonsai/internal/modeltest"
	"bonsai/internal/netgen"
	"bonsai/internal/netgen/vimodel"
	"bonsai/vi"
)

func TestATieLeavesOnlyItsOwnSourcesOpen(t *testing.T) {
	c, slice := sliceOf(t, modeltest.Open(t, "odd-tie-decides"), "10.0.0.1")
	options := c.Forwarding().(forwarding.TieModel).Ties(slice.Prefix, slice.Kept)
	packet := forwarding.Ordinary
	packet.DstIP = netip.MustParseAddr("10.0.0.1")
	for _, c := range []struct {
		router string
		port   int
		want   string
	}{
		{"tor-0-1", 23, "[{ACCEPTED 3} {DENIED_IN 2}] true"}, // one of its two next hops denies telnet
		{"tor-0-1", 443, "[{ACCEPTED 3}] false"},
		{"agg-0-0", 23, "[{ACCEPTED 2}] false"},
	} {
		packet.DstPort = c.port
		if got := fmt.Sprint(options.Outcomes(c.router, "default", "", packet)); got != c.want {
			t.Errorf("from %s to port %d: %s, want %s", c.router, c.port, got, c.want)
		}
	}
	if !options.Meets("tor-0-1") || options.Meets("agg-0-0") {
		t.Error("only the packets of tor-0-1 come to a tie")
	}
}

func TestAFatTreeThatPrefersItsToRsKeepsAsMuchAtAnySize(t *testing.T) {
	for _, k := range []int{4, 8} {
		n := netgen.FatTree(k)
		for _, r := range n.Routers {
			for _, session := range r.BGP.Sessions {
				if strings.HasPrefix(r.Name, "agg") && strings.HasPrefix(session.Peer().Name, "tor") {
					session.In = netgen.Policy{{LocalPref: 200}}
				}
			}
		}
		files, err := vimodel.Folder(n)
		if err != nil {
			t.Fatal(err)
		}
		model, err := vi.OpenFS(files, "generated")
		if err != nil {
			t.Fatal(err)
		}
		dst := n.Focus.Addr().Next()
		c, slice := sliceOf(t, model, dst.String())
		if len(slice.Kept) != 8 {
			t.Errorf("with k = %d, it keeps %v", k, slice.Kept)
		}
		// One middle router of a pod goes up to the core, and the others down to a ToR and through that one.
		packet := forwarding.Ordinary
		packet.DstIP = dst
		options := c.Forwarding().(forwarding.TieModel).Ties(slice.Prefix, slice.Kept)
		for router, want := range map[string]string{
			"agg-1-0": "[{ACCEPTED 4} {ACCEPTED 6}] true", "tor-1-0": "[{ACCEPTED 5}] false",
			"agg-0-0": "[{ACCEPTED 2}] false",
		} {
			if got := fmt.Sprint(options.Outcomes(router, "default", "", packet)); got != want {
				t.Errorf("with k = %d, from %s: %s, want %s", k, router, got, want)
			}
		}
	}
}
