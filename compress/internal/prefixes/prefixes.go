// Package prefixes holds every prefix that a network can route, in a trie. The addresses whose
// longest match is one entry form a destination class.
package prefixes

import (
	"cmp"
	"slices"

	"github.com/gaissmai/bart"

	"bonsai/internal/ir"
)

// A Table is read-only. It always holds 0.0.0.0/0.
type Table struct {
	// Entries are in address order, each before the longer prefixes inside it.
	Entries []Entry
	trie    bart.Table[*Entry]
}

// An Entry is a prefix of a [Table].
type Entry struct {
	ir.Prefix
	// Parent is the next shorter prefix that covers it.
	Parent *Entry
	Index  int32
	// end is the index after the last entry inside it.
	end int32
}

// A Range is the addresses from First to Last.
type Range struct{ First, Last ir.IP }

// New builds a table of masked prefixes, which may repeat.
func New(all []ir.Prefix) *Table {
	all = append(all, ir.Prefix{})
	slices.SortFunc(all, func(a, b ir.Prefix) int {
		return cmp.Compare(uint64(a.IP)<<8|uint64(a.Len), uint64(b.IP)<<8|uint64(b.Len))
	})
	all = slices.Compact(all)
	t := &Table{Entries: make([]Entry, len(all))}
	var parent *Entry
	for i, p := range all {
		for parent != nil && !parent.Contains(p.IP) {
			parent = parent.Parent
		}
		e := &t.Entries[i]
		*e = Entry{Prefix: p, Parent: parent, Index: int32(i)}
		for above := e; above != nil; above = above.Parent {
			above.end = int32(i + 1)
		}
		t.trie.Insert(p.Netip(), e)
		parent = e
	}
	return t
}

// Longest returns the longest prefix that covers ip.
func (t *Table) Longest(ip ir.IP) *Entry {
	e, _ := t.trie.Lookup(ip.Addr())
	return e
}

// Exact returns the entry for a masked prefix, or nil.
func (t *Table) Exact(p ir.Prefix) *Entry {
	e, _ := t.trie.Get(p.Netip())
	return e
}

// Inside returns the longer prefixes that e covers.
func (t *Table) Inside(e *Entry) []Entry { return t.Entries[e.Index+1 : e.end] }

// Class returns the addresses whose longest match is e. There are none if longer prefixes tile it.
func (t *Table) Class(e *Entry) (ranges []Range) {
	next := uint64(e.IP)
	for i := e.Index + 1; i < e.end; i = t.Entries[i].end {
		child := &t.Entries[i]
		if next < uint64(child.IP) {
			ranges = append(ranges, Range{ir.IP(next), child.IP - 1})
		}
		next = uint64(child.Last()) + 1
	}
	if next <= uint64(e.Last()) {
		ranges = append(ranges, Range{ir.IP(next), e.Last()})
	}
	return ranges
}

// Overlapping returns the entries whose class has an address in r, in order.
func (t *Table) Overlapping(r Range) (found []*Entry) {
	top := t.Longest(r.First)
	for !top.Contains(r.Last) {
		top = top.Parent
	}
	overlaps := func(x Range) bool { return x.First <= r.Last && r.First <= x.Last }
	for i := top.Index; i < top.end; i++ {
		if e := &t.Entries[i]; overlaps(Range{e.IP, e.Last()}) && slices.ContainsFunc(t.Class(e), overlaps) {
			found = append(found, e)
		}
	}
	return found
}
