package packets

import (
	"encoding/binary"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// A cover sorts packets by what some tests say of them. It fixes one field of the header after another, and keeps
// one partial packet for each distinct remainder of the tests. It only walks diagrams, so they may be of several
// networks.
type cover struct {
	tests []Test
	apart []forwarding.Range
	// room is how many more steps may be taken.
	room int
}

// A partial is a packet whose first fields are fixed.
type partial struct {
	header forwarding.Header
	// rest holds what is left of each test, and then whether the packet can still be in each range apart.
	rest []bdd.Node
}

// maxSteps bounds the work, at a few seconds: many partial packets can end as one.
const maxSteps = 1 << 22

// Cover is as in [forwarding.Model].
func Cover(tests []forwarding.Test, within forwarding.Range, limit int) ([]forwarding.Header, bool) {
	c := &cover{apart: within.Apart, room: maxSteps}
	for _, t := range tests {
		c.tests = append(c.tests, t.(Test))
	}
	packets := c.packets(within)
	var headers []forwarding.Header
	for _, p := range packets[:min(limit, len(packets))] {
		headers = append(headers, p.header)
	}
	return headers, c.room > 0 && len(packets) <= limit
}

// Refused returns a packet of the range that fails a test, if there is one.
func Refused(t Test, within forwarding.Range) (forwarding.Header, bool) {
	c := &cover{tests: []Test{t}, room: math.MaxInt}
	for _, p := range c.packets(within) {
		if p.rest[0] == bdd.False {
			return p.header, true
		}
	}
	return forwarding.Header{}, false
}

func (c *cover) packets(within forwarding.Range) []partial {
	var root partial
	for _, t := range c.tests {
		root.rest = append(root.rest, t.Set)
	}
	for range c.apart {
		root.rest = append(root.rest, bdd.True)
	}
	ordinary := forwarding.Ordinary
	dst, src := addressRanges(within.Dst), addressRanges(within.Src)
	all := []partial{root}
	all = c.split(all, DstField, dst, 0, func(h *forwarding.Header, v uint64) { h.DstIP = ir.IP(v).Addr() })
	c.fix(all, IngressField)
	usual := uint64(ir.FromAddr(ordinary.SrcIP))
	all = c.split(all, SrcField, src, usual, func(h *forwarding.Header, v uint64) { h.SrcIP = ir.IP(v).Addr() })

	var packets []partial
	for _, protocol := range c.protocols(within) {
		some := c.withProtocol(all, protocol)
		for _, f := range fieldsOf(protocol.traced, within.Ports) {
			some = c.split(some, f.Field, f.allowed, uint64(f.usual), func(h *forwarding.Header, v uint64) {
				if f.in != nil {
					*f.in(h) = int(v)
				}
			})
		}
		packets = append(packets, some...)
	}
	slices.SortStableFunc(packets, func(a, b partial) int { return oddness(a) - oddness(b) })
	seen := map[string]bool{}
	return slices.DeleteFunc(packets, func(p partial) bool { return visited(seen, 0, p.rest) })
}

func oddness(p partial) int { return min(1, len(p.header.Unusual())) }

// addressRanges leaves out 0.0.0.0, which Batfish takes for "no address", unless there is no other.
func addressRanges(blocks []netip.Prefix) []ir.Range {
	if len(blocks) == 0 {
		blocks = []netip.Prefix{ir.Prefix{}.Netip()}
	}
	var ranges []ir.Range
	for _, block := range blocks {
		p := ir.FromNetip(block).Masked()
		ranges = append(ranges, ir.Range{Low: uint64(min(max(p.IP, 1), p.Last())), High: uint64(p.Last())})
	}
	return ranges
}

// A protocolChoice is the protocol that a packet is given, and the name by which ACLs are taken to know it.
type protocolChoice struct{ traced, named string }

func (c *cover) protocols(within forwarding.Range) (choices []protocolChoice) {
	const unnamed = "253" // reserved for experiments
	names := []string{"TCP", "UDP", "ICMP", unnamed}
	for _, t := range c.tests {
		for _, name := range t.Protocols {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	if len(within.Protocols) == 0 {
		for _, name := range names {
			choices = append(choices, protocolChoice{strings.TrimPrefix(name, "UNNAMED_"), name})
		}
		for _, r := range within.Apart {
			choices = append(choices, c.protocols(forwarding.Range{Protocols: r.Protocols})...)
		}
	}
	for _, traced := range within.Protocols {
		if _, err := strconv.Atoi(traced); err != nil {
			choices = append(choices, protocolChoice{traced, traced})
			continue
		}
		for _, name := range names[slices.Index(names, unnamed):] { // ACLs may know the number by any name
			choices = append(choices, protocolChoice{traced, name})
		}
	}
	return choices
}

func (c *cover) withProtocol(all []partial, protocol protocolChoice) (fixed []partial) {
	for _, p := range all {
		p.header.Protocol, p.rest = protocol.traced, slices.Clone(p.rest)
		for i, t := range c.tests {
			p.rest[i] = t.Graph.Fix(p.rest[i], ProtocolField, t.protocolNumber(protocol.named))
		}
		for i, r := range c.apart {
			if len(r.Protocols) > 0 && !slices.Contains(r.Protocols, protocol.traced) {
				p.rest[len(c.tests)+i] = bdd.False
			}
		}
		fixed = append(fixed, p)
	}
	return fixed
}

// A numberField is a field after the protocol, with the values that a protocol's packets can have there.
type numberField struct {
	bdd.Field
	allowed []ir.Range
	usual   int
	in      func(*forwarding.Header) *int
}

// shortest has the least lengths that Batfish accepts, where they are more than an IP header's.
var shortest = map[string]uint64{"UDP": 28, "TCP": 40, "ICMP": 64}

func fieldsOf(protocol string, ports []ir.Range) []numberField {
	type header = forwarding.Header
	every, icmp := []ir.Range{{High: 1<<16 - 1}}, protocol == "ICMP"
	only := func(has bool, allowed []ir.Range) []ir.Range {
		if has {
			return allowed
		}
		return []ir.Range{{}}
	}
	everyPort := []ir.Range{{Low: 1, High: DstPortField.Max()}} // Batfish traces no packet with port 0
	if len(ports) == 0 {
		ports = everyPort
	}
	ports = slices.Clone(ports)
	for i := range ports {
		ports[i].Low = max(1, ports[i].Low)
	}
	hasPorts, usual := forwarding.HasPorts(protocol), forwarding.Ordinary
	lengths := []ir.Range{{Low: max(20, shortest[protocol]), High: LengthField.Max()}}
	return []numberField{
		{DstPortField, only(hasPorts, ports), usual.DstPort, func(h *header) *int { return &h.DstPort }},
		{SrcPortField, only(hasPorts, everyPort), usual.SrcPort, func(h *header) *int { return &h.SrcPort }},
		{HasICMPField, only(icmp, []ir.Range{{Low: 1, High: 1}}), 0, nil},
		{ICMPTypeField, only(icmp, every), usual.ICMPType, func(h *header) *int { return &h.ICMPType }},
		{ICMPCodeField, only(icmp, every), 0, func(h *header) *int { return &h.ICMPCode }},
		{FlagsField, only(protocol == "TCP", every), usual.Flags, func(h *header) *int { return &h.Flags }},
		{DSCPField, every, 0, func(h *header) *int { return &h.DSCP }},
		{ECNField, every, 0, func(h *header) *int { return &h.ECN }},
		{FragmentField, every, 0, func(h *header) *int { return &h.Fragment }},
		{LengthField, lengths, usual.Length, func(h *header) *int { return &h.Length }},
	}
}

// split fixes one more field in every way that makes a difference. Every packet gets the usual value before any
// gets another, so that an odd port is preferred to an odd value in a later, rarer field.
func (c *cover) split(
	all []partial, f bdd.Field, allowed []ir.Range, usual uint64, set func(*forwarding.Header, uint64),
) (fixed []partial) {
	c.fix(all, f)
	seen := map[string]bool{}
	apart := make([][]ir.Range, len(c.apart))
	for i, r := range c.apart {
		if f == SrcField && len(r.Src) > 0 {
			apart[i] = addressRanges(r.Src)
		} else if f == DstPortField {
			apart[i] = r.Ports
		}
	}
	var walk func(p partial, allowed []ir.Range, v int, low uint64)
	walk = func(p partial, allowed []ir.Range, v int, low uint64) {
		high := low | (1<<(f.End()-v) - 1)
		some, whole := holds(allowed, low, high)
		for i, ranges := range apart {
			if at := len(c.tests) + i; len(ranges) > 0 && p.rest[at] == bdd.True {
				someIn, allIn := holds(ranges, low, high)
				p.rest[at], whole = bdd.Const(someIn), whole && someIn == allIn
			}
		}
		if !some || whole && visited(seen, v, p.rest) {
			return
		}
		if v == f.End() {
			set(&p.header, low)
			fixed = append(fixed, p)
			return
		}
		c.room--
		if c.room > 0 || fixed == nil {
			walk(partial{p.header, c.given(p.rest, v, false)}, allowed, v+1, low)
			walk(partial{p.header, c.given(p.rest, v, true)}, allowed, v+1, low|1<<(f.End()-1-v))
		}
	}
	if isAllowed, _ := holds(allowed, usual, usual); isAllowed {
		for _, p := range all {
			walk(partial{p.header, slices.Clone(p.rest)}, []ir.Range{{Low: usual, High: usual}}, f.First, 0)
		}
	}
	for _, p := range all {
		walk(p, allowed, f.First, 0)
	}
	return fixed
}

// fix gives a field its value in the tests that do not read it from the packet.
func (c *cover) fix(all []partial, f bdd.Field) {
	for i, t := range c.tests {
		if value, isFixed := t.valueOf(f); isFixed {
			for _, p := range all {
				p.rest[i] = t.Graph.Fix(p.rest[i], f, value)
			}
		}
	}
}

// holds reports whether some of the numbers from low to high are in the ranges, and whether one range has them all.
func holds(ranges []ir.Range, low, high uint64) (some, all bool) {
	for _, r := range ranges {
		some, all = some || r.Low <= high && low <= r.High, all || r.Low <= low && high <= r.High
	}
	return some, all
}

func (c *cover) given(rest []bdd.Node, v int, bit bool) []bdd.Node {
	next := slices.Clone(rest)
	for i, t := range c.tests {
		if t.Graph.Var(rest[i]) == v {
			next[i] = t.Graph.Child(rest[i], bit)
		}
	}
	return next
}

// visited reports whether these remainders were met at variable v before, and notes that they have been now.
func visited(seen map[string]bool, v int, rest []bdd.Node) bool {
	key := binary.AppendUvarint(nil, uint64(v))
	for _, n := range rest {
		key = binary.AppendUvarint(key, uint64(n))
	}
	before := seen[string(key)]
	seen[string(key)] = true
	return before
}
