package policy

import (
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/ir"
)

// Runs is [Program.For] for many sorted prefixes of one length: see [bdd.Runs].
func Runs(p *Program, f Func, ips []ir.IP, length uint8, visit func(end int, rest Func)) {
	bdd.Runs(p.graph, f, addressField, addressField.Width, ips, func(end int, rest Func) {
		visit(end, p.graph.Fix(rest, lengthField, uint64(length)))
	})
}

// Literals are the names and numbers that policies tell from others, apart from prefixes, tests of AS paths and
// [Program.PolicyEdits].
type Literals struct {
	// NextHops lists, in order, the addresses that policies set, and ASes has the numbers that they prepend.
	NextHops []ir.IP
	ASes     map[uint32]bool
	// TagsWithAS is true if an AS number can become a tag.
	TagsWithAS bool

	program *Program
	local   []atom
}

// LiteralsOf lists a program's literals.
func LiteralsOf(p *Program) Literals {
	l := Literals{ASes: map[uint32]bool{}, program: p}
	l.local = slices.DeleteFunc(slices.Clone(p.atoms), func(a atom) bool { return !a.local })
	prepends := func(list Prepend) {
		for i := range list.Len() {
			l.ASes[list.At(i)] = true
		}
	}
	for _, e := range p.effects {
		if e == nil {
			continue
		}
		if e.NextHop.Kind == FixedNextHop {
			l.NextHops = append(l.NextHops, e.NextHop.IP)
		}
		prepends(e.Prepend)
		for edit := range e.Edits.On(0) {
			prepends(edit.ASes)
		}
		l.TagsWithAS = l.TagsWithAS || e.Tag == FirstASTag
	}
	slices.Sort(l.NextHops)
	return l
}

// TestsOf is equal for the interfaces, next hops and peers that no policy tells apart.
func (l *Literals) TestsOf(local Local) string {
	if len(l.local) == 0 {
		return ""
	}
	in, results := Input{Local: local}, make([]byte, len(l.local))
	for i, a := range l.local {
		if holds, _ := a.holds(l.program, &in); holds {
			results[i] = 1
		}
	}
	return string(results)
}
