package cut

import (
	"math"
	"slices"

	"github.com/tidwall/gjson"
)

// viNodes returns the members of the VI model's nodes object.
func (p *Part) viNodes() []string {
	changed := map[*node]bool{}
	for _, ports := range []map[*port]bool{p.down, p.gone} {
		for port := range ports {
			changed[port.node] = true
		}
	}
	var members []string
	for _, n := range p.nodes {
		text := n.json.Raw
		if changed[n] {
			text = p.editNode(n)
		}
		members = append(members, quote(n.name)+":"+text)
	}
	return members
}

func (p *Part) editNode(n *node) string {
	text := editAt(n.json, func(name string, value gjson.Result) string { return p.editPort(n.ports()[name], value) }, "interfaces")
	if len(n.files) > 0 {
		return text
	}
	const vrf = "default" // the only one of a node that Batfish made
	return editAt(gjson.Parse(text), func(key string, value gjson.Result) string {
		if !slices.Contains(peerKinds, key) {
			return value.Raw
		}
		return editEach(value, keepIf(func(remote string, _ gjson.Result) bool { return !p.peerGone(n, peerKey{vrf, remote}) }))
	}, "vrfs", vrf, "bgpProcess")
}

func (p *Part) editPort(port *port, json gjson.Result) string {
	switch {
	case p.gone[port]:
		return ""
	case p.down[port]:
		state := fields{"active": "false", "blacklisted": "true", "lineUp": "false"}
		// Batfish applies runtime data before it looks at management ports and at peers.
		if port.active || port.inactiveReason == "PHYSICAL_NEIGHBOR_DOWN" || port.inactiveReason == "IGNORE_MGMT" {
			state["inactiveReason"] = `"BLACKLISTED"`
		}
		return port.deactivated(json, state)
	case p.down[port.parent] && port.active:
		return port.deactivated(json, fields{"active": "false", "inactiveReason": `"PARENT_DOWN"`})
	}
	return json.Raw
}

// deactivated also takes away a default OSPF cost, which Batfish fills in on active ports only. The
// export does not say whether a cost was configured, so one that equals the default is taken for it.
func (p *port) deactivated(json gjson.Result, state fields) string {
	if ospf := json.Get("ospfSettings"); p.active && ospf.IsObject() {
		process := p.node.json.Get("vrfs").Map()[json.Get("vrf").Str].Get("ospfProcesses").Map()[ospf.Get("process").Str]
		if ospf.Get("cost").Float() == max(1, math.Floor(process.Get("referenceBandwidth").Float()/json.Get("bandwidth").Float())) {
			state["ospfSettings"] = set(ospf, fields{"cost": "null"})
		}
	}
	return set(json, state)
}
