package packets

import (
	"slices"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// A Space holds the sets of packets of one network.
type Space struct {
	Graph bdd.Graph
	// Protocols names the values of [ProtocolField].
	Protocols []string
}

// A Test is a set of packets, as it is applied to those that came in by one kind of interface.
type Test struct {
	*Space
	Set     bdd.Node
	Ingress int32
	Fixed   forwarding.Fixed
}

// ReadsSource implements [forwarding.Test].
func (t Test) ReadsSource() bool {
	return !t.Fixed.SrcIP.IsValid() && t.Graph.Var(t.Set) < SrcField.End()
}

// Passes implements [forwarding.Test].
func (t Test) Passes(h forwarding.Header) bool {
	g := t.Graph
	set := g.Fix(t.Set, DstField, uint64(ir.FromAddr(h.DstIP)))
	fix := func(f bdd.Field, own uint64) {
		if value, isFixed := t.valueOf(f); isFixed {
			own = value
		}
		set = g.Fix(set, f, own)
	}
	fix(IngressField, 0)
	fix(SrcField, uint64(ir.FromAddr(h.SrcIP)))
	fix(ProtocolField, t.protocolNumber(h.Protocol))
	for _, f := range fieldsOf(h.Protocol, nil) {
		if f.in == nil {
			fix(f.Field, f.allowed[0].Low)
		} else {
			fix(f.Field, uint64(*f.in(&h)))
		}
	}
	return set == bdd.True
}

func (t Test) protocolNumber(name string) uint64 {
	named := func(p string) bool { return strings.TrimPrefix(p, "UNNAMED_") == strings.TrimPrefix(name, "UNNAMED_") }
	if i := slices.IndexFunc(t.Protocols, named); i >= 0 {
		return uint64(i)
	}
	return ProtocolField.Max() // which no name has
}

// valueOf returns what the test sees in a field, unless that is the packet's own value.
func (t Test) valueOf(f bdd.Field) (value uint64, isFixed bool) {
	switch {
	case f == IngressField:
		return uint64(t.Ingress), true
	case f == SrcField && t.Fixed.SrcIP.IsValid():
		return uint64(ir.FromAddr(t.Fixed.SrcIP)), true
	case f == DstPortField:
		value = uint64(t.Fixed.DstPort)
	case f == SrcPortField:
		value = uint64(t.Fixed.SrcPort)
	}
	return value, value != 0
}
