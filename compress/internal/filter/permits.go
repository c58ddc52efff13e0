package filter

import (
	"slices"
	"strconv"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter/packets"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// Permits reports whether a stage without NAT lets a packet through. That is not known if an ACL may know
// the packet's protocol number by a name.
func Permits(f *Filters, s *Stage, h forwarding.Header, ingress int32) (permits, known bool) {
	if s.Plain() {
		return true, true
	}
	protocol := packets.ProtocolField.Max() // which no name has
	if i := slices.Index(f.protocols, h.Protocol); i >= 0 {
		protocol = uint64(i)
	}
	set, hasICMP := s.Tests[0], uint64(0)
	if h.Protocol == "ICMP" {
		hasICMP = 1
	}
	set = f.graph.Fix(f.For(set, ir.FromAddr(h.DstIP)), packets.IngressField, uint64(ingress))
	set = f.graph.Fix(set, packets.SrcField, uint64(ir.FromAddr(h.SrcIP)))
	if _, err := strconv.Atoi(strings.TrimPrefix(h.Protocol, "UNNAMED_")); err == nil &&
		packets.ProtocolField.Has(f.graph.Var(set)) {
		return false, false
	}
	for _, field := range []struct {
		bdd.Field
		value uint64
	}{
		{packets.ProtocolField, protocol}, {packets.DstPortField, uint64(h.DstPort)},
		{packets.SrcPortField, uint64(h.SrcPort)},
		{packets.HasICMPField, hasICMP}, {packets.ICMPTypeField, uint64(h.ICMPType)},
		{packets.ICMPCodeField, uint64(h.ICMPCode)},
		{packets.FlagsField, uint64(h.Flags)}, {packets.DSCPField, uint64(h.DSCP)}, {packets.ECNField, uint64(h.ECN)},
		{packets.FragmentField, uint64(h.Fragment)}, {packets.LengthField, uint64(h.Length)},
	} {
		set = f.graph.Fix(set, field.Field, field.value)
	}
	return set == bdd.True, true
}
