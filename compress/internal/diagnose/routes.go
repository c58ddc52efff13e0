package diagnose

import (
	"net/netip"
	"slices"

	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/policy/operand"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/cause"
	"bonsai/internal/ir"
)

// routes explains why a router lacks a route. It goes back through the routers that lack it too, to the last ones
// that have it, and asks what stops it there.
type routes struct {
	*scene
	sessions *sessions
	clauses  map[policyName]*clauses
	found    map[lack][]cause.Cause
	// ribs lists the RIBs of each VRF.
	ribs [][]int32
}

type lack struct {
	prefix *prefixes.Entry
	vrf    *ir.VRF
}

// A stop is a cause that keeps a route from crossing between two routers.
type stop struct {
	cause.Cause
	rank
}

// A rank orders stops. Many are there by design, and so are named only where none of a better rank is.
type rank int

const (
	byConfig rank = iota
	byLoopPrevention
	byProtocol
	byOmission
	byDistance
)

// missing explains why a VRF has no route to dst as specific as others have. It returns nil if it has, or if the
// solver is in doubt.
func (r *routes) missing(vrf *ir.VRF, dst ir.IP) []cause.Cause {
	var lacking *srp.Solution
	for e := r.Graph.Table.Longest(dst); e != nil; e = e.Parent {
		s := r.solve(e)
		if s == nil {
			return nil
		}
		if r.holds(s, vrf) {
			break
		}
		if mainrib.Travels(s) {
			lacking = s
			break
		}
		if lacking == nil && len(s.Originated) > 0 && e.Len > 0 {
			lacking = s
		}
	}
	if lacking == nil {
		return nil
	}
	return r.stopsBefore(lacking, vrf)
}

// stopsBefore returns the same causes for all VRFs of a region that lacks the route.
func (r *routes) stopsBefore(s *srp.Solution, start *ir.VRF) []cause.Cause {
	if causes, known := r.found[lack{s.Entry, start}]; known {
		return causes
	}
	var stops []stop
	region, seen := []*ir.VRF{start}, map[*ir.VRF]bool{start: true}
	r.found[lack{s.Entry, start}] = nil // a session can need the very route that it would carry
	for i := 0; i < len(region); i++ {
		for _, e := range r.edgesInto(region[i]) {
			switch sender := r.Graph.VRFOf(e.From).VRF; {
			case !s.Carries(e):
			case r.holds(s, sender) || len(s.Best(e.From)) > 0:
				stops = append(stops, r.stopsOn(s, e)...)
			case !seen[sender]:
				seen[sender], region = true, append(region, sender)
			}
		}
		stops = append(stops, r.stopsBeside(s, region[i])...)
	}
	r.TakeDoubt()
	causes := bestOf(stops)
	for _, vrf := range region {
		r.found[lack{s.Entry, vrf}] = causes
	}
	return causes
}

func bestOf(stops []stop) (causes []cause.Cause) {
	best := byDistance
	for _, s := range stops {
		best = min(best, s.rank)
	}
	for _, s := range stops {
		if s.rank == best {
			causes = append(causes, s.Cause)
		}
	}
	return cause.Merge(causes)
}

// edgesInto lists the edges by which a VRF hears from others.
func (r *routes) edgesInto(vrf *ir.VRF) (edges []*topology.Edge) {
	for _, rib := range r.ribsOf(vrf) {
		into := r.Graph.Into(rib)
		for i := range into {
			if into[i].Kind != topology.Internal {
				edges = append(edges, &into[i])
			}
		}
	}
	return edges
}

func (r *routes) ribsOf(vrf *ir.VRF) []int32 {
	if r.ribs == nil {
		r.ribs = make([][]int32, len(r.Graph.VRFs))
		for i, rib := range r.Graph.RIBs {
			r.ribs[rib.VRF] = append(r.ribs[rib.VRF], int32(i))
		}
	}
	return r.ribs[vrf.Index]
}

// stopsBeside finds the neighbours that have the route, and no session or adjacency to send it by.
func (r *routes) stopsBeside(s *srp.Solution, vrf *ir.VRF) (stops []stop) {
	for _, down := range r.sessions.downAt(vrf) {
		for _, c := range down.Causes {
			if r.holds(s, down.other(vrf)) {
				stops = append(stops, stop{c, down.rank})
			}
		}
	}
	for _, port := range vrf.Interfaces {
		for _, far := range port.Neighbours {
			if r.IsUp(port) && r.IsUp(far) && r.holds(s, far.VRF) && len(port.Router.Files) > 0 {
				stops = append(stops, r.noAdjacency(far, port))
			}
		}
	}
	return stops
}

// Unlearned implements forwarding.Diagnosis.
func (r *routes) Unlearned(class netip.Prefix) (routers []string, causes []cause.Cause) {
	defer r.Trim()
	s := r.solve(r.Graph.Table.Exact(ir.FromNetip(class)))
	if s == nil || mainrib.Travels(s) {
		return nil, nil
	}
	for _, subnet := range r.Graph.Subnets(s.Entry) {
		vrf := subnet.Port.VRF
		if !r.IsUp(subnet.Port) || !r.holds(s, vrf) || len(vrf.Router.Files) == 0 {
			continue
		}
		meant, named := r.announces(s, vrf)
		if !meant || r.sessions.exportsOutside(s, vrf) {
			continue
		}
		found := r.stopsAfter(s, vrf)
		// Redistributing all connected routes and filtering some is a way to say which are meant.
		filtered := slices.ContainsFunc(found, func(c cause.Cause) bool { return c.Kind == cause.Policy })
		if found != nil && (named || !filtered || !r.sendsSomeSubnet(vrf)) {
			routers, causes = append(routers, vrf.Router.Name), cause.Merge(causes, found)
		}
	}
	slices.Sort(routers)
	return slices.Compact(routers), causes
}

// announces reports whether a VRF puts its route into a routing protocol, and whether it names the very prefix to.
func (r *routes) announces(s *srp.Solution, config *ir.VRF) (meant, named bool) {
	vrf := &r.Graph.VRFs[config.Index]
	for _, rib := range r.ribsOf(config) {
		if rib != vrf.Main && rib != vrf.Interior && len(s.Selected(rib)) > 0 {
			meant = true
			named = named || s.Selected(rib)[0].Edge == srp.None
		}
	}
	if vrf.BGP == nil {
		return meant, named
	}
	named = named || slices.ContainsFunc([]ir.Named{vrf.BGP.Networks, vrf.BGP.Redistribution}, func(p ir.Named) bool {
		return slices.Contains(operand.ListedPrefixes(p.Body), s.Prefix)
	})
	exports := func(peer *ir.BGPPeer) bool { return r.exports(s, peer) }
	if !vrf.Router.ExportsFromBGPRIB && slices.ContainsFunc(vrf.BGP.Peers, exports) {
		return true, true
	}
	return meant, named
}

// exports reports whether a peer's export policy passes the VRF's own route.
func (s *scene) exports(solution *srp.Solution, peer *ir.BGPPeer) bool {
	vrf := &s.Graph.VRFs[peer.Process.VRF.Index]
	routes := solution.Best(vrf.PathVector)
	if !vrf.Router.ExportsFromBGPRIB {
		routes = solution.Best(vrf.Main)
	}
	defer s.TakeDoubt()
	return peer.IPv4 && len(routes) > 0 &&
		solution.Permits(s.Policies.Of(vrf.Router, peer.Export), vrf.VRF, &routes[0].Route)
}

// stopsAfter explains why none of a VRF's neighbours has its route.
func (r *routes) stopsAfter(s *srp.Solution, vrf *ir.VRF) []cause.Cause {
	var stops []stop
	for _, rib := range r.ribsOf(vrf) {
		for _, id := range r.Graph.OutOf(rib) {
			if e := &r.Graph.Edges[id]; e.Kind != topology.Internal && s.Carries(e) &&
				!r.holds(s, r.Graph.VRFOf(e.To).VRF) {
				stops = append(stops, r.stopsOn(s, e)...)
			}
		}
	}
	for _, down := range r.sessions.downAt(vrf) {
		for _, c := range down.Causes {
			stops = append(stops, stop{c, byConfig})
		}
	}
	for _, port := range vrf.Interfaces {
		for _, far := range port.Neighbours {
			if beside := r.noAdjacency(port, far); beside.rank == byConfig && !r.holds(s, far.VRF) {
				stops = append(stops, beside)
			}
		}
	}
	r.TakeDoubt()
	return bestOf(stops)
}

// sendsSomeSubnet reports whether another router learns any of the VRF's host subnets.
func (r *routes) sendsSomeSubnet(vrf *ir.VRF) bool {
	return slices.ContainsFunc(vrf.Interfaces, func(port *ir.Interface) bool {
		return slices.ContainsFunc(port.Addresses, func(a ir.Address) bool {
			if !a.IsHostSubnet() {
				return false
			}
			s := r.solve(r.Graph.Table.Exact(a.Masked()))
			return s == nil || mainrib.Travels(s)
		})
	})
}
