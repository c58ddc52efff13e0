package query

import (
	"net/netip"

	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
)

// openClasses lists the open classes, as far as they lie in dst.
func openClasses(shapes []*plan.Shape, dst []netip.Prefix) []Open {
	open := []Open{}
	for _, s := range shapes {
		if !s.Open {
			continue
		}
		for _, slice := range s.Slices {
			if addresses := addrs.Within(slice.Destinations, dst); len(addresses) > 0 {
				open = append(open, Open{Destinations: addresses, Reasons: s.WhyOpen(slice)})
			}
		}
	}
	return open
}
