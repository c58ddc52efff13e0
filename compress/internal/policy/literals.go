package policy

import (
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/policy/action"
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
	for _, e := range p.effects {
		if e == nil {
			continue
		}
		if e.NextHop.Kind == action.FixedNextHop {
			l.NextHops = append(l.NextHops, e.NextHop.IP)
		}
		for _, asn := range e.NamedASes() {
			l.ASes[asn] = true
		}
		l.TagsWithAS = l.TagsWithAS || e.Tag == action.FirstASTag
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
