package splice

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
	"bonsai/internal/detach"
	"bonsai/internal/ir"
)

// A node is what a node's links and sessions depend on.
type node struct {
	answer.Node
	quoted string // its name in JSON
	device string // "" for hosts, ISPs and cloud nodes
	format string
	tied   bool
	// hiddenSource says that a BGP peer with no local address may have one that the VI model hides.
	hiddenSource bool

	ports   []*port // the active ones
	virtual []ir.IP // of its VRRP and HSRP groups
	peers   []*peer // apart from the unnumbered ones
}

type port struct {
	node              *node
	name, quoted, vrf string
	linkable          bool
	addresses         []ir.Prefix
	ospf              *ospfPort // nil if it can form no adjacency
}

func decodeNode(from answer.Node) *node {
	n, text := &node{Node: from, quoted: quote(from.Name)}, from.JSON()
	var vrfs gjson.Result
	for key, value := range gjson.Parse(text).ForEach {
		switch key.Str {
		case "configurationFormat":
			n.format = value.Str
		case "interfaces":
			for name, settings := range value.ForEach {
				n.decodePort(name, settings)
			}
		case "vrfs":
			vrfs = value
		}
	}
	for vrf, settings := range vrfs.ForEach {
		for key, value := range settings.ForEach {
			switch key.Str {
			case "bgpProcess":
				n.decodePeers(vrf, value)
			case "ospfProcesses":
				n.decodeOSPFAreas(vrf.Str, value)
			}
		}
	}
	for _, p := range n.ports {
		if p.ospf != nil && p.ospf.area == "" {
			p.ospf = nil
		}
	}
	detach.From(text, n)
	return n
}

func (n *node) decodePort(name, settings gjson.Result) {
	p := &port{node: n, name: name.Str, quoted: name.Raw}
	var active bool
	var ospf gjson.Result
	var virtual []gjson.Result
	for key, value := range settings.ForEach {
		switch key.Str {
		case "active":
			active = value.Bool()
		case "type":
			p.linkable = value.Str != "LOOPBACK" && value.Str != "TUNNEL"
		case "vrf":
			p.vrf = value.Str
		case "allPrefixes":
			p.addresses = prefixes(value)
		case "ospfSettings":
			ospf = value
		case "hsrpGroups", "vrrpGroups":
			if len(value.Raw) > len("null") {
				// VRRP lists the addresses by the interface that receives them.
				virtual = append(
					virtual,
					value.Get(`@values.#.virtualAddresses.@values|@flatten:{"deep":true}`).Array()...)
			}
		}
	}
	if !active {
		return
	}
	for _, address := range virtual {
		if ip, ok := ir.ParseIP(address.Str); ok {
			n.virtual = append(n.virtual, ip)
		}
	}
	p.ospf = decodeOSPFPort(ospf, p.addresses)
	n.ports = append(n.ports, p)
}

func prefixes(list gjson.Result) (all []ir.Prefix) {
	for _, text := range list.Array() {
		if prefix, ok := ir.ParsePrefix(text.Str); ok {
			all = append(all, prefix)
		}
	}
	return all
}

func (p *port) hasAddress(matches func(ir.IP) bool) bool {
	return slices.ContainsFunc(p.addresses, func(a ir.Prefix) bool { return matches(a.IP) })
}

// cell is the port as a table names it.
func (p *port) cell() string {
	return `{"hostname":` + p.node.quoted + `,"interface":` + p.quoted + `}`
}

// cell is the node as a table names it.
func (n *node) cell() string { return `{"id":"node-` + n.quoted[1:] + `,"name":` + n.quoted + `}` }

// quote escapes no more than Batfish does in a name.
func quote(name string) string { return `"` + escapes.Replace(name) + `"` }

var escapes = strings.NewReplacer(`"`, `\"`, `\`, `\\`)

// An asSet is AS numbers as Batfish writes them, such as "65001-65100,65201".
type asSet string

func (s asSet) has(as string) bool {
	if string(s) == as {
		return as != ""
	}
	number, _ := strconv.ParseUint(as, 10, 64)
	for span := range strings.SplitSeq(string(s), ",") {
		first, last, isRange := strings.Cut(span, "-")
		if !isRange {
			last = first
		}
		low, err := strconv.ParseUint(first, 10, 64)
		if high, _ := strconv.ParseUint(last, 10, 64); err == nil && low <= number && number <= high {
			return true
		}
	}
	return false
}
