package explain

import (
	"fmt"
	"slices"
	"strings"

	"bonsai/internal/ir"
)

// tenantSettings lists a VRF's VNIs, and the routes that it takes from other VRFs or gives them, by route target.
func tenantSettings(vrf *ir.VRF) (rules []rule) {
	add := func(slot, words string, phrases ...string) {
		rules = append(rules, rule{slot: slot, topic: tenants, extra: words, words: words,
			mentions: append(under([]string{"vrf " + vrf.Name}, phrases...), saying(phrases...)...)})
	}
	for _, i := range vrf.Interfaces {
		if i.VNI != nil {
			add("VNI of VRF "+vrf.Name, fmt.Sprint("is ", i.VNI.ID), fmt.Sprint("vni ", i.VNI.ID))
		}
	}
	if vrf.Leaks == nil {
		return rules
	}
	byTargets := func(slot, way string, targets []string) {
		slices.Sort(targets)
		var phrases []string
		for _, target := range targets {
			phrases = append(phrases, way+" evpn "+target, way+" "+target, "target:"+target, target)
		}
		if targets == nil {
			add(slot, "is on")
		} else {
			add(slot, "has the route target "+strings.Join(slices.Compact(targets), " and "), phrases...)
		}
	}
	for _, leak := range vrf.Leaks.FromEVPN {
		byTargets("EVPN import into VRF "+vrf.Name, "import", matchedTargets(leak.Policy.Body))
	}
	for _, export := range vrf.Leaks.ToEVPN {
		byTargets("EVPN export from VRF "+export.From.Name, "export", asConfigured(export.Targets))
	}
	for _, leak := range vrf.Leaks.BGP {
		byTargets("leak from VRF "+leak.From.Name+" into VRF "+vrf.Name, "import", asConfigured(leak.Targets))
	}
	for _, leak := range vrf.Leaks.Main {
		byTargets("import from VRF "+leak.From.Name+" into VRF "+vrf.Name, "import", nil)
	}
	return rules
}

func matchedTargets(policy *ir.Expr) []string {
	var communities []string
	policy.Walk(map[*ir.Expr]bool{}, func(e *ir.Expr) {
		if e.Class == "CommunityIs" {
			communities = append(communities, e.Str("community"))
		}
	})
	return asConfigured(communities)
}

// asConfigured drops the type that Batfish writes before the two numbers of an extended community.
func asConfigured(communities []string) (targets []string) {
	for _, community := range communities {
		if _, target, _ := strings.Cut(community, ":"); strings.Contains(target, ":") {
			community = target
		}
		targets = append(targets, community)
	}
	return targets
}
