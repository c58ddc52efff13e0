package vi

import (
	"slices"

	"github.com/tidwall/gjson"

	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// The neighbours repeat the interfaces' settings. Batfish lets two processes have one router ID.
var eigrpFields = harmless("neighbors", "routerId")

var (
	eigrpModes    = map[string]bool{"CLASSIC": false, "NAMED": true}
	eigrpVersions = map[string]bool{"V1": false, "V2": true}
	eigrpTypes    = map[string]bool{"classic": false, "wide": true}
	// eigrpWeights holds the default of each coefficient of the metric.
	eigrpWeights = map[string]uint64{"k1": 1, "k2": 0, "k3": 1, "k4": 0, "k5": 0, "k6": 0, "ribScale": 128}
)

func eigrpProcess(d *decoder, vrf *ir.VRF, object gjson.Result) *ir.EIGRPProcess {
	p := &ir.EIGRPProcess{InternalAdmin: 90, ExternalAdmin: 170, Interfaces: map[*ir.Interface]*ir.EIGRPInterface{}}
	for key, v := range fields(object) {
		switch key {
		case "asn":
			p.AS = d.number(v)
		case "internalAdminCost":
			p.InternalAdmin = d.number(v)
		case "externalAdminCost":
			p.ExternalAdmin = d.number(v)
		case "eigrpMode":
			p.Wide = choice(d, v, eigrpModes)
		case "metricVersion":
			p.ScalesFirst = choice(d, v, eigrpVersions)
		case "exportPolicy":
			export := d.policy(v)
			p.Export, p.ExportNamed = withProcessMatch(d, export, false), withProcessMatch(d, export, true)
			noteProcessMatches(d, p, export.Body)
		default:
			d.other(key, eigrpFields, "EIGRP in VRF", vrf.Name)
		}
	}
	for _, i := range vrf.Interfaces {
		if settings := d.eigrpSettings[i]; settings.Get("enabled").Bool() &&
			settings.Get("asn").Uint() == uint64(p.AS) {
			p.Interfaces[i] = eigrpInterface(d, i, settings)
		}
	}
	return p
}

var eigrpInterfaceFields = harmless("asn", "enabled")

func eigrpInterface(d *decoder, i *ir.Interface, object gjson.Result) *ir.EIGRPInterface {
	e := &ir.EIGRPInterface{Speaks: i.Primary != 0}
	for key, v := range fields(object) {
		switch key {
		case "passive":
			e.Speaks = e.Speaks && !v.Bool()
		case "importPolicy": // these name only the interface's own process
			e.Import = withProcessMatch(d, d.policy(v), true)
		case "exportPolicy":
			e.Export = withProcessMatch(d, d.policy(v), true)
		case "metric":
			eigrpMetric(d, i, e, v)
		default:
			d.other(key, eigrpInterfaceFields, "EIGRP on interface", i.Name)
		}
	}
	if e.Bandwidth == 0 {
		e.Opaque = d.use(feature.EIGRP, "interface %s has no bandwidth", i.Name)
	}
	return e
}

func eigrpMetric(d *decoder, i *ir.Interface, e *ir.EIGRPInterface, object gjson.Result) {
	for key, v := range fields(object) {
		usual, isWeight := eigrpWeights[key]
		switch {
		case key == "type":
			e.Wide = choice(d, v, eigrpTypes)
		case key == "values": // the others count only with other weights
			e.Bandwidth, e.Delay = v.Get("bandwidth").Uint(), v.Get("delay").Uint()
		case !isWeight:
			d.other(key, nil, "the EIGRP metric of interface", i.Name)
		case v.Uint() != usual:
			e.Opaque = d.use(feature.EIGRP, "%s of interface %s", key, i.Name)
		}
	}
}

const processMatch = "MatchProcessAsn"

// withProcessMatch gives every match on a route's EIGRP process one result. The export hides the number
// that it compares with.
func withProcessMatch(d *decoder, policy ir.Named, holds bool) ir.Named {
	kind := d.pool.share(ir.Expr{Class: ir.Scalar, Text: map[bool]string{true: "True", false: "False"}[holds]})
	result := d.pool.share(ir.Expr{Class: "BooleanExprs$StaticBooleanExpr",
		Fields: []ir.Field{{Name: "type", Value: kind}}})
	var replace func(e *ir.Expr) *ir.Expr
	replace = func(e *ir.Expr) *ir.Expr {
		if _, isReference := references[e.Kind()]; e == nil || isReference {
			return e // the user's own route maps have no such match
		}
		if e.Class == processMatch {
			return result
		}
		changed := ir.Expr{Class: e.Class, Text: e.Text, Items: slices.Clone(e.Items), Fields: slices.Clone(e.Fields)}
		for n, item := range e.Items {
			changed.Items[n] = replace(item)
		}
		for n, f := range e.Fields {
			changed.Fields[n].Value = replace(f.Value)
		}
		return d.pool.share(changed)
	}
	return ir.Named{Name: policy.Name, Body: replace(policy.Body)}
}

// noteProcessMatches lists the statements of a redistribution policy that match on a process.
func noteProcessMatches(d *decoder, p *ir.EIGRPProcess, body *ir.Expr) {
	if p.Export.Body == p.ExportNamed.Body {
		return
	}
	matches := processMatches{process: p}
	for n, statement := range body.Items {
		if p.Export.Body.Items[n] != p.ExportNamed.Body.Items[n] {
			matches.statements = append(matches.statements, statement)
		}
	}
	d.processMatches = append(d.processMatches, matches)
}
