package vimodel

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"net/netip"

	"bonsai/internal/netgen"
)

// A config is one node of the VI model.
type config object

// define adds a structure to one of the node's collections, and returns the name it gave it.
func (c config) define(collection string, structure object) string {
	if c[collection] == nil {
		c[collection] = object{}
	}
	all := c[collection].(object)
	name := fmt.Sprint("S", len(all))
	all[name] = structure
	if structure["class"] == nil {
		structure["name"] = name
	}
	return name
}

func node(r *netgen.Router) config {
	c := config{
		"name": r.Name, "humanName": r.Name, "configurationFormat": "CISCO_IOS", "deviceModel": "CISCO_UNSPECIFIED",
		"deviceType":          "ROUTER",
		"exportBgpFromBgpRib": true, "generateBgpAggregatesFromMainRib": false, "mainRibEnforceResolvability": false,
		"defaultCrossZoneAction": "PERMIT", "defaultInboundAction": "PERMIT", "disconnectAdminDownInterfaces": true,
	}
	ports := object{}
	for _, p := range r.Ports {
		ports[p.Name()] = c.port(p)
	}
	vrf := object{
		"name": "default",
		"resolutionPolicy": c.policy(branch(isPrefix(defaultRoute), list{static("ReturnFalse")},
			list{static("ReturnTrue")})),
		"staticRoutes": statics(r),
	}
	if r.BGP != nil {
		vrf["bgpProcess"] = c.bgp(r)
	}
	if r.OSPF != nil {
		vrf["ospfProcesses"] = object{"1": c.ospf(r)}
	}
	if r.ISIS != nil {
		vrf["isisProcess"] = isis(r)
	}
	if r.EIGRP != nil {
		vrf["eigrpProcesses"] = object{fmt.Sprint(r.EIGRP.AS): eigrp(c, r, ports)}
	}
	c["interfaces"], c["vrfs"] = ports, object{"default": vrf}
	return c
}

func (c config) port(p *netgen.Port) object {
	o := object{
		"name": p.Name(), "declaredNames": []string{p.Name()}, "type": "PHYSICAL", "vrf": "default",
		"active": !p.Shut, "adminUp": !p.Shut, "lineUp": true, "blacklisted": false, "autostate": true,
		"prefix": p.Addr, "allPrefixes": []any{p.Addr}, "additionalArpIps": instance("EmptyIpSpace"), "proxyArp": true,
		"bandwidth": 1e7, "speed": 1e7, "mtu": 1500, "hmm": false, "ripEnabled": false, "ripPassive": false,
		"spanningTreePortfast": false, "switchport": false, "switchportMode": "NONE",
		"switchportTrunkEncapsulation": "DOT1Q",
	}
	if p.Kind == netgen.Loopback {
		o["type"], o["bandwidth"], o["speed"] = "LOOPBACK", 8e9, nil
	}
	if p.Shut {
		o["inactiveReason"] = "ADMIN_DOWN"
	}
	if p.In != nil {
		o["incomingFilter"] = c.acl(p.In)
	}
	if p.Out != nil {
		o["outgoingFilter"] = c.acl(p.Out)
	}
	if p.OSPF != nil {
		o["ospfSettings"] = object{
			"process": "1", "enabled": true, "area": p.OSPF.Area, "cost": p.OSPF.Cost, "passive": p.OSPF.Passive,
			"networkType":   map[bool]string{true: "POINT_TO_POINT", false: "BROADCAST"}[p.Far != nil],
			"helloInterval": 10, "deadInterval": 40, "helloMultiplier": 0,
		}
	}
	if p.ISIS != nil {
		o["isis"] = isisPort(p)
	}
	return o
}

func action(permit bool) string { return map[bool]string{true: "PERMIT", false: "DENY"}[permit] }

func (c config) acl(rules netgen.ACL) string {
	var lines list
	for _, rule := range append(rules[:len(rules):len(rules)], netgen.Rule{Permit: true}) {
		space := object{"negate": false}
		for key, prefix := range map[string]netip.Prefix{"srcIps": rule.Src, "dstIps": rule.Dst} {
			space[key] = instance("IpWildcardIpSpace", "ipWildcard", cmp.Or(prefix, defaultRoute))
		}
		for key, port := range map[string]int{"srcPorts": rule.SrcPort, "dstPorts": rule.DstPort} {
			if port > 0 {
				space[key], space["ipProtocols"] = []string{fmt.Sprintf("%d-%[1]d", port)}, []string{"TCP"}
			}
		}
		lines = append(lines, instance("ExprAclLine", "action", action(rule.Permit), "matchCondition",
			instance("acl.MatchHeaderSpace", "headerSpace", space)))
	}
	return c.define("ipAccessLists", object{"lines": lines})
}

func statics(r *netgen.Router) list {
	routes, seen := list{}, map[netgen.Static]bool{}
	for _, s := range r.Statics {
		route := instance("StaticRoute", "network", s.Prefix, "administrativeCost", max(s.Distance, 1), "metric", 0,
			"tag", -1, "nextHopInterface", "null_interface")
		if s.Via.IsValid() {
			route["nextHopInterface"], route["nextHopIp"] = "dynamic", s.Via
		}
		if !seen[s] {
			routes, seen[s] = append(routes, route), true
		}
	}
	return routes
}

func (c config) bgp(r *netgen.Router) object {
	neighbours := object{}
	for _, s := range r.BGP.Sessions {
		neighbours[s.Remote.Addr.Addr().String()] = instance("BgpActivePeerConfig",
			"localAs", r.BGP.AS, "localIp", s.Local.Addr.Addr(), "peerAddress", s.Remote.Addr.Addr(), "remoteAsns",
			fmt.Sprint(s.RemoteAS),
			"clusterId", binary.BigEndian.Uint32(r.ID().AsSlice()), "checkLocalIpOnAccept", true, "defaultMetric", 0,
			"ebgpMultihop", false, "enforceFirstAs", true, "replaceNonLocalAsesOnExport", false,
			"ipv4UnicastAddressFamily", c.family(s))
	}
	return object{
		"routerId": r.ID(), "neighbors": neighbours, "redistributionPolicy": c.intoBGP(r.BGP),
		"ebgpAdminCost": 20, "ibgpAdminCost": 200, "localAdminCost": 200, "clientToClientReflection": true,
		"clusterListAsIbgpCost": true,
		"multipathEbgp":         !r.BGP.SinglePath, "multipathIbgp": !r.BGP.SinglePath,
		"multipathEquivalentAsPathMatchMode": "PATH_LENGTH",
		"tieBreaker":                         "ARRIVAL_ORDER", "localOriginationTypeTieBreaker": "NO_PREFERENCE",
		"networkNextHopIpTieBreaker": "HIGHEST_NEXT_HOP_IP", "redistributeNextHopIpTieBreaker": "HIGHEST_NEXT_HOP_IP",
	}
}

func (c config) family(s *netgen.Session) object {
	conditions := list{call(c.policy(static("ReturnTrue")))}
	if s.Out != nil {
		conditions = append(conditions, call(c.policy(c.clauses(s.Out)...)))
	}
	family := object{
		"routeReflectorClient": false,
		"exportPolicy": c.policy(branch(allOf(conditions...), list{static("ExitAccept")},
			list{static("ExitReject")})),
		"addressFamilyCapabilities": object{
			"additionalPathsReceive": false, "additionalPathsSelectAll": false, "additionalPathsSend": false,
			"advertiseExternal": false, "advertiseInactive": true, "allowLocalAsIn": false,
			"allowRemoteAsOut": "ALWAYS",
			"sendCommunity":    !s.NoCommunities, "sendExtendedCommunity": false,
		},
	}
	if s.In != nil {
		family["importPolicy"] = c.policy(c.clauses(s.In)...)
	}
	return family
}

func (c config) ospf(r *netgen.Router) object {
	var ports []string
	for _, p := range r.Ports {
		if p.OSPF != nil {
			ports = append(ports, p.Name())
		}
	}
	process := object{
		"processId": "1", "routerId": r.ID(), "referenceBandwidth": 1e8, "summaryAdminCost": 254,
		"summaryDiscardMetric": 0,
		"adminCosts":           object{"ospf": 110, "ospfE1": 110, "ospfE2": 110, "ospfIA": 110, "ospfIS": 110},
		"areas": object{"0": object{"name": 0, "interfaces": ports, "stubType": "NONE",
			"injectDefaultRoute": true, "metricOfDefaultRoute": 0}},
		"exportPolicy": c.intoOSPF(r.OSPF),
	}
	if r.OSPF.Default {
		process["generatedRoutes"] = list{instance("GeneratedRoute", "network", defaultRoute, "administrativeCost", 255,
			"discard", false,
			"localPreference", 100, "metric", 0, "nextHopInterface", "null_interface", "originType", "incomplete",
			"tag", -1, "weight", 0,
			"generationPolicy", c.policy(branch(isPrefix(defaultRoute), list{static("ReturnTrue")}, list{})))}
	}
	return process
}
