package policyset

import (
	"slices"

	"bonsai/internal/ir"
)

// eachLeak visits each way in which a VRF imports routes from another by a policy.
func eachLeak(vrf *ir.VRF, visit func(ir.Leak)) {
	if vrf.Leaks == nil {
		return
	}
	for _, leak := range slices.Concat(vrf.Leaks.Main, vrf.Leaks.FromEVPN) {
		visit(leak)
	}
	for _, leak := range vrf.Leaks.BGP {
		visit(leak.Leak)
	}
	for _, group := range vrf.Leaks.Groups {
		visit(group.Leak)
	}
}

// routeTargets lists the communities that a VRF adds to the routes of others.
func routeTargets(vrf *ir.VRF) (names []string) {
	if vrf.Leaks == nil {
		return nil
	}
	for _, leak := range vrf.Leaks.BGP {
		names = append(names, leak.Targets...)
	}
	for _, export := range vrf.Leaks.ToEVPN {
		names = append(names, export.Targets...)
	}
	return names
}
