package filter

import (
	"slices"
	"strconv"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter/packets"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// Lines tells which line of one router's ACLs a packet meets. It is not safe for concurrent use.
type Lines struct{ c *compiler }

// LinesOf compiles lines as they are asked about.
func LinesOf(r *ir.Router) Lines {
	c := newCompiler(0, bdd.MaxNodes)
	c.numberIngresses(r)
	return Lines{c}
}

// Denies reports whether an ACL denies a packet that came in by a port, or from the router itself if that is empty.
// The path has the index of the line, and then of the one in each ACL that it includes. It is empty if none matches.
func (l Lines) Denies(acl *ir.Expr, h forwarding.Header, ingress string) (path []int, denies bool) {
	c, protocol, hasICMP := l.c, h.Protocol, 0
	if _, err := strconv.Atoi(protocol); err == nil {
		protocol = "UNNAMED_" + protocol
	} else if protocol == "ICMP" {
		hasICMP = 1
	}
	packet := c.protocol(&ir.Expr{Class: ir.Scalar, Text: protocol})
	for field, value := range map[bdd.Field]int{
		packets.IngressField: int(c.ingresses[ingress]), packets.DstPortField: h.DstPort,
		packets.SrcPortField: h.SrcPort,
		packets.HasICMPField: hasICMP, packets.ICMPTypeField: h.ICMPType, packets.ICMPCodeField: h.ICMPCode,
		packets.FlagsField: h.Flags,
		packets.DSCPField:  h.DSCP, packets.ECNField: h.ECN, packets.FragmentField: h.Fragment,
		packets.LengthField: h.Length,
	} {
		packet = c.b.And(packet, c.b.Equal(field, uint64(value)))
	}
	packet = c.b.And(packet, c.b.Equal(packets.SrcField, uint64(ir.FromAddr(h.SrcIP))))
	return l.first(acl, c.b.And(packet, c.b.Equal(packets.DstField, uint64(ir.FromAddr(h.DstIP)))))
}

func (l Lines) first(acl *ir.Expr, packet bdd.Node) (path []int, denies bool) {
	for i, line := range acl.List("lines") {
		if line.Class == "AclAclLine" {
			if inner, denies := l.first(line.Field("target"), packet); inner != nil {
				return slices.Insert(inner, 0, i), denies
			}
		} else if l.c.b.And(packet, l.c.match(line.Field("matchCondition"))) != bdd.False {
			return []int{i}, line.Str("action") != "PERMIT"
		}
	}
	return nil, true
}
