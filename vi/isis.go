package vi

import (
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/ir"
)

// Batfish has already turned the reference bandwidth into each interface's cost. Its IS-IS generates no
// routes, checks no keys or timers, and limits no metric.
var (
	isisFields          = harmless("referenceBandwidth", "generatedRoutes")
	isisLevelFields     = harmless("wideMetricsOnly")
	isisInterfaceFields = harmless("bfdLivenessDetectionMinimumInterval", "bfdLivenessDetectionMultiplier",
		"isoAddress", "pointToPoint")
	isisCircuitFields = harmless("helloAuthenticationKey", "helloAuthenticationType", "helloInterval", "holdTime")
)

var isisLevels = map[string]int{"level1": ir.Level1, "level2": ir.Level2}

func isisProcess(d *decoder, vrf *ir.VRF, object gjson.Result) *ir.ISISProcess {
	p := &ir.ISISProcess{Circuits: map[*ir.Interface]*[2]ir.ISISLevel{}}
	for name, level := range isisLevels {
		p.Levels[level] = object.Get(name).IsObject()
	}
	for key, v := range fields(object) {
		switch key {
		case "netAddress":
			p.Area, p.SystemID = entityTitle(d, v)
		case "overload":
			p.Overloaded = v.Bool()
		case "exportPolicy":
			p.Export = d.policy(v)
		case "level1", "level2":
			for setting := range fields(v) {
				d.other(setting, isisLevelFields, "IS-IS in VRF", vrf.Name)
			}
		default:
			d.other(key, isisFields, "IS-IS in VRF", vrf.Name)
		}
	}
	for _, i := range vrf.Interfaces {
		if settings, ok := d.isisSettings[i]; ok {
			p.Circuits[i] = isisCircuit(d, i, settings)
		}
	}
	return p
}

// entityTitle splits a title such as 49.0001.0000.0000.0002.00. Batfish leaves the first byte out of the area.
func entityTitle(d *decoder, v gjson.Result) (area, systemID string) {
	const format, system, selector = 2, 12, 2
	digits := strings.ToLower(strings.ReplaceAll(v.Str, ".", ""))
	if len(digits) < format+system+selector {
		d.unreadable(v)
		return "", ""
	}
	end := len(digits) - selector
	return digits[format : end-system], digits[end-system : end]
}

func isisCircuit(d *decoder, i *ir.Interface, object gjson.Result) *[2]ir.ISISLevel {
	const defaultCost = 10
	var circuit [2]ir.ISISLevel
	for name, settings := range fields(object) {
		n, isLevel := isisLevels[name]
		if !isLevel {
			d.other(name, isisInterfaceFields, "IS-IS on interface", i.Name)
			continue
		}
		level := &circuit[n]
		level.Enabled, level.Cost = true, defaultCost
		for key, v := range fields(settings) {
			switch key {
			case "cost":
				level.Cost = d.number(v)
			case "mode":
				level.Active, level.Passive = v.Str == "active", v.Str == "passive"
			default:
				d.other(key, isisCircuitFields, "IS-IS on interface", i.Name)
			}
		}
	}
	return &circuit
}
