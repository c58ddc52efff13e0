package filter

import (
	"fmt"
	"slices"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter/packets"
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
	at, _, _ := f.graph.Witness(a, b, packets.DstField.End())
	anyDst, _ := at.Value(packets.DstField)
	dst := ir.IP(anyDst)
	for _, ip := range preferred {
		if f.For(a, ip) != f.For(b, ip) {
			dst = ip
			break
		}
	}
	at, a, _ = f.graph.Witness(f.For(a, dst), f.For(b, dst), packets.LengthField.End())

	words := []string{"a packet"}
	if protocol, set := at.Value(packets.ProtocolField); set && int(protocol) < len(f.protocols) {
		words = []string{"a", f.protocols[protocol], "packet"}
	} else if set {
		words = append(words, "of a protocol that no ACL names")
	}
	if src, set := at.Value(packets.SrcField); set {
		words = append(words, "from", ir.IP(src).String())
	}
	words = append(words, "to", dst.String())
	for _, field := range []struct {
		bdd.Field
		name string
	}{{packets.DstPortField, "port"}, {packets.SrcPortField, "from port"}, {packets.ICMPTypeField, "ICMP type"},
		{packets.ICMPCodeField, "ICMP code"},
		{packets.DSCPField, "DSCP"}, {packets.ECNField, "ECN"}, {packets.FragmentField,
			"fragment offset"}, {packets.LengthField, "length"}} {
		if value, set := at.Value(field.Field); set {
			words = append(words, field.name, fmt.Sprint(value))
		}
	}
	flags, _ := at.Value(packets.FlagsField)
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
	packet := b.Equal(packets.DstField, uint64(example.dst))
	for v := packets.LengthField.End() - 1; v >= packets.DstField.End(); v-- {
		packet = b.And(b.Ite(b.Var(v), bdd.Const(example.at[v]), bdd.Const(!example.at[v])), packet)
	}
	return l.first(acl, packet)
}
