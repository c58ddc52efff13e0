package vi

import (
	"github.com/tidwall/gjson"

	"bonsai/internal/ir"
)

func leaksOf(vrf *ir.VRF) *ir.Leaks {
	if vrf.Leaks == nil {
		vrf.Leaks = &ir.Leaks{}
	}
	return vrf.Leaks
}

func leakConfig(d *decoder, vrf *ir.VRF, object gjson.Result, distinguisher string) {
	leaks := leaksOf(vrf)
	leaks.Distinguisher = distinguisher
	for kind, list := range fields(object) {
		for item := range items(list) {
			leak, ok := leak(d, vrf, item)
			if !ok {
				continue
			}
			switch kind {
			case "bgpVrfLeakConfigs":
				leaks.BGP = append(leaks.BGP, leak)
			case "mainRibVrfLeakConfigs":
				if !object.Get("leakAsBgp").Bool() {
					leaks.Main = append(leaks.Main, leak.Leak)
				}
			case "evpnToBgpv4VrfLeakConfigs":
				leaks.FromEVPN = append(leaks.FromEVPN, leak.Leak)
			case "bgpv4ToEvpnVrfLeakConfigs":
				leaks.ToEVPN = append(leaks.ToEVPN, ir.EVPNExport{
					From: leak.From, Distinguisher: item.Get("srcVrfRouteDistinguisher").Str, Targets: leak.Targets})
			default:
				d.other(kind, nil, "leaking into VRF", vrf.Name)
			}
		}
		if list.Type != gjson.JSON {
			d.other(kind, harmless("leakAsBgp"), "leaking into VRF", vrf.Name)
		}
	}
}

var leakFields = harmless("srcVrfRouteDistinguisher")

// leak decodes the fields of any kind of leak. One from an undefined VRF does nothing.
func leak(d *decoder, vrf *ir.VRF, object gjson.Result) (leak ir.BGPLeak, ok bool) {
	for key, v := range fields(object) {
		switch key {
		case "importFromVrf":
			leak.From = d.vrfs[v.Str]
		case "importPolicy":
			leak.Policy = d.policy(v)
		case "attachRouteTargets":
			leak.Targets = communities(v)
		case "admin":
			leak.Admin = d.number(v)
		case "weight":
			leak.Weight = d.number(v)
		default:
			d.other(key, leakFields, "leaking into VRF", vrf.Name)
		}
	}
	return leak, leak.From != nil
}

// Batfish applies a VRF's RIB groups to these routes alone.
var groupProtocols = map[string]ir.Protocol{"connected": ir.Connected, "local": ir.Local}

func ribGroups(d *decoder, from *ir.VRF, groups gjson.Result) {
	for name, object := range fields(groups) {
		protocol, applies := groupProtocols[name]
		if !applies {
			continue
		}
		policy, targets := ribGroup(d, object)
		for _, to := range targets {
			leaks := leaksOf(to)
			leaks.Groups = append(leaks.Groups,
				ir.RIBGroup{Leak: ir.Leak{From: from, Policy: policy}, Protocol: protocol})
		}
	}
}

var ribGroupFields = harmless("name", "exportRib")

// ribGroup returns a group's policy, and the VRFs whose main RIBs it fills.
func ribGroup(d *decoder, object gjson.Result) (policy ir.Named, targets []*ir.VRF) {
	for key, v := range fields(object) {
		switch key {
		case "importPolicies":
			policy = d.policy(v)
		case "ribIds":
			for rib := range items(v) {
				if to := d.vrfs[rib.Get("vrfname").Str]; to != nil && rib.Get("ribname").Str == "default" {
					targets = append(targets, to)
				}
			}
		default:
			d.other(key, ribGroupFields, "a RIB group of", d.router.Name)
		}
	}
	return policy, targets
}
