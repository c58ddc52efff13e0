// Package ribs holds what each RIB has for one prefix, in flat arrays that the next prefix reuses. Its size is
// in proportion to the RIBs that the prefix reaches. Only package srp changes a table.
package ribs

import (
	"iter"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp/topology"
)

// A Table has a [State] for each RIB that some route may reach.
type Table struct {
	// Reached is in the order that the RIBs were reached.
	Reached []State
	// Passed and Installed hold the routes of all RIBs, each in the span that its state names.
	Passed    []attribute.Best
	Installed []attribute.Candidate
	// pages holds a slot for each RIB: one more than its index in Reached, or zero. A network may need thousands of
	// tables at once that reach two routers each, so a page is only made when a route comes to it.
	pages []*page
}

const pageSize = 128

type page [pageSize]int32

// unreached stands for each page that is not made yet. It stays zero.
var unreached page

func (t *Table) slot(rib int32) *int32 { return &t.pages[uint32(rib)/pageSize][uint32(rib)%pageSize] }

// A State is how far one RIB has come.
type State struct {
	RIB int32
	// FirstOriginated starts a list of the routes that begin here.
	FirstOriginated   int32
	Passed, Installed topology.Span
	// Bounds covers what an unsettled RIB can come to hold.
	Bounds []attribute.Best

	Settled bool
	// Routed is true if it holds a route in every stable solution.
	Routed bool
	// Open is true if it never settled, so that its candidates come from bounds.
	Open bool

	Queued, InRegion bool
}

// NewTable returns an empty table for a graph with so many RIBs.
func NewTable(count int) Table {
	return Table{pages: slices.Repeat([]*page{&unreached}, count/pageSize+1)}
}

// Clear empties the table, and keeps its memory.
func (t *Table) Clear() {
	for i := range t.Reached {
		*t.slot(t.Reached[i].RIB) = 0
	}
	t.Reached, t.Passed, t.Installed = t.Reached[:0], t.Passed[:0], t.Installed[:0]
}

// State returns nil for a RIB that no route can reach. The pointer is valid until the next Touch.
func (t *Table) State(rib int32) *State {
	if rib != topology.None {
		if slot := *t.slot(rib); slot != 0 {
			return &t.Reached[slot-1]
		}
	}
	return nil
}

// Touch is State for a RIB that a route has come to.
func (t *Table) Touch(rib int32) *State {
	if *t.slot(rib) == 0 {
		if t.pages[rib/pageSize] == &unreached {
			t.pages[rib/pageSize] = new(page)
		}
		var bounds []attribute.Best
		if n := len(t.Reached); n < cap(t.Reached) {
			bounds = t.Reached[:n+1][n].Bounds[:0]
		}
		t.Reached = append(t.Reached, State{RIB: rib, FirstOriginated: topology.None, Bounds: bounds})
		*t.slot(rib) = int32(len(t.Reached))
	}
	return &t.Reached[*t.slot(rib)-1]
}

// RIBs yields the RIBs that some route may reach.
func (t *Table) RIBs() iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for i := 0; i < len(t.Reached) && yield(t.Reached[i].RIB); i++ {
		}
	}
}

// Reaches reports whether some route may reach a RIB at any time.
func (t *Table) Reaches(rib int32) bool { return t.State(rib) != nil }

// Best returns the routes that a RIB may pass on.
func (t *Table) Best(rib int32) []attribute.Best {
	if st := t.State(rib); st != nil {
		return t.Passed[st.Passed.Start:st.Passed.End]
	}
	return nil
}

// Selected returns the candidates that a RIB may install.
func (t *Table) Selected(rib int32) []attribute.Candidate {
	if st := t.State(rib); st != nil {
		return t.Installed[st.Installed.Start:st.Installed.End]
	}
	return nil
}

// IsRouted reports whether a RIB holds a route in every stable solution.
func (t *Table) IsRouted(rib int32) bool {
	st := t.State(rib)
	return st != nil && st.Routed
}

// IsOpen reports whether a RIB did not settle.
func (t *Table) IsOpen(rib int32) bool {
	st := t.State(rib)
	return st != nil && st.Open
}

// HasOpenRIB reports whether some RIB did not settle.
func (t *Table) HasOpenRIB() bool {
	return slices.ContainsFunc(t.Reached, func(st State) bool { return st.Open })
}
