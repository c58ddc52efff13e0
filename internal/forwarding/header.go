package forwarding

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"bonsai/internal/ir"
)

// A Header is one packet. The fields that its protocol lacks are zero.
type Header struct {
	SrcIP, DstIP netip.Addr
	// Protocol is a name that Batfish knows, in capitals, or a number.
	Protocol           string
	DstPort, SrcPort   int
	ICMPType, ICMPCode int
	// Flags has a bit for each of [FlagNames].
	Flags                       int
	DSCP, ECN, Fragment, Length int
}

// FlagNames are TCP's flags, from the lowest bit.
var FlagNames = []string{"fin", "syn", "rst", "psh", "ack", "urg", "ece", "cwr"}

const syn = 1 << 1

// Ordinary has the value that each field takes unless a rule asks for another. It is no packet, as it has the
// fields of every protocol.
var Ordinary = Header{
	SrcIP: netip.MustParseAddr("198.51.100.1"), Protocol: "TCP", DstPort: 443, SrcPort: 49152,
	ICMPType: 8, Flags: syn, Length: 512,
}

// HasPorts reports whether packets of a protocol have ports.
func HasPorts(protocol string) bool {
	return protocol == "TCP" || protocol == "UDP" || protocol == "DCCP" || protocol == "SCTP"
}

// Unusual describes what is not ordinary about the packet, apart from its addresses, protocol and destination port.
func (h Header) Unusual() string {
	var words []string
	if HasPorts(h.Protocol) && h.SrcPort != Ordinary.SrcPort {
		words = append(words, fmt.Sprint("source port ", h.SrcPort))
	}
	if h.Protocol == "ICMP" && (h.ICMPType != Ordinary.ICMPType || h.ICMPCode != 0) {
		words = append(words, fmt.Sprintf("ICMP type %d code %d", h.ICMPType, h.ICMPCode))
	}
	if h.Protocol == "TCP" && h.Flags != Ordinary.Flags {
		var set []string
		for bit, name := range FlagNames {
			if h.Flags>>bit&1 == 1 {
				set = append(set, strings.ToUpper(name))
			}
		}
		words = append(words, "flags ["+strings.Join(set, " ")+"]")
	}
	for _, field := range []struct {
		name            string
		value, ordinary int
	}{
		{"DSCP", h.DSCP, 0}, {"ECN", h.ECN, 0}, {"fragment offset", h.Fragment, 0},
		{"length", h.Length, Ordinary.Length},
	} {
		if field.value != field.ordinary {
			words = append(words, fmt.Sprint(field.name, " ", field.value))
		}
	}
	return strings.Join(words, ", ")
}

// A Range is a set of packets. An empty field allows anything.
type Range struct {
	Src, Dst []netip.Prefix
	// Protocols are written as in [Header].
	Protocols []string
	// Ports are destination ports.
	Ports []ir.Range
	// Apart takes no packet out. It holds ranges whose packets must not stand for those outside, or the reverse.
	// Their destinations do not count.
	Apart []Range
}

// Has reports whether the range has the packet, whatever its destination.
func (r Range) Has(h Header) bool {
	isSrc := func(block netip.Prefix) bool { return block.Contains(h.SrcIP) }
	isPort := func(ports ir.Range) bool { return ports.Low <= uint64(h.DstPort) && uint64(h.DstPort) <= ports.High }
	return (len(r.Src) == 0 || slices.ContainsFunc(r.Src, isSrc)) &&
		(len(r.Protocols) == 0 || slices.Contains(r.Protocols, h.Protocol)) &&
		(len(r.Ports) == 0 || slices.ContainsFunc(r.Ports, isPort))
}
