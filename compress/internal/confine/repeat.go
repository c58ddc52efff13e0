package confine

import (
	"regexp"
	"slices"

	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// This file says when a region does in a slice what it does in the whole network, given the same routes from
// outside: when it only passes routes on over plain eBGP, in a way that has one stable solution.

func (r *Region) repeats(f fib.FIB) bool {
	sessions := map[srp.Need]map[any]bool{}
	for _, in := range r.Inputs {
		to := srp.Need{Entry: in.Entry, RIB: in.To}
		if sessions[to] == nil {
			sessions[to] = map[any]bool{}
		}
		sessions[to][in.Peering] = true
		r.picky = r.picky || isPicky(f.Solve(in.Entry), in)
	}
	for _, in := range r.Inputs {
		s, vrf := f.Solve(in.Entry), f.Graph.VRFOf(in.To)
		if in.From == vrf.PathVector && in.To == vrf.Main && vrf.BGP.TableMap.Body == nil {
			continue
		}
		if !isPlainSession(f, s, in.Edge) || r.picky && in.Sure && !cameOneWay(s, in.From) ||
			in.Sure && (s.Unsure.Unsteady[in.From] || len(s.Best(in.From)) > 1) {
			return false
		}
		if len(sessions[srp.Need{Entry: in.Entry, RIB: in.To}]) > 1 &&
			(choosesByArrival(vrf.BGP) || !in.Sure && (r.picky || mayPreferLonger(s, in.Edge))) {
			return false
		}
	}
	return true
}

// isPlainSession holds for eBGP over one link, whose routes lead to the sender, and where no more is in doubt than
// what the two routers' own files say.
func isPlainSession(f fib.FIB, s *srp.Solution, e *topology.Edge) bool {
	crossing, isSession := crossingOf(s.Graph, e)
	if !isSession || !crossing.LeavesAS || e.Port == nil || e.Far == nil || mayEvict(s, e) ||
		mentions(s, e, looksElsewhere, false) {
		return false
	}
	if e.Connection != srp.None && s.States[e.Connection] != topology.Up {
		return !s.Graph.Connections[e.Connection].Uncertain && s.Timelines[e.Connection] != topology.Lost &&
			sendsStraight(f, e.Port, e.Sender) && sendsStraight(f, e.Far, e.Receiver)
	}
	doubt := s.Unsure.DoubtOf(e)
	return doubt == nil || doubt.Feature != feature.OrderDependence
}

// sendsStraight reports whether packets to a neighbour leave by the port, untranslated, whatever routing does.
func sendsStraight(f fib.FIB, port *ir.Interface, to ir.IP) bool {
	rules, subnet := f.Graph.Filters.Rules(port), f.Graph.Table.Longest(to)
	exits := f.Exits(port.VRF, subnet, nil)
	return f.TakeDoubt() == nil && len(exits) == 1 && exits[0].Port == port && exits[0].ARP == 0 &&
		rules.In.NAT == 0 && rules.Out.NAT == 0 && (port.Rules == nil || port.Rules.Steering == nil) &&
		!slices.ContainsFunc(f.Graph.Origins(subnet), func(o srp.Origin) bool { return o.Port == nil })
}

// choosesByArrival reports whether a process may use only the first of several equal routes.
func choosesByArrival(p *ir.BGPProcess) bool {
	return p.Multipath && p.PathMatch != ir.PathLength || !p.Multipath && p.ArrivalOrder
}

// mayPreferLonger holds for a session on which two routers could come to prefer each other's routes.
func mayPreferLonger(s *srp.Solution, e *topology.Edge) bool {
	m := s.Specialized(e)
	return boundOf(s.Policies.Program, m.Import) != bound{} || boundOf(s.Policies.Program, m.Export).shortens
}

// cameOneWay reports whether no RIB had a choice, from the origin of a RIB's route on.
func cameOneWay(s *srp.Solution, rib int32) bool {
	for routes := s.Selected(rib); len(routes) > 0; routes = s.Selected(s.Graph.Edges[routes[0].Edge].From) {
		if len(routes) > 1 || routes[0].Edge == srp.None {
			return len(routes) == 1
		}
	}
	return true
}

// These match the names of Batfish's classes, known or not.
var (
	// looksElsewhere is for what makes a route rest on other routes.
	looksElsewhere = regexp.MustCompile(`Track|HasRoute|(Ip|Unchanged|Discard|PeerAddress)NextHop|^class .*NextHop`)
	// readsWay is for what can differ between equally good routes, and is not in their attributes.
	readsWay = regexp.MustCompile(`MatchAsPath|(Community|Communities).*Regex|NextHopIp|Interface|` +
		`^(class|field) .*(AsPath|Community|Communities|Cluster|Originator|Peer)`)
)

// isPicky reports whether an input's policies may tell routes apart that the solver takes for one.
func isPicky(s *srp.Solution, in Input) bool {
	if in.Kind != topology.Session {
		return false
	}
	doubt, m := s.Unsure.DoubtOf(in.Edge), s.Specialized(in.Edge)
	isKnown := doubt == nil && in.Sure && len(s.Unsure.Routers) == 0 &&
		!s.Policies.IsOpaque(m.Export) && !s.Policies.IsOpaque(m.Import)
	return doubt != nil && doubt.Feature == feature.PathRewriting ||
		!isKnown && mentions(s, in.Edge, readsWay, !in.Sure)
}

// mentions reports whether a session's policies have a class of such a name or, if asked, match communities.
// It reads their text, as a compiled policy ends at its first unknown statement.
func mentions(s *srp.Solution, e *topology.Edge, classes *regexp.Regexp, orCommunities bool) (found bool) {
	seen, t := map[*ir.Expr]bool{}, s.Graph.Transfers[e.Transfer]
	search := func(vrf *topology.VRF, named ir.Named, used policy.Func) {
		if s.Policies.Of(vrf.Router, named) != used {
			return
		}
		named.Body.Walk(seen, func(part *ir.Expr) {
			found = found || classes.MatchString(part.Describe()) || orCommunities && part.Class == "MatchCommunities"
		})
	}
	sender, receiver := s.Graph.VRFOf(e.From), s.Graph.VRFOf(e.To)
	for _, peer := range sender.BGP.Peers {
		search(sender, peer.Export, t.Export)
	}
	for _, peer := range receiver.BGP.Peers {
		search(receiver, peer.Import, t.Import)
	}
	return found
}
