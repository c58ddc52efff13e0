package ribs

import (
	"slices"
	"testing"
)

func TestTablesShareNoSlot(t *testing.T) {
	first, second := NewTable(3*pageSize), NewTable(3*pageSize)
	first.Touch(2*pageSize + 1)
	if !first.Reaches(2*pageSize+1) || first.Reaches(1) || first.Reaches(pageSize+1) || second.Reaches(2*pageSize+1) {
		t.Errorf("the first has %+v, and the second %+v", first.Reached, second.Reached)
	}
}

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
