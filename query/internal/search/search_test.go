package search

import (
	"net/netip"
	"slices"
	"testing"

	"bonsai/compress"
	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
)

func probeOf(prefix string, starts ...string) probe {
	cell := compress.Cell{Destinations: []netip.Prefix{netip.MustParsePrefix(prefix)}}
	shape := plan.NewShape(&compress.Slice{Cells: []compress.Cell{cell}}, nil)
	return probe{plan.UnitsOf([]*plan.Shape{shape}, nil, plan.EveryCell)[0], starts}
}

func TestAnExampleForOneUnitSettlesNoOther(t *testing.T) {
	first, second := probeOf("10.0.0.0/24", "a", "b"), probeOf("10.0.1.0/24", "a", "b")
	found := map[*plan.Unit]Reply{}
	example := trace.Flow{Router: "a"}
	example.DstIP = netip.MustParseAddr("10.0.0.7")
	left := narrow([]probe{first, second}, []trace.Flow{example}, found)
	if len(found) != 1 || len(found[first.Unit]["a"]) != 1 {
		t.Errorf("found %v", found)
	}
	if len(left) != 1 || len(left[0]) != 1 || left[0][0].Unit != second.Unit ||
		!slices.Equal(left[0][0].starts, []string{"a"}) {
		t.Errorf("left to ask: %v, want the second unit from a alone", left)
	}
}
