package vi

import (
	"slices"

	"github.com/tidwall/gjson"

	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Batfish has already turned the reference bandwidth into each interface's cost. A summary's
// distance never counts, as the route that carries it is not installed.
var ospfFields = harmless("processId", "referenceBandwidth", "exportPolicySources", "summaryAdminCost")

func ospfProcess(d *decoder, vrf *ir.VRF, id string, object gjson.Result) *ir.OSPFProcess {
	p := &ir.OSPFProcess{VRF: vrf, ID: id, Admin: map[ir.Protocol]uint32{}, SummariesUseLowest: true}
	for key, v := range fields(object) {
		switch key {
		case "routerId":
			p.RouterID = d.ip(v)
		case "areas":
			for area := range items(v) {
				p.Areas = append(p.Areas, ospfArea(d, p, area))
			}
		case "exportPolicy":
			p.Export = d.policy(v)
		case "generatedRoutes":
			p.Generated = generatedRoutes(d, v)
		case "adminCosts":
			for name, cost := range fields(v) {
				if protocol := slices.Index(ir.ProtocolNames[:], name); protocol > 0 {
					p.Admin[ir.Protocol(protocol)] = d.number(cost)
				}
			}
		case "rfc1583Compatible":
			p.SummariesUseLowest = v.Bool()
		case "summaryDiscardMetric":
			p.SummaryDiscardMetric = d.number(v)
		case "maxMetricTransitLinks":
			p.MaxMetric.Transit = d.number(v)
		case "maxMetricStubNetworks":
			p.MaxMetric.Stub = d.number(v)
		case "maxMetricSummaryNetworks":
			p.MaxMetric.Summary = d.number(v)
		case "maxMetricExternalNetworks":
			p.MaxMetric.External = d.number(v)
		default:
			d.other(key, ospfFields, "OSPF process", id)
		}
	}
	return p
}

// The data plane sends a stub area its default whatever injectDefaultRoute says.
var areaFields = harmless("injectDefaultRoute")

func ospfArea(d *decoder, p *ir.OSPFProcess, object gjson.Result) *ir.OSPFArea {
	a := &ir.OSPFArea{Process: p}
	var stub, nssa gjson.Result
	for key, v := range fields(object) {
		switch key {
		case "name":
			a.ID = d.number(v)
		case "interfaces":
			a.Interfaces = d.interfaceList(v)
		case "stubType":
			a.Stub, a.NSSA = v.Str == "STUB", v.Str == "NSSA"
		case "stub":
			stub = v
		case "nssa":
			nssa = v
		case "metricOfDefaultRoute":
			a.DefaultMetric = d.number(v)
		case "summaryFilter":
			a.SummaryFilter = d.named(prefixLists, v.Str)
		case "summaries":
			for prefix, summary := range fields(v) {
				a.Summaries = append(a.Summaries, areaRange(d, prefix, summary))
			}
		default:
			d.other(key, areaFields, "an area of OSPF process", p.ID)
		}
	}
	a.NoSummaries = a.Stub && stub.Get("suppressType3").Bool() || a.NSSA && nssa.Get("suppressType3").Bool()
	a.NoExternals = a.NSSA && nssa.Get("suppressType7").Bool()
	a.SendsDefault = a.Stub || a.NSSA && nssa.Get("defaultOriginateType").Str == "INTER_AREA"
	for _, i := range a.Interfaces {
		if i.OSPF == nil {
			continue
		}
		if i.OSPF.Area != nil || i.OSPF.Process != p.ID || i.VRF != p.VRF {
			d.refuse(feature.OSPFOptions, "interface %s is in several areas or processes", i.Name)
		}
		i.OSPF.Area = a
	}
	return a
}

var rangeBehaviours = map[string]ir.OSPFAreaRange{
	"ADVERTISE_AND_INSTALL_DISCARD":     {Advertised: true, Discards: true},
	"NOT_ADVERTISE_AND_INSTALL_DISCARD": {Discards: true},
	"NOT_ADVERTISE_AND_NO_DISCARD":      {},
}

func areaRange(d *decoder, prefix string, object gjson.Result) ir.OSPFAreaRange {
	r := choice(d, object.Get("behavior"), rangeBehaviours)
	r.Prefix = d.prefix(gjson.Result{Str: prefix, Raw: prefix}).Masked()
	for key, v := range fields(object) {
		if key == "metric" {
			r.Metric, r.HasMetric = d.number(v), true
		} else if key != "behavior" {
			d.other(key, nil, "OSPF summary", prefix)
		}
	}
	return r
}

var ospfInterfaceFields = harmless("area", "helloMultiplier")

func ospfInterface(d *decoder, i *ir.Interface, object gjson.Result) *ir.OSPFInterface {
	o := &ir.OSPFInterface{}
	for key, v := range fields(object) {
		switch key {
		case "process":
			o.Process = v.Str
		case "enabled":
			o.Enabled = v.Bool()
		case "passive":
			o.Passive = v.Bool()
		case "cost":
			o.Cost = d.number(v)
		case "networkType":
			o.NetworkType = v.Str
		case "helloInterval":
			o.Hello = v.Int()
		case "deadInterval":
			o.Dead = v.Int()
		case "nbmaNeighbors":
			for ip := range items(v) {
				o.NBMANeighbours = append(o.NBMANeighbours, d.ip(ip))
			}
		case "inboundDistributeListPolicy":
			o.DistributeList = d.policy(v)
		case "type5FilterPolicy":
			o.FiltersExternals = true
		case "ospfAddresses":
			o.Borrowed = ospfAddresses(d, i, v)
		default:
			d.other(key, ospfInterfaceFields, "OSPF on interface", i.Name)
		}
	}
	return o
}

func ospfAddresses(d *decoder, i *ir.Interface, object gjson.Result) []ir.Address {
	listed := []ir.Address{}
	for key, v := range fields(object) {
		if key != "addresses" {
			d.other(key, nil, "OSPF on interface", i.Name)
		}
		for address := range items(v) {
			listed = append(listed, ir.Address{Prefix: d.prefix(address)})
		}
	}
	return listed
}

func speaksFrom(i *ir.Interface) []ir.Address {
	if i.OSPF.Borrowed != nil {
		return i.OSPF.Borrowed
	}
	return i.Addresses
}

// findOSPFAdjacencies derives the sessions that the export leaves out.
func findOSPFAdjacencies(net *ir.Network) {
	for _, i := range net.Interfaces {
		for _, neighbour := range i.Neighbours {
			if !speaksOSPF(i) || !speaksOSPF(neighbour) {
				continue
			}
			for _, local := range speaksFrom(i) {
				for _, remote := range speaksFrom(neighbour) {
					if ospfCompatible(i.OSPF, neighbour.OSPF, local.Prefix, remote.Prefix) {
						i.OSPF.Adjacencies = append(i.OSPF.Adjacencies, ir.OSPFAdjacency{Neighbour: neighbour, Local: local.IP, Remote: remote.IP})
					}
				}
			}
		}
	}
}

func speaksOSPF(i *ir.Interface) bool {
	return i.Active && i.OSPF != nil && i.OSPF.Area != nil && !i.OSPF.Passive
}

func ospfCompatible(a, b *ir.OSPFInterface, addressA, addressB ir.Prefix) bool {
	networkType := a.NetworkType
	if networkType == "" {
		networkType = b.NetworkType
	}
	switch {
	case addressA.IP == addressB.IP, a.Area.Process.RouterID == b.Area.Process.RouterID,
		a.Area.ID != b.Area.ID, a.Area.Stub != b.Area.Stub, a.Area.NSSA != b.Area.NSSA,
		a.Hello != b.Hello, a.Dead != b.Dead,
		b.NetworkType != "" && b.NetworkType != networkType:
		return false
	case networkType == "" || networkType == "POINT_TO_POINT":
		return true
	case networkType == "NON_BROADCAST_MULTI_ACCESS" &&
		(!slices.Contains(a.NBMANeighbours, addressB.IP) || !slices.Contains(b.NBMANeighbours, addressA.IP)):
		return false
	}
	return addressA.Masked() == addressB.Masked()
}
