package cut

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
	"bonsai/internal/detach"
)

// A node is a node of the VI model. Its parts are decoded only when something asks for them.
type node struct {
	name  string
	json  nodeJSON
	files []string // none for ISPs, the internet and cloud nodes

	ports      func() map[string]*port
	peers      func() map[peerKey]gjson.Result
	dependents func() *dependents
}

// A port is an interface of any kind.
type port struct {
	node           *node
	name, kind     string
	active         bool
	inactiveReason string
	addresses      []string // its own, then the virtual ones of its VRRP and HSRP groups

	bundle                            string // the bundle that it is a member of
	mode, allowedVLANs                string // of a switchport
	accessVLAN, nativeVLAN, tag, vlan int64  // 0 if unset

	members []string // of a bundle, where the export lists them
	// hasMetric is true if an IGP may derive a cost from its bandwidth.
	hasMetric, autostate bool
	// subdivides is true if it is named like a subinterface, whatever its kind.
	subdivides bool

	parent   *port // of a subinterface
	children []*port
}

// A peerKey names a BGP peer by its address, its prefix or its interface.
type peerKey struct{ vrf, remote string }

var peerKinds = []string{"neighbors", "dynamicNeighbors", "interfaceNeighbors"}

func newNode(item answer.Node) *node {
	n := &node{name: item.Name, json: nodeJSON{item}}
	n.ports = sync.OnceValue(n.decodePorts)
	n.peers = sync.OnceValue(n.decodePeers)
	return n
}

// A nodeJSON is unpacked for each use. Whatever is kept of a result keeps the node's text in memory.
type nodeJSON struct{ answer.Node }

func (j nodeJSON) Get(path string) gjson.Result { return gjson.Get(j.JSON(), path) }

func (n *node) decodePorts() map[string]*port {
	ports, json := map[string]*port{}, gjson.Parse(n.json.JSON())
	if n.json.Packed() {
		defer detach.From(json.Raw, &ports, n)
	}
	for name, value := range json.Get("interfaces").Map() {
		ports[name] = decodePort(n, name, value)
	}
	// The export hides which interface depends on which, but every vendor names a unit after its parent.
	for _, p := range sortedPorts(ports) {
		if dot := strings.LastIndexByte(p.name, '.'); dot > 0 && (p.kind == "LOGICAL" || strings.HasSuffix(p.kind, "_CHILD")) {
			if p.parent = ports[p.name[:dot]]; p.parent != nil {
				p.parent.children = append(p.parent.children, p)
			}
		}
	}
	return ports
}

func sortedPorts(ports map[string]*port) []*port {
	return slices.SortedFunc(maps.Values(ports), func(a, b *port) int { return strings.Compare(a.name, b.name) })
}

func decodePort(n *node, name string, json gjson.Result) *port {
	p := &port{node: n, name: name}
	var virtual []string
	json.ForEach(func(key, value gjson.Result) bool {
		switch key.Str {
		case "type":
			p.kind = value.Str
		case "active":
			p.active = value.Bool()
		case "inactiveReason":
			p.inactiveReason = value.Str
		case "channelGroup":
			p.bundle = value.Str
		case "channelGroupMembers":
			for _, member := range value.Array() {
				p.members = append(p.members, member.Str)
			}
		case "ospfSettings", "eigrp", "isis":
			p.hasMetric = p.hasMetric || value.IsObject()
		case "autostate":
			p.autostate = value.Bool()
		case "name", "declaredNames":
			p.subdivides = p.subdivides || strings.Contains(value.Raw, ".")
		case "switchportMode":
			p.mode = value.Str
		case "allowedVlans":
			p.allowedVLANs = value.Str
		case "accessVlan":
			p.accessVLAN = value.Int()
		case "nativeVlan":
			p.nativeVLAN = value.Int()
		case "encapsulationVlan":
			p.tag = value.Int()
		case "vlan":
			p.vlan = value.Int()
		case "allPrefixes":
			for _, prefix := range value.Array() {
				address, _, _ := strings.Cut(prefix.Str, "/")
				p.addresses = append(p.addresses, address)
			}
		case "hsrpGroups", "vrrpGroups":
			// VRRP lists the addresses by the interface that receives them.
			for _, address := range value.Get(`@values.#.virtualAddresses.@values|@flatten:{"deep":true}`).Array() {
				virtual = append(virtual, address.Str)
			}
		}
		return true
	})
	p.addresses = append(p.addresses, virtual...)
	return p
}

func (n *node) decodePeers() map[peerKey]gjson.Result {
	peers := map[peerKey]gjson.Result{}
	for vrf, value := range n.json.Get("vrfs").Map() {
		process := value.Get("bgpProcess").Map()
		for _, kind := range peerKinds {
			for remote, peer := range process[kind].Map() {
				peers[peerKey{vrf, remote}] = peer
			}
		}
	}
	return peers
}

var longPortNames = strings.NewReplacer("hundredgige", "hundredgigabitethernet", "tengige", "tengigabitethernet")

// findPort finds an interface by a name from a side file, as leniently as Batfish does.
func (n *node) findPort(name string) *port {
	if p := n.ports()[name]; p != nil {
		return p
	}
	for _, p := range sortedPorts(n.ports()) {
		if longPortNames.Replace(strings.ToLower(p.name)) == longPortNames.Replace(strings.ToLower(name)) {
			return p
		}
	}
	return nil
}

func (p *port) isSwitchport() bool { return p.mode == "ACCESS" || p.mode == "TRUNK" }

// logical returns the bundle that a member stands for on the wire. It is nil if that is missing.
func (p *port) logical() *port {
	if p == nil || p.bundle == "" {
		return p
	}
	return p.node.ports()[p.bundle]
}

// allows reports whether a trunk carries the VLAN.
func (p *port) allows(vlan int64) bool {
	for span := range strings.SplitSeq(p.allowedVLANs, ",") {
		first, last, isRange := strings.Cut(span, "-")
		if !isRange {
			last = first
		}
		low, _ := strconv.ParseInt(first, 10, 64)
		high, _ := strconv.ParseInt(last, 10, 64)
		if 0 < low && low <= vlan && vlan <= high {
			return true
		}
	}
	return false
}
