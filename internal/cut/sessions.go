package cut

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/tidwall/gjson"
)

// A session is a row of bgpSessionCompatibility.
type session struct {
	row               gjson.Result
	node, remoteNode  *node
	status            string
	localIP, remoteIP string
	localPort         *port // of an unnumbered session
	key               peerKey
}

func sessionOf(s *Source, text string) session {
	row := gjson.Parse(text)
	cells := row.Map()
	one := session{
		row: row, node: hostOf(s, cells["Node"].Get("name")), remoteNode: hostOf(s, cells["Remote_Node"].Get("name")),
		status: cells["Configured_Status"].Str, localIP: cells["Local_IP"].Str, remoteIP: cells["Remote_IP"].Get("value").Str,
		localPort: portOf(s, cells["Local_Interface"]),
	}
	one.key = peerKey{cells["VRF"].Str, cmp.Or(cells["Local_Interface"].Get("interface").Str, one.remoteIP)}
	if one.status == "DYNAMIC_MATCH" {
		one.key = one.listener()
	}
	return one
}

// listener finds the dynamic peer that accepted the session: the longest prefix that covers its remote.
func (s session) listener() peerKey {
	best, longest := s.key, -1
	remote, _ := netip.ParseAddr(s.remoteIP)
	for key := range s.node.peers() {
		if prefix, err := netip.ParsePrefix(key.remote); err == nil && key.vrf == s.key.vrf && prefix.Contains(remote) && prefix.Bits() > longest {
			best, longest = key, prefix.Bits()
		}
	}
	return best
}

// sessionRows gives the kept nodes' sessions the status that they have without the other nodes.
func sessionRows(p *Part, rows []string) []string {
	owners := map[string][]*node{}
	for _, n := range p.nodes {
		for _, port := range n.ports() {
			for _, address := range port.addresses {
				if p.active(port) {
					owners[address] = append(owners[address], n)
				}
			}
		}
	}
	type listener struct {
		node *node
		key  peerKey
	}
	heard := func(s session) bool {
		return s.status == "DYNAMIC_MATCH" && p.kept[s.remoteNode] && slices.Contains(owners[s.localIP], s.node)
	}
	var sessions []session
	answered := map[listener]bool{}
	for _, row := range rows {
		s := sessionOf(p.source, row)
		sessions = append(sessions, s)
		if heard(s) {
			answered[listener{s.node, s.key}] = true
		}
	}
	rows = nil
	for _, s := range sessions {
		switch {
		case peerGone(p, s.node, s.key):
		case heard(s):
			rows = append(rows, s.row.Raw)
		case s.status == "DYNAMIC_MATCH":
			if !answered[listener{s.node, s.key}] {
				answered[listener{s.node, s.key}] = true
				rows = append(rows, s.unheard())
			}
		case s.localPort != nil:
			rows = append(rows, unnumberedRow(p, s))
		default:
			rows = append(rows, s.activeRow(owners, sessions))
		}
	}
	return rows
}

// joined reports whether both ends of a matched session still have their addresses.
func (s session) joined(owners map[string][]*node) bool {
	return slices.Contains(owners[s.localIP], s.node) && slices.Contains(owners[s.remoteIP], s.remoteNode)
}

func unnumberedRow(p *Part, s session) string {
	if s.status == "UNIQUE_MATCH" &&
		(!p.active(s.localPort) || !p.active(portOf(p.source, s.row.Get("Remote_Interface")))) {
		return s.unmatched("HALF_OPEN")
	}
	return s.row.Raw
}

func (s session) activeRow(owners map[string][]*node, all []session) string {
	switch {
	case !slices.Contains([]string{"UNIQUE_MATCH", "MULTIPLE_REMOTES", "HALF_OPEN", "UNKNOWN_REMOTE"}, s.status):
	case !slices.Contains(owners[s.localIP], s.node):
		return s.unmatched("INVALID_LOCAL_IP")
	case len(owners[s.remoteIP]) == 0:
		return s.unmatched("UNKNOWN_REMOTE")
	case s.status == "UNIQUE_MATCH" && !s.joined(owners):
		return s.unmatched("HALF_OPEN")
	case s.status == "MULTIPLE_REMOTES":
		remotes := slices.DeleteFunc(slices.Clone(all), func(other session) bool {
			return other.remoteNode != s.node || other.remoteIP != s.localIP || other.localIP != s.remoteIP || !other.joined(owners)
		})
		if len(remotes) == 1 {
			remote := remotes[0].row
			return set(s.row, fields{"Configured_Status": `"UNIQUE_MATCH"`, "Remote_Node": remote.Get("Node").Raw,
				"Remote_AS": quote(remote.Get("Local_AS").Raw), "Address_Families": cmp.Or(remote.Get("Address_Families").Raw, "[]")})
		}
	}
	return s.row.Raw
}

// unmatched returns the row as it is with no peer: what was negotiated gives way to what is configured.
func (s session) unmatched(status string) string {
	if status == s.status {
		return s.row.Raw
	}
	cells := fields{"Configured_Status": quote(status), "Address_Families": "[]", "Remote_Node": "null", "Remote_Interface": "null"}
	if peer, ok := s.node.peers()[s.key]; ok {
		cells["Local_AS"], cells["Remote_AS"] = cmp.Or(peer.Get("localAs").Raw, "null"), quote(peer.Get("remoteAsns").Str)
	}
	return set(s.row, cells)
}

// unheard returns the row of a dynamic peer that nobody calls.
func (s session) unheard() string {
	return set(gjson.Parse(s.unmatched("NO_MATCH_FOUND")), fields{
		"Local_IP":     cmp.Or(s.node.peers()[s.key].Get("localIp").Raw, "null"),
		"Remote_IP":    `{"schema":"Prefix","value":` + quote(s.key.remote) + `}`,
		"Session_Type": `"UNSET"`,
	})
}
