// Package filter compiles each interface's ACLs and NAT guards into BDDs over the packet header.
// The destination address has the top variables, so specializing to it is a walk down the diagram.
package filter

import (
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter/packets"
	"bonsai/internal/ir"
)

// Values of [Port.Ingress].
const (
	// FromDevice is the ingress of a packet that the router itself sends.
	FromDevice = iota
	// PlainIngress is the first that an interface has.
	PlainIngress
)

// Filters holds the rules of every interface. It is safe for concurrent use.
type Filters struct {
	graph   bdd.Graph
	digests *bdd.Digests
	// natDigests is indexed by [Stage.NAT].
	natDigests []bdd.Digest
	ports      []*Port
	protocols  []string
	space      packets.Space
	// tellsIngress marks the routers whose rules ask where a packet came from.
	tellsIngress map[*ir.Router]bool
	detours      map[*ir.Router][]*Detour
	// Steering lists the routers that have detours.
	Steering []*ir.Router
	// ReadExits lists the interfaces whose NAT asks which port a packet would leave by.
	ReadExits []*ir.Interface
	// Rewrites lists every rule that can change a packet's destination address.
	Rewrites []Rewrite
	// UnknownARP is an interface whose further ARP addresses were not understood, if there is one.
	UnknownARP *ir.Interface
}

// A Port is what an interface does to packets.
type Port struct {
	In, Out Stage
	// Steering holds, for each of the Detours of its policy routing, the set of packets that take it.
	Steering Stage
	Detours  []*Detour
	// Ingress is equal for the interfaces of a router that none of its ACLs tells apart.
	Ingress int32
	// ExtraARP is the set of further addresses that it answers ARP for.
	ExtraARP bdd.Node
}

// A Stage is one direction of a [Port]. The zero value passes every packet unchanged.
type Stage struct {
	// Tests holds the set of permitted packets. With NAT, the order of the tests matters, so it
	// holds each ACL's set, and then the NAT guards'.
	Tests []bdd.Node
	// NAT is equal for equal NAT rules, and zero for none.
	NAT int32
	// Unknown says what was not understood, if anything. Tests means nothing then.
	Unknown string

	acls int
}

// Plain reports whether the stage passes every packet unchanged.
func (s *Stage) Plain() bool { return len(s.Tests) == 0 && s.Unknown == "" }

// A Rewrite may send the packets in Guard to one of the addresses from First to Last.
type Rewrite struct {
	Interface   *ir.Interface
	Egress      bool
	Guard       bdd.Node
	First, Last ir.IP
}

var plainPort = &Port{Ingress: PlainIngress}

// Port returns an interface's rules, or nil if it has none and no ACL tells it apart.
func (f *Filters) Port(i *ir.Interface) *Port { return f.ports[i.Index] }

// Rules is like [Filters.Port], but never nil.
func (f *Filters) Rules(i *ir.Interface) *Port {
	if p := f.ports[i.Index]; p != nil {
		return p
	}
	return plainPort
}

// For specializes a set of packets to one destination.
func (f *Filters) For(set bdd.Node, dst ir.IP) bdd.Node {
	return f.graph.Fix(set, packets.DstField, uint64(dst))
}

// Within specializes a set to a prefix, and reports whether the rest of the address still matters.
func (f *Filters) Within(set bdd.Node, p ir.Prefix) (rest bdd.Node, uniform bool) {
	rest = f.graph.FixTop(set, packets.DstField, uint64(p.IP), int(p.Len))
	return rest, !packets.DstField.Has(f.graph.Var(rest))
}

// Blocks calls visit with blocks that tile p, in order, on each of which the set is uniform. It
// stops and reports false as soon as visit does.
func (f *Filters) Blocks(set bdd.Node, p ir.Prefix, visit func(ir.Prefix) bool) bool {
	set, uniform := f.Within(set, p)
	if uniform {
		return visit(p)
	}
	return f.Blocks(set, ir.Prefix{IP: p.IP, Len: p.Len + 1}, visit) &&
		f.Blocks(set, ir.Prefix{IP: p.IP | 1<<(31-p.Len), Len: p.Len + 1}, visit)
}

// EphemeralPort is the source port of the packets that Batfish opens connections with.
const EphemeralPort = 49152

// A Packet has nothing unusual about it.
type Packet struct {
	// Protocol is Batfish's name for the IP protocol. Empty stands for TCP.
	Protocol         string
	Src, Dst         ir.IP
	SrcPort, DstPort uint16
	ACK              bool
}

// The flags, in the order of packets.FlagsField from its last bit.
var flagNames = []string{"fin", "syn", "rst", "psh", "ack", "urg", "ece", "cwr"}

const (
	tcp           = 0 // the first protocol to get a number
	defaultLength = 64
	echoRequest   = 8
)

// Passes reports whether a stage lets a packet through. That is not known if NAT may change it.
func (f *Filters) Passes(s *Stage, p Packet, ingress int32) (passes, known bool) {
	flags := uint64(1) << slices.Index(flagNames, "syn")
	if p.ACK {
		flags |= 1 << slices.Index(flagNames, "ack")
	}
	protocol := tcp
	if p.Protocol != "" {
		flags, protocol = 0, slices.Index(f.protocols, p.Protocol)
	}
	hasICMP := uint64(0)
	if p.Protocol == "ICMP" { // Batfish's reply to a ping is an echo request too
		hasICMP = 1
	}
	if protocol < 0 {
		protocol = len(f.protocols) // no ACL names it
	}
	header := []struct {
		bdd.Field
		value uint64
	}{{packets.DstField, uint64(p.Dst)}, {packets.IngressField, uint64(ingress)}, {packets.SrcField, uint64(p.Src)},
		{packets.ProtocolField, uint64(protocol)}, {packets.DstPortField, uint64(p.DstPort)},
		{packets.SrcPortField, uint64(p.SrcPort)},
		{packets.HasICMPField, hasICMP}, {packets.ICMPTypeField, hasICMP * echoRequest}, {packets.ICMPCodeField, 0},
		{packets.FlagsField, flags}, {packets.DSCPField, 0}, {packets.ECNField, 0}, {packets.FragmentField,
			0}, {packets.LengthField, defaultLength}}
	passes, known = true, s.Unknown == ""
	for i, set := range s.Tests {
		for _, field := range header {
			set = f.graph.Fix(set, field.Field, field.value)
		}
		if i < s.acls {
			passes = passes && set == bdd.True
		} else if set == bdd.True {
			known = false
		}
	}
	return passes, known
}
