package evpn

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Batfish knows a tenant's own distinguisher only in Junos. Elsewhere a tenant that imports its own route
// target gets an echo of each route that it exports. The echo of a learned route evicts that route, and goes
// with it. The tenant is left with neither, and all others keep the type-5 route.

// evictEchoed closes the sessions whose routes a tenant loses to their echoes, and reports whether any is new.
func (x *export) evictEchoed(s *srp.Solution) (changed bool) {
	for _, c := range s.Selected(x.tenant.PathVector) {
		a := s.Of(&c.Route)
		isConnected := a.Own && a.Protocol != ir.Aggregate && c.NextHop == 0 && !c.Vague
		if a.Imported || isConnected || !x.echoes(s, &c.Route) {
			continue // of two redistributed routes without a next hop, the first stays
		}
		if a.Own || c.Edge == srp.None {
			s.Raise(x.tenant.Use(feature.OrderDependence,
				"VRF "+x.tenant.Name+" imports its own type-5 route to "+s.Entry.String()))
		} else if e := s.EdgeOf(&c); !slices.Contains(x.evicted, e) {
			x.evicted, changed = append(x.evicted, e), true
		}
	}
	return changed
}

func (x *exporter) echoes(s *srp.Solution, r *attribute.Route) bool {
	return slices.ContainsFunc(x.speaker.importers, func(to *importer) bool {
		if to.tenant != x.tenant {
			return false
		}
		_, ok := to.convert(s, new(x.convert(s, r)))
		return ok
	})
}

func evictedBy(exports []*export) (edges []*topology.Edge) {
	for _, x := range exports {
		edges = append(edges, x.evicted...)
	}
	return edges
}
