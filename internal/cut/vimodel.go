package cut

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/tidwall/gjson"
)

// viNodes returns the members of the VI model's nodes object.
func viNodes(p *Part) []string {
	changed := map[*node]bool{}
	for _, ports := range []map[*port]bool{p.down, p.gone} {
		for port := range ports {
			changed[port.node] = true
		}
	}
	if p.outage != nil {
		for port := range p.outage.reasons {
			changed[port.node] = true
		}
	}
	var members []string
	for _, n := range p.nodes {
		text := n.json.JSON()
		if changed[n] {
			text = editNode(p, n)
		}
		members = append(members, quote(n.name)+":"+text)
	}
	return members
}

func editNode(p *Part, n *node) string {
	text := editAt(gjson.Parse(n.json.JSON()), func(name string, value gjson.Result) string {
		return editPort(p, n.ports()[name], value)
	}, "interfaces")
	if len(n.files) > 0 {
		return text
	}
	const vrf = "default" // the only one of a node that Batfish made
	return editAt(gjson.Parse(text), func(key string, value gjson.Result) string {
		if !slices.Contains(peerKinds, key) {
			return value.Raw
		}
		return editEach(value, keepIf(func(remote string, _ gjson.Result) bool {
			return !peerGone(p, n, peerKey{vrf, remote})
		}))
	}, "vrfs", vrf, "bgpProcess")
}

func editPort(p *Part, port *port, json gjson.Result) string {
	switch {
	case p.gone[port]:
		return ""
	case p.down[port]:
		state := fields{"active": "false", "blacklisted": "true", "lineUp": "false"}
		// Batfish applies runtime data before it looks at management ports and at peers.
		if port.active || port.inactiveReason == "PHYSICAL_NEIGHBOR_DOWN" || port.inactiveReason == "IGNORE_MGMT" {
			state["inactiveReason"] = `"BLACKLISTED"`
		}
		return deactivated(p.source, port, json, state)
	case p.outage != nil && p.outage.routers[port.node] && port.hasLine():
		state := fields{"active": "false", "lineUp": "false"}
		if port.active {
			state["inactiveReason"] = quote(nodeDown)
		}
		return deactivated(p.source, port, json, state)
	case fallen(p, port) != "":
		return deactivated(p.source, port, json, fields{"active": "false", "inactiveReason": quote(fallen(p, port))})
	case p.down[port.parent] && port.active:
		return deactivated(p.source, port, json, fields{"active": "false", "inactiveReason": `"PARENT_DOWN"`})
	}
	return json.Raw
}

// deactivated also takes away a default OSPF cost, which Batfish fills in on active ports only.
func deactivated(s *Source, p *port, json gjson.Result, state fields) string {
	if ospf := json.Get("ospfSettings"); p.active && ospf.IsObject() && hasDefaultCost(s, p.node, json) {
		state["ospfSettings"] = set(ospf, fields{"cost": "null"})
	}
	return set(json, state)
}

// hasDefaultCost is a good guess, as the export does not say whether a cost was configured: the
// cost equals the default, and no file of the node spells it out. No route depends on the guess.
func hasDefaultCost(s *Source, n *node, port gjson.Result) bool {
	ospf := port.Get("ospfSettings")
	process := n.json.Get("vrfs").Map()[port.Get("vrf").Str].Get("ospfProcesses").Map()[ospf.Get("process").Str]
	cost := ospf.Get("cost")
	if cost.Float() != max(1, math.Floor(process.Get("referenceBandwidth").Float()/port.Get("bandwidth").Float())) {
		return false
	}
	spelled := regexp.MustCompile(fmt.Sprintf(`\b(cost|metric)\W%d\b`, cost.Int()))
	return !slices.ContainsFunc(n.files, func(path string) bool {
		text, err := s.read(path)
		return err == nil && spelled.Match(text)
	})
}
