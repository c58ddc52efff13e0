package query

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
)

// Each reflector prefers the other's route, and only one of them serves pe-0-0, so the two solutions are not alike.
func TestTapedEachStableSolutionIsListed(t *testing.T) {
	const dst = "10.0.2.9"
	options := taped(t)
	options.Via = Slices
	request := ReachRequest{Destinations: blocks(dst)}
	result := must(Reach(t.Context(), fixture("latent-one-reflector"), request, options))
	for source, want := range map[string]string{
		"pe-1-0": "[{DELIVERED_TO_SUBNET 2}] false",
		"rr-0":   "[{DELIVERED_TO_SUBNET 4} {DELIVERED_TO_SUBNET 5}] true",
		"ce-0-0": "[{DELIVERED_TO_SUBNET 7}] false",
	} {
		rows := rowsFor(result, source, netip.MustParseAddr(dst))
		if len(rows) != 1 || fmt.Sprint(rows[0].Outcomes, rows[0].Either) != want {
			t.Errorf("from %s: got %+v, want %s", source, rows, want)
		}
	}
	if result.Work.Via != Slices || !strings.Contains(fmt.Sprint(result.Open), "which differ at p-0-0") {
		t.Errorf("got %+v, open for %v", result.Work, result.Open)
	}
}
