package diagnose

import (
	"fmt"
	"slices"
	"strings"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/protocol/bgp"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/cause"
	"bonsai/internal/ir"
)

// stopsOn explains why an edge does not bring its sender's route to the receiver's main RIB.
func (r *routes) stopsOn(s *srp.Solution, e *topology.Edge) (stops []stop) {
	from, to := r.Graph.VRFOf(e.From), r.Graph.VRFOf(e.To)
	best := s.Best(e.From)
	if len(best) == 0 {
		return []stop{r.notAnnounced(e)}
	}
	if len(s.Transfer(e, best, false, nil)) > 0 {
		c := cause.Cause{Kind: cause.Policy}
		c.Detail = "a distribute list or table map keeps it from installing the route from"
		lines := []cause.Mention{{Words: "distribute-list"}, {Words: "table-map"}}
		return []stop{r.at(to, from, c, byProtocol, lines...)}
	}
	for i := range best {
		stops = append(stops, r.stopOf(s, e, &best[i].Route))
	}
	return stops
}

func (r *routes) at(here, other *topology.VRF, c cause.Cause, rank rank, mentions ...cause.Mention) stop {
	c.Neighbours = []string{nameOf(other.VRF)}
	return stop{r.configs.At(here.Router, c, mentions...), rank}
}

func (r *routes) notAnnounced(into *topology.Edge) stop {
	from, to := r.Graph.VRFOf(into.From), r.Graph.VRFOf(into.To)
	c := cause.Cause{Kind: cause.NotAnnounced}
	c.Detail = "it has the route, but no network statement or redistribution announces it to"
	return r.at(from, to, c, byOmission, processLine(into)...)
}

// processLine describes the first line of the routing process that an edge belongs to.
func processLine(e *topology.Edge) (mentions []cause.Mention) {
	protocols := []string{"ospf", "isis", "eigrp", "rip"}
	if e.Kind == topology.Session {
		protocols = []string{"bgp"}
	}
	for _, protocol := range protocols {
		mentions = append(mentions, cause.Mention{Words: "router " + protocol},
			cause.Mention{Section: "protocols", Words: protocol}, cause.Mention{Section: "protocol", Words: protocol})
	}
	return mentions
}

func (r *routes) stopOf(s *srp.Solution, e *topology.Edge, route *attribute.Route) stop {
	from, to, a := r.Graph.VRFOf(e.From), r.Graph.VRFOf(e.To), s.Of(route)
	obstacle, hop := bgp.ObstacleTo(s, e, route)
	sender, receiver := peerOf(from.VRF, e.Receiver, e.Far), peerOf(to.VRF, e.Sender, e.Port)
	if sender == nil || receiver == nil {
		obstacle = bgp.NotBGP
	}
	c := cause.Cause{Kind: cause.Protocol}
	switch obstacle {
	case bgp.NotAnnounced:
		return r.notAnnounced(e)
	case bgp.NotReflected:
		c.Structure = "route-reflector-client"
		c.Detail = "it has the route by iBGP, and without route-reflector-client does not pass it to"
		return r.at(from, to, c, byProtocol, peerLine(sender)...)
	case bgp.OwnAS:
		c.Structure = fmt.Sprint("router bgp ", receiver.LocalAS)
		c.Detail = fmt.Sprintf("its AS %d%s is in the path, so it gets no route from",
			receiver.LocalAS, r.sharing(s, receiver))
		return r.at(to, from, c, byLoopPrevention, asLine(receiver.LocalAS)...)
	case bgp.Community:
		c.Kind, c.Detail = cause.Policy, "it has the route, but the community no-export or no-advertise keeps it from"
		return r.at(from, to, c, byConfig)
	case bgp.ExportPolicy:
		c = r.rejected(s, from.VRF, sender.Export, a.Protocol)
		c.Detail = "it has the route, but " + c.Structure + " does not export it to"
		c.Neighbours = []string{nameOf(to.VRF)}
		return stop{c, byConfig}
	case bgp.ImportPolicy:
		protocol := ir.BGP
		if sender.LocalAS == receiver.LocalAS {
			protocol = ir.IBGP
		}
		c = r.rejected(s, to.VRF, receiver.Import, protocol)
		c.Detail, c.Neighbours = c.Structure+" rejects the route from", []string{nameOf(from.VRF)}
		return stop{c, byConfig}
	case bgp.NextHop:
		return r.unreachable(hop, from, to)
	}
	c.Detail = "it has the " + ir.ProtocolNames[a.Protocol] +
		" route, but an area's type, a summary or a filter keeps it from"
	return r.at(from, to, c, byProtocol)
}

// unreachable blames the router that took the route in with this next hop and passed it on unchanged, if there is one.
func (r *routes) unreachable(hop ir.IP, from, to *topology.VRF) stop {
	c := cause.Cause{Kind: cause.NextHop, Structure: "next hop " + hop.String()}
	for _, subnet := range r.Graph.Subnets(r.Graph.Table.Longest(hop)) {
		if vrf := subnet.Port.VRF; vrf.BGP != nil && !r.Graph.MayOwn(vrf, hop) {
			if peer := peerOf(vrf, hop, nil); peer != nil {
				c.Detail = "without next-hop-self, its routes keep the next hop " + hop.String() +
					", which is out of reach of"
				return r.at(&r.Graph.VRFs[vrf.Index], to, c, byConfig, asLine(peer.LocalAS)...)
			}
		}
	}
	c.Detail = "it has no route to the next hop " + hop.String() + " of the route from"
	return r.at(to, from, c, byConfig)
}

// sharing names another router that has the route and the peer's AS number, if there is just one.
func (r *routes) sharing(s *srp.Solution, peer *ir.BGPPeer) string {
	var names []string
	for _, vrf := range r.Graph.Net.VRFs {
		if vrf.BGP != nil && len(vrf.BGP.Peers) > 0 && vrf.BGP.Peers[0].LocalAS == peer.LocalAS && r.holds(s, vrf) {
			names = append(names, nameOf(vrf))
		}
	}
	if len(names) != 1 {
		return ""
	}
	return ", which " + names[0] + " has too,"
}

// rejected names the clause of a policy that rejects the solution's route.
func (r *routes) rejected(s *srp.Solution, vrf *ir.VRF, named ir.Named, protocol ir.Protocol) cause.Cause {
	key := policyName{vrf.Router, named.Key}
	if r.clauses[key] == nil {
		labelled := r.configs.Label(vrf.Router, named)
		mode := policy.Mode{ReadsOutput: vrf.Router.Junos}
		r.clauses[key] = &clauses{labelled, policy.CompileClauses(s.Policies.Program, labelled.Body, mode)}
	}
	names := r.clauses[key].Rejecting(s.Prefix, protocol)
	if slices.Contains(names, policy.Suppressed) {
		for _, a := range vrf.BGP.Aggregates {
			if a.Prefix.Len < s.Prefix.Len && a.Prefix.Contains(s.Prefix.IP) {
				c := cause.Cause{Kind: cause.Policy, Structure: "the summary-only aggregate " + a.Prefix.String()}
				return r.configs.At(vrf.Router, c, aggregateLine(a.Prefix)...)
			}
		}
	}
	return r.configs.RejectedBy(vrf.Router, r.clauses[key].Labelled, names)
}

// noAdjacency is for a link by which no route comes. It is a fault of the config if OSPF was meant to run there.
func (r *routes) noAdjacency(from, to *ir.Interface) stop {
	c := cause.Cause{Kind: cause.NotAnnounced, Detail: "it has the route, but no routing protocol carries it to"}
	sender, receiver := &r.Graph.VRFs[from.VRF.Index], &r.Graph.VRFs[to.VRF.Index]
	a, b := from.OSPF, to.OSPF
	runs := func(i *ir.OSPFInterface) bool { return i != nil && i.Enabled && i.Area != nil }
	joins := func(x ir.OSPFAdjacency) bool { return x.Neighbour == from }
	if !runs(a) || !runs(b) || a.Passive && b.Passive || slices.ContainsFunc(b.Adjacencies, joins) {
		return r.at(sender, receiver, c, byDistance)
	}
	why := "its settings do not match those of"
	switch {
	case b.Passive:
		from, sender, receiver = to, receiver, sender
		fallthrough
	case a.Passive:
		why = "it is passive towards"
	case a.Area.ID != b.Area.ID:
		why = fmt.Sprintf("it is in area %d, against area %d at", a.Area.ID, b.Area.ID)
	case a.Area.Stub != b.Area.Stub || a.Area.NSSA != b.Area.NSSA:
		why = "its area is of another type than at"
	case a.Hello != b.Hello || a.Dead != b.Dead:
		why = "its timers differ from those of"
	case !strings.EqualFold(a.NetworkType, b.NetworkType):
		why = "its network type differs from that of"
	}
	c = cause.Cause{Kind: cause.Session, Structure: "OSPF on " + from.Name}
	c.Detail = c.Structure + " forms no adjacency, as " + why
	return r.at(sender, receiver, c, byConfig, cause.Mention{Words: "interface " + from.Name})
}
