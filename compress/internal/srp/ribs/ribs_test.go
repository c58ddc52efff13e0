package ribs

import (
	"slices"
	"testing"
)

func TestATableForgetsOnePrefixForTheNext(t *testing.T) {
	table := NewTable(10)
	table.Touch(7).Routed = true
	table.Touch(2).Open = true
	table.Touch(7)
	if got := slices.Collect(table.RIBs()); !slices.Equal(got, []int32{7, 2}) {
		t.Errorf("reached %v", got)
	}
	if !table.IsRouted(7) || table.IsRouted(2) || !table.HasOpenRIB() || table.Reaches(3) {
		t.Errorf("the first prefix has %+v", table.Reached)
	}
	table.Clear()
	table.Touch(2)
	if table.Reaches(7) || table.HasOpenRIB() {
		t.Errorf("the second prefix has %+v", table.Reached)
	}
}
