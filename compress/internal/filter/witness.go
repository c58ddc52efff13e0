package filter

import (
	"fmt"
	"slices"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/ir"
)

// An Example is a packet that is in one of two sets only.
type Example struct {
	Text    string
	InFirst bool
	dst     ir.IP
	at      bdd.Assignment
}

// Example finds a packet that tells two different sets apart.
// It gives a packet to one of the preferred addresses if the sets differ there.
func (f *Filters) Example(a, b bdd.Node, preferred []ir.IP) Example {
	at, _, _ := f.graph.Witness(a, b, dstField.End())
	anyDst, _ := at.Value(dstField)
	dst := ir.IP(anyDst)
	for _, ip := range preferred {
		if f.For(a, ip) != f.For(b, ip) {
			dst = ip
			break
		}
	}
	at, a, _ = f.graph.Witness(f.For(a, dst), f.For(b, dst), lengthField.End())

	words := []string{"a packet"}
	if protocol, set := at.Value(protocolField); set && int(protocol) < len(f.protocols) {
		words = []string{"a", f.protocols[protocol], "packet"}
	} else if set {
		words = append(words, "of a protocol that no ACL names")
	}
	if src, set := at.Value(srcField); set {
		words = append(words, "from", ir.IP(src).String())
	}
	words = append(words, "to", dst.String())
	for _, field := range []struct {
		bdd.Field
		name string
	}{{dstPortField, "port"}, {srcPortField, "from port"}, {icmpTypeField, "ICMP type"}, {icmpCodeField, "ICMP code"},
		{dscpField, "DSCP"}, {ecnField, "ECN"}, {fragmentField, "fragment offset"}, {lengthField, "length"}} {
		if value, set := at.Value(field.Field); set {
			words = append(words, field.name, fmt.Sprint(value))
		}
	}
	flags, _ := at.Value(flagsField)
	for bit, name := range flagNames {
		if flags>>bit&1 == 1 {
			words = append(words, "with", strings.ToUpper(name))
		}
	}
	return Example{strings.Join(words, " "), a == bdd.True, dst, at}
}

// Line is like [Lines.Denies], for an example.
func (f *Filters) Line(r *ir.Router, acl *ir.Expr, example Example) (path []int, denies bool) {
	l := LinesOf(r)
	l.c.protocols = slices.Clone(f.protocols)
	b := l.c.b
	packet := b.Equal(dstField, uint64(example.dst))
	for v := lengthField.End() - 1; v >= dstField.End(); v-- {
		packet = b.And(b.Ite(b.Var(v), bdd.Const(example.at[v]), bdd.Const(!example.at[v])), packet)
	}
	return l.first(acl, packet)
}
