package vi

import (
	"cmp"

	"github.com/tidwall/gjson"

	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

var (
	bgpFields = harmless("tracks") // they act only through a policy's TrackSucceeded, which is opaque

	pathMatches   = map[string]ir.PathMatch{"EXACT_PATH": ir.ExactPath, "FIRST_AS": ir.FirstAS, "PATH_LENGTH": ir.PathLength}
	byArrival     = map[string]bool{"ARRIVAL_ORDER": true, "ROUTER_ID": false, "CLUSTER_LIST_LENGTH": false}
	lowestNextHop = map[string]bool{"LOWEST_NEXT_HOP_IP": true, "HIGHEST_NEXT_HOP_IP": false}
)

func bgpProcess(d *decoder, vrf *ir.VRF, object gjson.Result) *ir.BGPProcess {
	p := &ir.BGPProcess{VRF: vrf, ArrivalOrder: true, ReflectsBetweenClients: true}
	for key, v := range fields(object) {
		switch key {
		case "routerId":
			p.RouterID = d.ip(v)
		case "neighbors", "dynamicNeighbors", "interfaceNeighbors":
			for name, peer := range fields(v) {
				p.Peers = append(p.Peers, bgpPeer(d, p, name, peer))
			}
		case "aggregates":
			for aggregate := range items(v) {
				p.Aggregates = append(p.Aggregates, bgpAggregate(d, aggregate))
			}
		case "redistributionPolicy":
			p.Redistribution = d.policy(v)
		case "independentNetworkPolicy":
			p.Networks = d.policy(v)
		case "mainRibIndependentNetworkPolicy":
			p.Unconditional = d.policy(v)
		case "nextHopIpResolverRestrictionPolicy":
			p.NextHopResolver = d.policy(v)
		case "tableMapPolicy":
			p.TableMap = d.policy(v)
		case "confederation":
			p.Members = ranges(d, v.Get("members"))
		case "ebgpAdminCost":
			p.EBGPAdmin = d.number(v)
		case "ibgpAdminCost":
			p.IBGPAdmin = d.number(v)
		case "localAdminCost":
			p.LocalAdmin = d.number(v)
		case "multipathEbgp", "multipathIbgp":
			p.Multipath = p.Multipath || v.Bool()
		case "multipathEquivalentAsPathMatchMode":
			p.PathMatch = choice(d, v, pathMatches)
		case "tieBreaker":
			p.ArrivalOrder = choice(d, v, byArrival)
		case "clusterListAsIbgpCost":
			p.ComparesClusterLists = v.Bool()
		case "clientToClientReflection":
			p.ReflectsBetweenClients = v.Bool()
		case "localOriginationTypeTieBreaker":
			p.PrefersNetwork, p.PrefersRedistributed = v.Str == "PREFER_NETWORK", v.Str == "PREFER_REDISTRIBUTE"
		case "networkNextHopIpTieBreaker":
			p.NetworkLowestNextHop = choice(d, v, lowestNextHop)
		case "redistributeNextHopIpTieBreaker":
			p.RedistributedLowestNextHop = choice(d, v, lowestNextHop)
		default:
			d.other(key, bgpFields, "BGP in VRF", vrf.Name)
		}
	}
	return p
}

func ranges(d *decoder, v gjson.Result) []ir.Range {
	ranges, ok := ir.ParseRanges(v.String())
	if !ok {
		d.unreadable(v)
	}
	return ranges
}

// The data plane does not read suppressionPolicy: suppression is part of the export policies.
var aggregateFields = harmless("suppressionPolicy")

func bgpAggregate(d *decoder, object gjson.Result) ir.BGPAggregate {
	a := ir.BGPAggregate{Installed: true}
	for key, v := range fields(object) {
		switch key {
		case "network":
			a.Prefix = d.prefix(v).Masked()
		case "generationPolicy":
			a.Condition = d.policy(v)
		case "attributePolicy":
			a.Attributes = d.policy(v)
		case "asPathMode":
			a.CommonPath = choice(d, v, map[string]bool{"NONE": false, "COMMON_SEQUENCE": true})
		case "installInMainRib":
			a.Installed = v.Bool()
		default:
			d.other(key, aggregateFields, "an aggregate in", d.router.Name)
		}
	}
	return a
}

var peerFields = harmless("class", "authenticationSettings", "defaultMetric", "description", "enforceFirstAs", "group")

func bgpPeer(d *decoder, process *ir.BGPProcess, name string, object gjson.Result) *ir.BGPPeer {
	p := &ir.BGPPeer{Process: process, ChecksLocalIP: true}
	for key, v := range fields(object) {
		switch key {
		case "peerAddress":
			p.Address = d.ip(v)
		case "peerPrefix":
			p.Listens, p.Prefix = true, d.prefix(v)
		case "peerInterface":
			if p.Interface = d.interfaceNamed(v.Str); p.Interface != nil && p.Interface.Primary != 0 {
				// Without a link-local address, no layer-3 edge shows what the port is cabled to.
				d.refuse(feature.UncertainSession, "unnumbered peer on numbered interface %s", v.Str)
			}
		case "localIp":
			p.LocalIP = d.ip(v)
		case "localAs":
			p.LocalAS = d.number(v)
		case "remoteAsns":
			p.RemoteASes = ranges(d, v)
		case "confederationAs":
			p.Confederation = d.number(v)
		case "clusterId":
			p.ClusterID, p.HasClusterID = d.number(v), true
		case "ebgpMultihop":
			p.Multihop = v.Bool()
		case "checkLocalIpOnAccept":
			p.ChecksLocalIP = v.Bool()
		case "replaceNonLocalAsesOnExport":
			p.ReplacesASPath = v.Bool()
		case "sessionVrf":
			scope := v.Get("type").Str
			p.ListensAnyVRF, p.SessionVRF = scope == "AnyVrf", d.vrfs[v.Get("vrf").Str]
			if !p.ListensAnyVRF && scope != "OwnVrf" && (scope != "SpecificVrf" || p.SessionVRF == nil) {
				d.unreadable(v)
			}
		case "appliedRibGroup":
			_, targets := ribGroup(d, v)
			p.HasRIBGroup = len(targets) > 0
		case "evpnAddressFamily":
			p.EVPN = evpnFamily(d, name, v)
		case "generatedRoutes":
			p.Generated = generatedRoutes(d, v)
		case "ipv4UnicastAddressFamily":
			addressFamily(d, p, name, v, nil)
		default:
			d.other(key, peerFields, "BGP peer", name)
		}
	}
	return p
}

func addressFamily(d *decoder, p *ir.BGPPeer, name string, object gjson.Result, known otherFields) {
	p.IPv4 = true
	var exportSources, importSources string
	for key, v := range fields(object) {
		switch key {
		case "exportPolicy":
			p.Export = d.policy(v)
		case "importPolicy":
			p.Import = d.policy(v)
		case "exportPolicySources":
			exportSources = v.Get("0").Str
		case "importPolicySources":
			importSources = v.Get("0").Str
		case "routeReflectorClient":
			p.Client = v.Bool()
		case "addressFamilyCapabilities":
			capabilities(d, p, name, v)
		default:
			d.other(key, known, "BGP peer", name)
		}
	}
	// The operator's own names say more than those of the policies that Batfish wraps around them.
	p.Export.Name, p.Import.Name = cmp.Or(exportSources, p.Export.Name), cmp.Or(importSources, p.Import.Name)
}

var sendRules = map[string]ir.SendRule{"NEVER": ir.NeverWithPeerAS, "ALWAYS": ir.Always, "EXCEPT_FIRST": ir.ExceptFirst,
	"EXCEPT_RECEIVED_FROM": ir.ExceptReceivedFrom}

func capabilities(d *decoder, p *ir.BGPPeer, name string, object gjson.Result) {
	var sends, selectsAll bool
	for key, v := range fields(object) {
		switch key {
		case "additionalPathsReceive":
			p.ReceivesPaths = v.Bool()
		case "additionalPathsSend":
			sends = v.Bool()
		case "additionalPathsSelectAll":
			selectsAll = v.Bool()
		case "advertiseExternal":
			p.AdvertisesExternal = v.Bool()
		case "advertiseInactive":
			p.AdvertisesInactive = v.Bool()
		case "allowLocalAsIn":
			p.AllowsLocalAS = v.Bool()
		case "allowRemoteAsOut":
			p.SendRule = choice(d, v, sendRules)
		case "sendCommunity":
			p.SendsStandard = v.Bool()
		case "sendExtendedCommunity":
			p.SendsExtended = v.Bool()
		default:
			d.other(key, nil, "BGP peer", name)
		}
	}
	p.SendsPaths = sends && selectsAll
}
