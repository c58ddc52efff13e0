package aspath

import (
	"encoding/binary"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// A Segment of an AS path is one AS number, or an aggregate's set of them.
type Segment struct {
	ASes []uint32
	// Member is true for an AS inside a confederation, which adds nothing to the path's length.
	Member bool
}

// String is the text that regular expressions read.
func (s Segment) String() string {
	var texts []string
	for _, asn := range slices.Sorted(slices.Values(s.ASes)) {
		texts = append(texts, strconv.FormatUint(uint64(asn), 10))
	}
	switch {
	case len(texts) > 1:
		return "{" + strings.Join(texts, ",") + "}"
	case s.Member:
		return "(" + texts[0] + ")"
	}
	return texts[0]
}

// IsPrivate reports whether an AS number is one for private use.
func IsPrivate(asn uint32) bool {
	return 64512 <= asn && asn <= 65534 || 4200000000 <= asn && asn <= 4294967294
}

// A List is AS numbers in path order, four bytes each.
type List string

// ListOf returns the list of the numbers.
func ListOf(asns ...uint32) List {
	var list []byte
	for _, asn := range asns {
		list = binary.BigEndian.AppendUint32(list, asn)
	}
	return List(list)
}

// Len counts the AS numbers.
func (l List) Len() int { return len(l) / 4 }

// At returns the i-th AS number.
func (l List) At(i int) uint32 { return binary.BigEndian.Uint32([]byte(l[4*i : 4*i+4])) }

// Has reports whether the number is in the list.
func (l List) Has(asn uint32) bool {
	for i := range l.Len() {
		if l.At(i) == asn {
			return true
		}
	}
	return false
}

// An Edit is one change to an AS path.
type Edit struct {
	Kind EditKind
	ASes List
	// With is what a replacement writes: the local AS of the session.
	With uint32
}

// An EditKind is one way of changing a path.
type EditKind uint8

// The ways of changing a path.
const (
	Prepend EditKind = iota
	DropPrivate
	Exclude
	// DropMembers is what the border of a confederation does.
	DropMembers
	// Replace overwrites each run of the edit's numbers, and ReplaceAll every segment.
	Replace
	ReplaceAll
)

// Shortens reports whether the edit can make a path count for less.
func (e Edit) Shortens() bool { return e.Kind == DropPrivate || e.Kind == Exclude }

// Replaces reports whether the edit writes [Edit.With].
func (e Edit) Replaces() bool { return e.Kind == Replace || e.Kind == ReplaceAll }

// Erases reports whether the edit can take the number out of a path, apart from a confederation's border.
func (e Edit) Erases(asn uint32) bool {
	switch e.Kind {
	case DropPrivate:
		return IsPrivate(asn)
	case Exclude, Replace:
		return e.ASes.Has(asn)
	}
	return e.Kind == ReplaceAll
}

// Apply edits a path. It is not for a prepend, whose list may hold placeholders.
func (e Edit) Apply(path []Segment) (edited []Segment) {
	written := Segment{ASes: []uint32{e.With}}
	for i := 0; i < len(path); i++ {
		switch s := path[i]; {
		case e.Kind == DropMembers && s.Member:
		case e.Kind == ReplaceAll:
			edited = append(edited, written)
		case e.Kind == Replace && e.startsRun(path[i:]):
			edited, i = append(edited, slices.Repeat([]Segment{written}, e.ASes.Len())...), i+e.ASes.Len()-1
		case e.Shortens(): // Batfish makes an ordinary segment of a member that it leaves
			if rest := slices.DeleteFunc(slices.Clone(s.ASes), e.Erases); len(rest) > 0 {
				edited = append(edited, Segment{ASes: rest})
			}
		default:
			edited = append(edited, s)
		}
	}
	return edited
}

func (e Edit) startsRun(path []Segment) bool {
	for i := range e.ASes.Len() {
		if i == len(path) || path[i].Member || len(path[i].ASes) > 1 || path[i].ASes[0] != e.ASes.At(i) {
			return false
		}
	}
	return true
}

// String says what the edit does, after "it".
func (e Edit) String() string {
	var numbers string
	for i := range e.ASes.Len() {
		numbers += fmt.Sprint(" ", e.ASes.At(i))
	}
	return [...]string{
		Prepend: "prepends AS", DropPrivate: "removes private AS numbers", Exclude: "removes AS",
		DropMembers: "leaves the confederation", Replace: "replaces AS", ReplaceAll: "replaces every AS",
	}[e.Kind] + numbers
}

// Edits is a series of edits, as a comparable value. It leaves out [Edit.With].
type Edits string

// Then adds an edit at the end. A prepend of nothing is none.
func (s Edits) Then(e Edit) Edits {
	if e.Kind == Prepend && e.ASes == "" {
		return s
	}
	return s + Edits(ListOf(uint32(len(e.ASes))<<8|uint32(e.Kind))+e.ASes)
}

// On yields the edits in order, as they act on a session with the given local AS.
func (s Edits) On(local uint32) iter.Seq[Edit] {
	return func(yield func(Edit) bool) {
		for rest := List(s); rest != ""; {
			size := 4 + rest.At(0)>>8
			e := Edit{Kind: EditKind(rest.At(0)), ASes: rest[4:size]}
			if e.Replaces() {
				e.With = local
			}
			if rest = rest[size:]; !yield(e) {
				return
			}
		}
	}
}
