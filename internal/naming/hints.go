package naming

import (
	"fmt"
	"slices"
	"strings"

	"github.com/xrash/smetrics"

	"bonsai/internal/ir"
)

// hint offers the name that a mistyped one is nearest to.
func hint(typed string, names []string) string {
	const slips = 2
	typed, _, _ = strings.Cut(strings.ToLower(typed), "[")
	nearest, least := "", min(slips, len(typed)/3)+1
	for _, name := range names {
		if distance := smetrics.WagnerFischer(typed, name, 1, 1, 1); distance < least {
			nearest, least = name, distance
		}
	}
	if nearest == "" {
		return ""
	}
	return "; the nearest is " + nearest
}

// lacks lists what a router has in place of the port or VRF that was named.
func lacks(r *ir.Router, name string) error {
	const listed = 12
	var ports, vrfs []string
	for _, port := range r.Interfaces {
		if port.Active {
			ports = append(ports, port.Name)
		}
	}
	slices.Sort(ports)
	if len(ports) > listed {
		ports = append(ports[:listed], "...")
	}
	for _, vrf := range r.VRFs {
		vrfs = append(vrfs, vrf.Name)
	}
	return fmt.Errorf("%s has no interface or VRF %q; its active interfaces are %s, and its VRFs %s",
		r.Name, name, strings.Join(ports, ", "), strings.Join(vrfs, ", "))
}
