package vi

import (
	"github.com/tidwall/gjson"

	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

var vrfFields = harmless("name", "description", "snmpServer", "routeDistinguisher")

func decodeVRFs(d *decoder, all gjson.Result) {
	var objects []gjson.Result
	all.ForEach(func(name, object gjson.Result) bool {
		vrf := &ir.VRF{Name: name.Str, Router: d.router}
		d.vrfs[vrf.Name] = vrf
		d.router.VRFs, objects = append(d.router.VRFs, vrf), append(objects, object)
		return true
	})
	for n, i := range d.router.Interfaces {
		if i.VRF = d.vrfs[d.vrfOf[n]]; i.VRF == nil {
			d.refuse(feature.UnknownField, "interface %s is in an undefined VRF", i.Name)
			i.VRF = &ir.VRF{Name: d.vrfOf[n], Router: d.router}
			d.vrfs[i.VRF.Name], d.router.VRFs = i.VRF, append(d.router.VRFs, i.VRF)
		}
		i.VRF.Interfaces = append(i.VRF.Interfaces, i)
	}
	for n, object := range objects {
		decodeVRF(d, d.router.VRFs[n], object)
	}
}

func decodeVRF(d *decoder, vrf *ir.VRF, object gjson.Result) {
	for key, v := range fields(object) {
		switch key {
		case "staticRoutes":
			for route := range items(v) {
				vrf.Statics = append(vrf.Statics, staticRoute(d, route))
			}
		case "kernelRoutes":
			for route := range items(v) {
				vrf.Kernel = append(vrf.Kernel, kernelRoute(d, route))
			}
		case "aggregateRoutes":
			vrf.Generated = generatedRoutes(d, v)
		case "resolutionPolicy":
			vrf.Resolution = d.policy(v)
		case "fibExportPolicy":
			vrf.FIBExport = d.policy(v)
		case "bgpProcess":
			vrf.BGP = bgpProcess(d, vrf, v)
		case "ospfProcesses":
			for id, process := range fields(v) {
				vrf.OSPF = append(vrf.OSPF, ospfProcess(d, vrf, id, process))
			}
		case "isisProcess":
			vrf.ISIS = isisProcess(d, vrf, v)
		case "eigrpProcesses":
			for process := range items(v) {
				vrf.EIGRP = append(vrf.EIGRP, eigrpProcess(d, vrf, process))
			}
		case "ripProcess":
			vrf.RIP = ripInterfaces(d, vrf, v)
		case "firewallSessionVrfInfo":
			for _, i := range vrf.Interfaces {
				i.Stateful = true
			}
		case "vrfLeakConfig":
			leakConfig(d, vrf, v, object.Get("routeDistinguisher").Str)
		case "appliedRibGroups":
			ribGroups(d, vrf, v)
		default:
			d.other(key, vrfFields, "VRF", vrf.Name)
		}
	}
}

// Batfish's RIP carries interface subnets only: it reads neither policies nor generated routes.
var ripFields = harmless("exportPolicy", "importPolicy", "generatedRoutes")

func ripInterfaces(d *decoder, vrf *ir.VRF, process gjson.Result) []*ir.Interface {
	for key := range fields(process) {
		if key != "interfaces" {
			d.other(key, ripFields, "RIP in VRF", vrf.Name)
		}
	}
	return d.interfaceList(process.Get("interfaces"))
}

var routeFields = harmless("class")

// These vendors' static routes resolve through connected routes only. The export does not say so.
var nonRecursiveFormats = set("CHECK_POINT_GATEWAY", "A10_ACOS")

func staticRoute(d *decoder, object gjson.Result) ir.StaticRoute {
	r := ir.StaticRoute{Tag: ir.NoTag, Recursive: !d.router.Junos && !nonRecursiveFormats[d.router.Format]}
	discard := false
	for key, v := range fields(object) {
		switch key {
		case "network":
			r.Prefix = d.prefix(v).Masked()
		case "nextHopIp":
			r.NextHop = d.ip(v)
		case "nextHopInterface":
			if discard = v.Str == "null_interface"; !discard && v.Str != "dynamic" {
				r.Interface = d.interfaceNamed(v.Str)
			}
		case "nextVrf":
			if r.NextVRF = d.vrfs[v.Str]; r.NextVRF == nil {
				d.unreadable(v)
			}
		case "administrativeCost":
			r.Admin = d.number(v)
		case "metric":
			r.Metric = d.number(v)
		case "tag":
			r.Tag = v.Int()
		case "track":
			if r.Track = d.named(tracks, v.Str).Body; r.Track == nil {
				d.unreadable(v)
			}
		default:
			d.other(key, routeFields, "a static route in", d.router.Name)
		}
	}
	if discard || r.NextVRF != nil {
		r.NextHop, r.Interface = 0, nil
	}
	return r
}

var kernelFields = harmless("class", "nextHopInterface", "nextHopIp", "metric")

func kernelRoute(d *decoder, object gjson.Result) ir.KernelRoute {
	r := ir.KernelRoute{Tag: ir.NoTag}
	for key, v := range fields(object) {
		switch key {
		case "network":
			r.Prefix = d.prefix(v).Masked()
		case "administrativeCost":
			r.Admin = d.number(v)
		case "tag":
			r.Tag = v.Int()
		case "requiredOwnedIp":
			r.Requires = d.ip(v)
		default:
			d.other(key, kernelFields, "a kernel route in", d.router.Name)
		}
	}
	return r
}

// Batfish ignores a generated route's own preference and weight when it turns it into a BGP route.
var generatedFields = harmless("class", "attributePolicySources", "generationPolicySources", "localPreference", "weight",
	"nextHopInterface", "nextHopIp")

func generatedRoutes(d *decoder, list gjson.Result) (routes []ir.GeneratedRoute) {
	for object := range items(list) {
		r := ir.GeneratedRoute{Tag: ir.NoTag, Origin: ir.Incomplete}
		for key, v := range fields(object) {
			switch key {
			case "network":
				r.Prefix = d.prefix(v).Masked()
			case "generationPolicy":
				if r.Condition = d.policy(v); r.Condition.Body == nil {
					d.unreadable(v)
				}
			case "attributePolicy":
				r.Attributes = d.policy(v)
			case "discard":
				r.Discard = v.Bool()
			case "administrativeCost":
				r.Admin = d.number(v)
			case "metric":
				r.Metric = d.number(v)
			case "tag":
				r.Tag = v.Int()
			case "originType":
				r.Origin = choice(d, v, ir.Origins)
			case "asPath":
				r.ASPath = d.asPath(v)
			case "communities":
				r.Communities = communities(v)
			default:
				d.other(key, generatedFields, "a generated route in", d.router.Name)
			}
		}
		routes = append(routes, r)
	}
	return routes
}
