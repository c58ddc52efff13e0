package splice

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/ir"
)

// A peer is a BGP neighbour statement with an address or, if it is dynamic, a prefix.
type peer struct {
	node           *node
	vrf, quotedVRF string
	sessionVRF     string // in JSON: null for its own, "*" for any

	localAS, confederation string // "" if unset
	remoteAS, members      asSet

	localIP           ir.IP
	remote            ir.Prefix
	hasLocalIP        bool
	dynamic, multihop bool
	ipv4, evpn        bool
}

const anyVRF = `"*"`

// A session is one end's view of two peers that match.
type session struct {
	far               *peer
	localAS, remoteAS string
}

func (n *node) decodePeers(vrf, process gjson.Result) {
	cells := process.Map()
	members := asSet(cells["confederation"].Get("members").Str)
	for _, kind := range []string{"neighbors", "dynamicNeighbors"} {
		if !cells[kind].IsObject() {
			continue
		}
		for _, settings := range cells[kind].ForEach {
			p := &peer{
				node:       n,
				vrf:        vrf.Str,
				quotedVRF:  vrf.Raw,
				sessionVRF: "null",
				members:    members,
				dynamic:    kind != "neighbors",
			}
			for key, value := range settings.ForEach {
				if value.Type != gjson.Null {
					p.decode(key.Str, value)
				}
			}
			n.peers = append(n.peers, p)
		}
	}
}

func (p *peer) decode(key string, value gjson.Result) {
	switch key {
	case "localAs":
		p.localAS = value.Raw
	case "confederationAs":
		p.confederation = value.Raw
	case "remoteAsns":
		p.remoteAS = asSet(value.Str)
	case "localIp":
		p.localIP, p.hasLocalIP = ir.ParseIP(value.Str)
	case "peerAddress":
		p.remote.IP, _ = ir.ParseIP(value.Str)
		p.remote.Len = 32
	case "peerPrefix":
		p.remote, _ = ir.ParsePrefix(value.Str)
	case "ebgpMultihop":
		p.multihop = value.Bool()
	case "ipv4UnicastAddressFamily":
		p.ipv4 = true
	case "evpnAddressFamily":
		p.evpn = true
	case "sessionVrf":
		if value.Get("type").Str == "AnyVrf" {
			p.sessionVRF = anyVRF
		} else {
			p.sessionVRF = cmp.Or(value.Get("vrf").Raw, "null")
		}
	}
}

// origin is the VRF that the peer connects from.
func (p *peer) origin() string {
	if p.sessionVRF == "null" || p.sessionVRF == anyVRF {
		return p.vrf
	}
	return gjson.Parse(p.sessionVRF).Str
}

// asPair returns the AS numbers by which two peers know each other, if they agree on them.
func asPair(a, b *peer) (ofA, ofB string, ok bool) {
	ofA, ofB = a.localAS, b.localAS
	if ofA == "" || ofB == "" {
		return "", "", false
	}
	if a.confederation != b.confederation {
		if a.confederation == "" && b.members.has(ofA) || b.confederation == "" && a.members.has(ofB) {
			return "", "", false
		}
		ofA, ofB = cmp.Or(a.confederation, ofA), cmp.Or(b.confederation, ofB)
	}
	return ofA, ofB, a.remoteAS.has(ofB) && b.remoteAS.has(ofA)
}

func (net *network) findSessions() error {
	net.sessions = map[*peer][]session{}
	virtual := map[ir.IP]bool{}
	for _, n := range net.nodes {
		for _, ip := range n.virtual {
			virtual[ip] = true
		}
	}
	var unsure []*peer
	for _, n := range net.nodes {
		for _, p := range n.peers {
			switch {
			case p.dynamic:
			case virtual[p.remote.IP] || p.hasLocalIP && virtual[p.localIP]:
				return refuse("%s has a BGP session on a VRRP or HSRP address, whose owner Batfish elects", n.Name)
			case p.hasLocalIP:
				net.call(p, p.localIP, net.join)
			case n.hiddenSource:
				unsure = append(unsure, p)
			}
		}
	}
	// A hidden source address does no harm if the far end makes the same session by calling.
	var err error
	for _, p := range unsure {
		for _, port := range p.node.ports {
			for _, address := range port.addresses {
				net.call(p, address.IP, func(_ *peer, s session) {
					if !net.joined(p, s.far) {
						err = refuse(
							"%s has default-address-selection, and a BGP peer with no local address",
							p.node.Name,
						)
					}
				})
			}
		}
	}
	return err
}

// call finds the peers that accept a connection which p makes from an address.
func (net *network) call(p *peer, from ir.IP, accepted func(*peer, session)) {
	for _, owner := range net.owners[p.remote.IP] {
		for _, q := range owner.node.peers {
			if !q.remote.Contains(from) || p.node == q.node && p.vrf == q.vrf ||
				q.sessionVRF != anyVRF && q.origin() != owner.vrf {
				continue
			}
			if local, remote, ok := asPair(p, q); ok {
				accepted(p, session{q, local, remote})
			}
		}
	}
}

func (net *network) joined(p, q *peer) bool {
	return slices.ContainsFunc(net.sessions[p], func(s session) bool { return s.far == q })
}

func (net *network) join(p *peer, s session) {
	if !net.joined(p, s.far) {
		net.sessions[p] = append(net.sessions[p], s)
		net.sessions[s.far] = append(net.sessions[s.far], session{p, s.remoteAS, s.localAS})
	}
}

func (p *peer) sessionType() string {
	switch {
	case p.localAS == "" || p.remoteAS == "":
		return "UNSET"
	case string(p.remoteAS) == p.localAS || string(p.remoteAS) == p.confederation:
		return "IBGP"
	case p.multihop:
		return "EBGP_MULTIHOP"
	}
	return "EBGP_SINGLEHOP"
}

// status is the Configured_Status of a peer, or of a dynamic one that nobody calls.
func (net *network) status(p *peer) string {
	kind := p.sessionType()
	switch {
	case !p.dynamic && !p.hasLocalIP && (kind == "IBGP" || kind == "EBGP_MULTIHOP"):
		return "LOCAL_IP_UNKNOWN_STATICALLY"
	case !p.dynamic && !p.hasLocalIP:
		return "NO_LOCAL_IP"
	case p.localAS == "":
		return "NO_LOCAL_AS"
	case p.remoteAS == "":
		return "NO_REMOTE_AS"
	case p.dynamic:
		return "NO_MATCH_FOUND"
	case !slices.ContainsFunc(net.owners[p.localIP], func(o *port) bool {
		return o.node == p.node && o.vrf == p.origin()
	}):
		return "INVALID_LOCAL_IP"
	case len(net.owners[p.remote.IP]) == 0:
		return "UNKNOWN_REMOTE"
	case len(net.sessions[p]) == 0:
		return "HALF_OPEN"
	case len(net.sessions[p]) > 1:
		return "MULTIPLE_REMOTES"
	}
	return "UNIQUE_MATCH"
}

func sessionRows(net *network, head string) func(*node) []string {
	withVRF := strings.Contains(head, `"Session_VRF"`) // older releases lack the column
	return func(n *node) (rows []string) {
		for _, p := range n.peers {
			for _, row := range net.rowsOf(p) {
				rows = append(rows, row.json(withVRF))
			}
		}
		return rows
	}
}

// A sessionRow is a row of bgpSessionCompatibility. Its far end is nil unless one peer matches.
type sessionRow struct {
	session
	near         *peer
	status, kind string
}

func (net *network) rowsOf(p *peer) (rows []sessionRow) {
	alone := sessionRow{session{nil, p.localAS, string(p.remoteAS)}, p, net.status(p), p.sessionType()}
	if alone.status == "UNIQUE_MATCH" {
		alone.session = net.sessions[p][0]
	}
	if p.dynamic {
		alone.kind = "UNSET"
		for _, s := range net.sessions[p] {
			if len(net.sessions[s.far]) == 1 {
				rows = append(rows, sessionRow{s, p, "DYNAMIC_MATCH", s.far.sessionType()})
			}
		}
	}
	if rows == nil {
		return []sessionRow{alone}
	}
	return rows
}

// json writes the cells in the order that Batfish does.
func (r sessionRow) json(withVRF bool) string {
	p := r.near
	localIP, farNode, remoteIP := "null", "null", `"Ip","value":"`+p.remote.IP.String()
	var families []string
	if r.far != nil {
		farNode = r.far.node.cell()
		if p.ipv4 && r.far.ipv4 {
			families = append(families, `"IPV4_UNICAST"`)
		}
		if p.evpn && r.far.evpn {
			families = append(families, `"EVPN"`)
		}
	}
	if p.dynamic && r.far != nil {
		localIP, remoteIP = `"`+r.far.remote.IP.String()+`"`, `"Ip","value":"`+r.far.localIP.String()
	} else if p.dynamic {
		remoteIP = `"Prefix","value":"` + p.remote.String()
	}
	if p.hasLocalIP {
		localIP = `"` + p.localIP.String() + `"`
	}
	status, family := `"Configured_Status":"`+r.status+`"`, `"Address_Families":[`+strings.Join(families, ",")+`]`
	ends := `"Local_AS":` + cmp.Or(r.localAS, "null") + `,"Local_IP":` + localIP + `,"Node":` + p.node.cell() +
		`,"Remote_AS":"` + r.remoteAS + `"`
	farNode, remoteIP = `"Remote_Node":`+farNode, `"Remote_IP":{"schema":`+remoteIP+`"}`
	kind := `"Session_Type":"` + r.kind + `","VRF":` + p.quotedVRF
	if withVRF {
		kind = `"Session_VRF":` + p.sessionVRF + "," + kind
	}
	const nearPort, farPort = `"Local_Interface":null`, `"Remote_Interface":null`
	cells := []string{status, family, nearPort, ends, farNode, farPort, remoteIP, kind}
	if p.dynamic && r.far != nil {
		cells = []string{ends, remoteIP, family, kind, status, farNode, nearPort, farPort}
	} else if p.dynamic {
		cells = []string{ends, remoteIP, family, kind, status, nearPort, farPort, farNode}
	}
	return "{" + strings.Join(cells, ",") + "}"
}
