package evpn

import (
	"cmp"
	"fmt"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// importAll floods each distinguisher, and returns the routes that the tenants import, in the order of their RIBs.
//
// A tenant's RIB keeps one route for each peer that it came from, whatever its distinguisher. So the last
// to come takes the place of the others, better or not, and any of them may be the one.
func importAll(s *srp.Solution, p *Protocol, exports []*export) (imports []srp.Originated) {
	for left := slices.Clone(exports); len(left) > 0 && !s.InDoubt(); {
		distinguisher := left[0].distinguisher
		same := slices.DeleteFunc(slices.Clone(left), func(x *export) bool { return x.distinguisher != distinguisher })
		left = slices.DeleteFunc(left, func(x *export) bool { return x.distinguisher == distinguisher })
		best := newFlood(s, same, true)
		for _, h := range best.reached {
			imports = importAt(best, h, imports)
		}
		if !missesTenant(p, best) {
			continue
		}
		every := newFlood(s, same, false)
		for _, h := range every.reached {
			if best.holdings[h.rib] == nil {
				imports = importAt(every, h, imports)
			}
		}
	}
	slices.SortStableFunc(imports, func(a, b srp.Originated) int { return cmp.Compare(a.RIB, b.RIB) })
	kept := imports[:0]
	for len(imports) > 0 {
		end := 1
		for end < len(imports) && imports[end].RIB == imports[0].RIB {
			end++
		}
		kept, imports = appendRivals(kept, imports[:end]), imports[end:]
	}
	return kept
}

// missesTenant reports whether the flood left out a speaker that imports.
func missesTenant(p *Protocol, f *flood) bool {
	for _, s := range p.speakers {
		if len(s.importers) > 0 && f.holdings[s.rib] == nil && f.Includes(f.Graph.RIBs[s.rib].Router) {
			return true
		}
	}
	return false
}

// appendRivals appends one tenant's routes, each once and with its chance among the others. kept may share
// its memory with them.
func appendRivals(kept, routes []srp.Originated) []srp.Originated {
	chance, start := srp.Maybe, len(kept)
	for _, o := range routes {
		i := slices.IndexFunc(kept[start:], func(other srp.Originated) bool { return other.Route == o.Route })
		if i < 0 {
			kept = append(kept, o)
		} else if o.Chance < kept[start+i].Chance {
			kept[start+i] = o
		}
		chance = min(chance, o.Chance)
	}
	if chance == srp.OneOf && len(kept) == start+1 {
		chance = srp.Sure
	}
	for i := start; i < len(kept); i++ {
		kept[i].Chance = chance
	}
	return kept
}

// importAt appends what one speaker's tenants make of a flood's routes.
func importAt(f *flood, h *holding, imports []srp.Originated) []srp.Originated {
	if len(h.importers) == 0 {
		return imports
	}
	routes, certain := f.best(h)
	source := &arrival{f.holdings, f.Graph, h, f.evicted}
	for _, to := range h.importers {
		start, chance := len(imports), srp.Maybe
		if certain {
			chance = srp.OneOf
		}
		for i := range routes {
			o, ok := to.convert(f.Solution, &routes[i])
			if isEcho := o.NextHop == 0 && routes[i].exporter.tenant == to.tenant; !ok || isEcho {
				chance = srp.Maybe
				continue
			}
			o.Source = source
			for _, e := range f.evicted {
				o.Needs = append(o.Needs, srp.Need{Entry: f.Entry, RIB: e.From})
			}
			imports = append(imports, o)
			// The tenant's own peers may find an AS that only some of the paths have.
			if r := &routes[i]; r.someASes != r.ASes && len(to.tenant.BGP.Peers) > 0 {
				o.ASes = union(f.Solution, o.ASes, r.someASes)
				imports = append(imports, o)
			}
		}
		for i := start; i < len(imports); i++ {
			imports[i].Chance = chance
		}
	}
	return imports
}

// convert makes a BGP route of a type-5 route, if the tenant takes it. One from its own router has no VTEP,
// and discards packets.
func (to *importer) convert(s *srp.Solution, r *type5) (o srp.Originated, ok bool) {
	if to.distinguisher == r.exporter.distinguisher {
		return o, false
	}
	in, config := s.Of(&r.Route), to.tenant.BGP
	made := *in
	switch made.Imported = true; in.Protocol {
	case ir.Aggregate:
		made.Admin = config.LocalAdmin
	case ir.BGP:
		made.Admin = config.EBGPAdmin
	default:
		made.Admin = config.IBGPAdmin
	}
	o.Originator = r.Originator
	o.TakePath(&r.Route)
	reading := attribute.Reading{VRF: to.tenant.VRF, Route: &attribute.Route{}, Attrs: in, Output: &made}
	if !s.Rewrite(s.Specialize(to.policy), reading, &o.Route) {
		return o, false
	}
	if o.NextHop != 0 {
		s.Raise(rewriteDoubt(s, to.tenant.VRF))
	}
	o.Origin, o.Late = srp.Origin{VRF: to.tenant.VRF, Exterior: true}, true
	o.RIB, o.Cost = to.tenant.PathVector, attribute.Unreachable
	o.Needs = []srp.Need{{Entry: s.Entry, RIB: r.exporter.tenant.PathVector}}
	if r.NextHop == 0 {
		return o, true
	}
	ports := to.tenant.Router.Interfaces
	i := slices.IndexFunc(ports, func(port *ir.Interface) bool {
		return port.VNI != nil && port.VNI.ID == r.exporter.vni
	})
	if i < 0 {
		s.Raise(to.tenant.Use(feature.VXLAN,
			fmt.Sprintf("VRF %s imports a route with VNI %d, which its router lacks", to.tenant.Name, r.exporter.vni)))
		return o, false
	}
	o.NextHop, o.Route.Port, o.Target = r.NextHop, ports[i].Index+1, srp.Target{Port: ports[i], IP: r.NextHop}
	return o, true
}
