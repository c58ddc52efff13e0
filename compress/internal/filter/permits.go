package filter

import (
	"slices"
	"strconv"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// Permits reports whether a stage without NAT lets a packet through. That is not known if an ACL may know
// the packet's protocol number by a name.
func Permits(f *Filters, s *Stage, h forwarding.Header, ingress int32) (permits, known bool) {
	if s.Plain() {
		return true, true
	}
	protocol := protocolField.Max() // which no name has
	if i := slices.Index(f.protocols, h.Protocol); i >= 0 {
		protocol = uint64(i)
	}
	set, hasICMP := s.Tests[0], uint64(0)
	if h.Protocol == "ICMP" {
		hasICMP = 1
	}
	set = f.graph.Fix(f.For(set, ir.FromAddr(h.DstIP)), ingressField, uint64(ingress))
	set = f.graph.Fix(set, srcField, uint64(ir.FromAddr(h.SrcIP)))
	if _, err := strconv.Atoi(strings.TrimPrefix(h.Protocol, "UNNAMED_")); err == nil && protocolField.Has(f.graph.Var(set)) {
		return false, false
	}
	for _, field := range []struct {
		bdd.Field
		value uint64
	}{
		{protocolField, protocol}, {dstPortField, uint64(h.DstPort)}, {srcPortField, uint64(h.SrcPort)},
		{hasICMPField, hasICMP}, {icmpTypeField, uint64(h.ICMPType)}, {icmpCodeField, uint64(h.ICMPCode)},
		{flagsField, uint64(h.Flags)}, {dscpField, uint64(h.DSCP)}, {ecnField, uint64(h.ECN)},
		{fragmentField, uint64(h.Fragment)}, {lengthField, uint64(h.Length)},
	} {
		set = f.graph.Fix(set, field.Field, field.value)
	}
	return set == bdd.True, true
}
