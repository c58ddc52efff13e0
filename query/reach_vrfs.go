package query

import (
	"slices"

	"bonsai/internal/ir"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// Batfish is asked about whole routers. This file narrows its answers to the sources written ROUTER[VRF].

// inVRFsOf leaves out the flows in VRFs that no source is in.
func inVRFsOf(sources plan.Sources, replies []search.Reply) (narrowed []search.Reply) {
	if len(sources.VRFs) == 0 || len(sources.VRFs) < len(sources.Routers) {
		return replies
	}
	wanted := map[string]bool{}
	for _, vrfs := range sources.VRFs {
		for _, vrf := range vrfs {
			wanted[vrf] = true
		}
	}
	for _, port := range sources.Ports {
		wanted[port.VRF.Name] = true
	}
	for _, reply := range replies {
		kept := search.Reply{}
		for start, flows := range reply {
			kept[start] = slices.DeleteFunc(slices.Clone(flows), func(f trace.Flow) bool { return !wanted[f.VRF] })
		}
		narrowed = append(narrowed, kept)
	}
	return narrowed
}

// keepNamedVRFs takes the other VRFs of those routers out of a result.
func keepNamedVRFs(r *Reachability, sources plan.Sources, net *ir.Network) {
	if len(sources.VRFs) == 0 {
		return
	}
	unnamed := map[string]bool{}
	for router := range sources.VRFs {
		for _, vrf := range net.ByName[router].VRFs {
			unnamed[paths.Source(router, vrf.Name)] = !sources.Sends(router, vrf.Name)
		}
	}
	named := func(all []string) []string {
		return slices.DeleteFunc(slices.Clone(all), func(source string) bool { return unnamed[source] })
	}
	for i := range r.Results {
		r.Results[i].Sources = named(r.Results[i].Sources)
	}
	for i := range r.Drops {
		r.Drops[i].Sources = named(r.Drops[i].Sources)
	}
	r.Results = slices.DeleteFunc(r.Results, func(row Row) bool { return len(row.Sources) == 0 })
	r.Drops = slices.DeleteFunc(r.Drops, func(d Drop) bool { return len(d.Sources) == 0 })
	r.Paths = slices.DeleteFunc(r.Paths, func(p Path) bool { return unnamed[p.Source] })
}
