// Package trace writes the Batfish questions that follow packets, and reads their answers.
package trace

import (
	"encoding/json"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"go4.org/netipx"

	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
	"bonsai/internal/paths"
)

// The dispositions that Batfish gives to a path.
const (
	Accepted            = "ACCEPTED"
	DeliveredToSubnet   = "DELIVERED_TO_SUBNET"
	ExitsNetwork        = "EXITS_NETWORK"
	DeniedIn            = "DENIED_IN"
	DeniedOut           = "DENIED_OUT"
	Loop                = "LOOP"
	NoRoute             = "NO_ROUTE"
	NullRouted          = "NULL_ROUTED"
	NeighborUnreachable = "NEIGHBOR_UNREACHABLE"
	InsufficientInfo    = "INSUFFICIENT_INFO"
)

// Success and Failure divide the dispositions as Batfish does.
var (
	Success = []string{Accepted, DeliveredToSubnet, ExitsNetwork}
	Failure = []string{DeniedIn, DeniedOut, Loop, NoRoute, NullRouted, NeighborUnreachable, InsufficientInfo}
)

// Headers describe a set of packets, apart from their destination. An empty field allows anything.
type Headers struct {
	SrcIPs   []netip.Prefix
	Protocol string // a name that Batfish knows, or a number
	Ports    string // destination ports, such as "80,8000-8080"

	exactly *forwarding.Header
}

// Exactly describes one packet, with every field of its header.
func Exactly(h forwarding.Header) Headers {
	headers := Headers{SrcIPs: []netip.Prefix{netip.PrefixFrom(h.SrcIP, 32)}, Protocol: h.Protocol, exactly: &h}
	if forwarding.HasPorts(h.Protocol) {
		headers.Ports = strconv.Itoa(h.DstPort)
	}
	return headers
}

// From returns the same packets with other source addresses.
func (h Headers) From(src []netip.Prefix) Headers {
	h.SrcIPs = src
	return h
}

// To returns the range of these packets to some addresses.
func (h Headers) To(dst []netip.Prefix) forwarding.Range {
	protocols := strings.FieldsFunc(strings.ToUpper(h.Protocol), func(r rune) bool { return r == ',' })
	ports, _ := ir.ParseRanges(h.Ports) // none if it is empty
	return forwarding.Range{Src: h.SrcIPs, Dst: dst, Protocols: protocols, Ports: ports}
}

// json always names the source addresses: those that Batfish would infer differ between a network
// and its slice.
func (h Headers) json(dst []netip.Prefix) map[string]any {
	out := map[string]any{"srcIps": "0.0.0.0/0", "dstIps": Addresses(dst)}
	if len(h.SrcIPs) > 0 {
		out["srcIps"] = Addresses(h.SrcIPs)
	}
	if h.Protocol != "" {
		out["ipProtocols"] = strings.ToUpper(h.Protocol)
	}
	if h.Ports != "" {
		out["dstPorts"] = h.Ports
	}
	if h.exactly != nil {
		addOtherFields(out, h.exactly)
	}
	return out
}

func addOtherFields(out map[string]any, h *forwarding.Header) {
	numbers := map[string]int{"dscps": h.DSCP, "ecns": h.ECN, "fragmentOffsets": h.Fragment, "packetLengths": h.Length}
	if forwarding.HasPorts(h.Protocol) {
		numbers["srcPorts"] = h.SrcPort
	}
	switch h.Protocol {
	case "ICMP":
		numbers["icmpTypes"], numbers["icmpCodes"] = h.ICMPType, h.ICMPCode
	case "TCP":
		values := map[string]bool{}
		condition := map[string]any{"tcpFlags": values}
		for bit, name := range forwarding.FlagNames {
			values[name], condition["use"+capitalized(name)] = h.Flags>>bit&1 == 1, true
		}
		out["tcpFlags"] = []any{condition}
	}
	for name, number := range numbers {
		out[name] = strconv.Itoa(number)
	}
}

func capitalized(word string) string { return strings.ToUpper(word[:1]) + word[1:] }

// Traceroute asks for every path of one packet from the given starts, or from all routers if nil. A start
// is a router's name, or what [Entering] returns.
func Traceroute(from []string, headers Headers, dst netip.Addr) []byte {
	return marshal(map[string]any{
		"class":         "org.batfish.question.traceroute.TracerouteQuestion",
		"startLocation": locations(from),
		"headers":       headers.json([]netip.Prefix{netip.PrefixFrom(dst, dst.BitLen())}),
		"maxTraces":     math.MaxInt32, // a pruned answer keeps each disposition, but not each length
	})
}

// A Search looks through a whole set of packets. Batfish gives one example for each source.
type Search struct {
	Headers Headers
	// Ends are the dispositions of which a path must have one.
	Ends []string
	// Forwarded leaves out paths that end at the router where they start.
	Forwarded bool
	// Avoid leaves out paths that touch any of these routers.
	Avoid []string
	// Inconsistent looks instead for packets that succeed on one path and fail on another.
	Inconsistent bool
	// Brief lets Batfish leave out paths of the examples, where they are too many to read.
	Brief bool
}

// Question is the search for the given destinations from the given starts, or from all routers if nil.
func (s Search) Question(from []string, dst []netip.Prefix) []byte {
	path := map[string]string{"startLocation": locations(from)}
	question := map[string]any{"headers": s.Headers.json(dst), "pathConstraints": path}
	if !s.Brief {
		question["maxTraces"] = math.MaxInt32
	}
	if s.Inconsistent {
		question["class"] = "org.batfish.question.multipath.MultipathConsistencyQuestion"
		return marshal(question)
	}
	question["class"] = "org.batfish.question.specifiers.SpecifiersReachabilityQuestion"
	question["actions"] = strings.Join(s.Ends, ",")
	if s.Forwarded {
		path["transitLocations"] = routers(nil)
	}
	if len(s.Avoid) > 0 {
		// Batfish does not count the last router of a path as passed.
		path["forbiddenLocations"], path["endLocation"] = routers(s.Avoid), allBut(s.Avoid)
	}
	if question["actions"] == Loop {
		// Asked for loops alone, Batfish ignores the headers. So ask also for something impossible:
		// a packet refused on arrival that no router has sent. Loops ignore the path's constraints.
		question["actions"], path["forbiddenLocations"] = Loop+","+DeniedIn, routers(nil)
		if i := slices.IndexFunc(from, func(start string) bool { return strings.Contains(start, portMark) }); i >= 0 {
			// That can happen to a packet from hosts. So it must also have been sent by the router that refuses it.
			router, _, _ := strings.Cut(from[i], portMark)
			one := []string{router}
			path["transitLocations"], path["endLocation"] = routers(one), routers(one)
			path["forbiddenLocations"] = allBut(one)
		}
	}
	return marshal(question)
}

// Matches reports whether a traced flow is one that the search is for.
func (s Search) Matches(flow Flow) bool {
	ends := func(dispositions []string) bool {
		return slices.ContainsFunc(flow.Paths, func(p paths.Path) bool {
			avoids := !slices.ContainsFunc(p.Hops, func(hop string) bool { return slices.Contains(s.Avoid, hop) })
			return slices.Contains(dispositions, p.Disposition) && avoids && (!s.Forwarded || len(p.Hops) > 1)
		})
	}
	if s.Inconsistent {
		return ends(Success) && ends(Failure)
	}
	return ends(s.Ends)
}

func allBut(names []string) string { return "/^(?!" + alternatives(names) + "$)/" }

// Addresses writes a set of addresses in Batfish's specifier grammar.
func Addresses(blocks []netip.Prefix) string {
	var builder netipx.IPSetBuilder
	for _, block := range blocks {
		builder.AddPrefix(block)
	}
	set, _ := builder.IPSet() // it only complains of invalid blocks, which it leaves out
	var words []string
	for _, r := range set.Ranges() {
		if r.From() == r.To() {
			words = append(words, r.From().String())
		} else {
			words = append(words, r.String())
		}
	}
	return strings.Join(words, ",")
}

// Entering names the start of packets that come in by a router's port.
func Entering(router, port string) string { return router + portMark + port }

// portMark is in no name.
const portMark = "\x00"

func locations(starts []string) string {
	var own, specifiers []string
	for _, start := range starts {
		if router, port, enters := strings.Cut(start, portMark); enters {
			specifiers = append(specifiers, "@enter("+routers([]string{router})+"["+routers([]string{port})+"])")
		} else {
			own = append(own, start)
		}
	}
	if own != nil || specifiers == nil {
		specifiers = append(specifiers, routers(own))
	}
	return strings.Join(specifiers, ",")
}

func routers(names []string) string {
	if names == nil {
		return "/.*/"
	}
	return "/^" + alternatives(names) + "$/"
}

// alternatives escapes by code point, so that no name means anything to Batfish's grammar or to Java's.
func alternatives(names []string) string {
	var b strings.Builder
	for _, name := range names {
		b.WriteByte('|')
		for _, r := range name {
			if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' || r == '-' || r == '_' {
				b.WriteRune(r)
			} else {
				fmt.Fprintf(&b, `\x{%x}`, r)
			}
		}
	}
	return "(" + strings.TrimPrefix(b.String(), "|") + ")"
}

func marshal(question map[string]any) []byte {
	data, _ := json.Marshal(question) // strings, numbers and maps of them cannot fail
	return data
}
