// Package routing works out, for one prefix at a time, which routes each router can end up with.
// That is what lets the compressor drop the edges that cannot matter.
//
// The network is a graph of RIBs, joined by arcs that each have a transfer function. A RIB is
// settled once the routes it has from settled RIBs beat everything that the others could ever
// offer it, so what it holds then is the same in every stable solution. This is the greedy
// algorithm of Griffin, Shepherd and Wilfong, "The Stable Paths Problem and Interdomain Routing".
// Where a tie leaves a choice, a RIB holds every alternative. RIBs that never settle are open.
package routing

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Graph is the part of routing that no prefix changes. It is safe for concurrent use.
type Graph struct {
	Net      *ir.Network
	Policies *Policies
	Filters  *filter.Filters
	Table    *prefixes.Table
	Addresses

	ribs []rib
	// arcs are sorted by the RIB that they lead to; outArcs lists them by the RIB that they leave.
	arcs      []arc
	outArcs   []int32
	transfers []transfer
	vrfs      []vrfNode
	ospf      map[*ir.OSPFProcess]*ospfNode
	// origins[i] lists what can originate the prefix Table.Entries[i].
	origins [][]origin

	// sessions holds the BGP sessions that need a route or pass an ACL, and states what becomes of
	// them in the full network.
	sessions []session
	states   []sessionState
	// spellsPaths is true if some aggregate takes its AS path from its contributors.
	spellsPaths bool

	transferIDs map[transfer]int32
}

// A ribKind says how a RIB ranks its routes. The kinds up to baseRIB depend on no later one.
type ribKind uint8

const (
	ownRIB      ribKind = iota // an OSPF process's own subnets, all held
	intraRIB                   // OSPF intra-area routes
	interRIB                   // OSPF inter-area routes
	internalRIB                // the best kind of those two, and summaries
	ripRIB
	baseRIB // the main RIB as it is before BGP and OSPF's external routes
	type1RIB
	type2RIB
	ospfRIB // the best kind of all OSPF routes
	bgpRIB
	mainRIB
)

type rib struct {
	kind        ribKind
	vrf, router int32
	// in and out are ranges of Graph.arcs and Graph.outArcs.
	in, out span
}

type span struct{ start, end int32 }

const none = -1

type vrfNode struct {
	*ir.VRF
	main, base, bgp, rip                   int32
	resolution, fibExport, nextHopResolver policy.Func
	// passesNextHop is true if a route's next hop can matter beyond this VRF's own forwarding.
	passesNextHop bool
	// rejectsOwnRoutes is true if loop prevention stops every BGP route that has been here before.
	rejectsOwnRoutes bool
	exportsToOSPF    bool
	// sharesAS is true if another VRF has one of its AS numbers too.
	sharesAS bool
	// addsPaths is true if it sends some peer all of its equal routes, not only the best.
	addsPaths  bool
	clusterIDs []uint32
	// sessions lists its entries of Graph.sessions.
	sessions []int32
}

type ospfNode struct{ own, intra, inter, internal, type1, type2, all int32 }

// An arc carries routes from one RIB to another.
type arc struct {
	from, to int32
	transfer int32
	// session is the entry of Graph.sessions that must be up, if any.
	session int32
	// cost is what it adds to an IGP route.
	cost uint32
	// sender and receiver are the addresses of the two ends.
	sender, receiver ir.IP
	// port is the receiver's interface, if routes with the sender as next hop leave by it directly.
	port *ir.Interface
	bgp  *bgpArc
}

// NewGraph builds the graph, and finds out which BGP sessions come up.
func NewGraph(net *ir.Network, policies *Policies, filters *filter.Filters) *Graph {
	g := &Graph{Net: net, Policies: policies, Filters: filters, Addresses: newAddresses(net),
		ospf: map[*ir.OSPFProcess]*ospfNode{}, transferIDs: map[transfer]int32{}}
	for _, vrf := range net.VRFs {
		g.addVRF(vrf)
	}
	g.listOrigins()
	for _, vrf := range net.VRFs {
		g.addRIPArcs(vrf)
		for _, process := range vrf.OSPF {
			g.addOSPFArcs(process)
		}
	}
	g.addSessions()
	g.index()
	g.transferIDs = nil

	view := g.NewSolver().newView(nil, nil)
	view.settleSessions()
	g.states = view.states
	return g
}

func (g *Graph) addRIB(vrf *ir.VRF, kind ribKind) int32 {
	g.ribs = append(g.ribs, rib{kind: kind, vrf: vrf.Index, router: vrf.Router.Index})
	return int32(len(g.ribs) - 1)
}

func (g *Graph) transferID(t transfer) int32 {
	id, ok := g.transferIDs[t]
	if !ok {
		id = int32(len(g.transfers))
		g.transferIDs[t], g.transfers = id, append(g.transfers, t)
	}
	return id
}

// addArc joins two RIBs of one VRF.
func (g *Graph) addArc(from, to int32, t transfer) {
	g.arcs = append(g.arcs, arc{from: from, to: to, transfer: g.transferID(t), session: none})
}

func (g *Graph) addVRF(vrf *ir.VRF) {
	r := vrf.Router
	node := vrfNode{VRF: vrf, main: g.addRIB(vrf, mainRIB), bgp: none, rip: none, passesNextHop: g.Policies.ReadsNextHop,
		resolution: g.Policies.Of(r, vrf.Resolution), fibExport: g.Policies.Of(r, vrf.FIBExport)}
	if node.base = node.main; len(vrf.OSPF) > 0 || vrf.RIP != nil {
		node.base = g.addRIB(vrf, baseRIB)
		g.addArc(node.base, node.main, transfer{op: passAll})
	}
	if vrf.RIP != nil {
		node.rip = g.addRIB(vrf, ripRIB)
		g.addArc(node.rip, node.base, transfer{op: passAll})
	}
	for _, process := range vrf.OSPF {
		g.addOSPFProcess(&node, process)
	}
	if vrf.BGP != nil {
		g.addBGPProcess(&node)
	}
	g.vrfs = append(g.vrfs, node)
}

func (g *Graph) addBGPProcess(node *vrfNode) {
	p := node.BGP
	node.bgp, node.nextHopResolver = g.addRIB(node.VRF, bgpRIB), g.Policies.Of(node.Router, p.NextHopResolver)
	install := transfer{op: passRouting}
	if p.HasTableMap {
		install.doubt = use(feature.ExtraPaths, node.VRF, "a BGP table map")
	}
	g.addArc(node.bgp, node.main, install)
	for i, named := range []ir.Named{p.Redistribution, p.Networks} {
		if f := g.Policies.Of(node.Router, named); named.Body != nil && f != policy.Reject {
			g.addArc(node.main, node.bgp, transfer{op: redistribute, export: f, byNetwork: i == 1, admin: p.EBGPAdmin})
		}
	}
	g.spellsPaths = g.spellsPaths || slices.ContainsFunc(p.Aggregates, func(a ir.BGPAggregate) bool { return a.CommonPath })
	node.rejectsOwnRoutes = true
	for _, peer := range p.Peers {
		if peer.AllowsLocalAS || peer.LocalAS != p.Peers[0].LocalAS || peer.Client && !peer.HasClusterID {
			node.rejectsOwnRoutes = false
		}
		if peer.Address != 0 && peer.HasClusterID && !slices.Contains(node.clusterIDs, peer.ClusterID) {
			node.clusterIDs = append(node.clusterIDs, peer.ClusterID)
		}
	}
}

func (g *Graph) addRIPArcs(vrf *ir.VRF) {
	for _, i := range vrf.Interfaces {
		for _, n := range i.Neighbours {
			if from := g.vrfs[n.VRF.Index].rip; vrf.RIP != nil && i.RIP && n.RIP && from != none {
				g.arcs = append(g.arcs, arc{from: from, to: g.vrfs[vrf.Index].rip, session: none, cost: 1, sender: n.Primary,
					transfer: g.transferID(transfer{op: ripHop, admin: ripAdmin(vrf.Router)})})
			}
		}
	}
}

func ripAdmin(r *ir.Router) uint32 {
	if r.Junos {
		return 100
	}
	return 120
}

// index sorts the arcs. The two arcs of one session stay next to each other.
func (g *Graph) index() {
	order := make([]int32, len(g.arcs))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(i, j int32) int {
		a, b := &g.arcs[i], &g.arcs[j]
		if a.to != b.to {
			return cmp.Compare(a.to, b.to)
		}
		return cmp.Or(cmp.Compare(g.ribs[a.from].router, g.ribs[b.from].router), cmp.Compare(i, j))
	})
	sorted := make([]arc, len(g.arcs))
	for i, from := range order {
		sorted[i] = g.arcs[from]
		g.ribs[sorted[i].to].in.end++
		g.ribs[sorted[i].from].out.end++
	}
	var in, out int32
	for i := range g.ribs {
		r := &g.ribs[i]
		r.in, r.out, out = span{in, in + r.in.end}, span{out, out}, out+r.out.end
		in = r.in.end
	}
	g.arcs, g.outArcs = sorted, order
	for i := range g.arcs {
		r := &g.ribs[g.arcs[i].from]
		g.outArcs[r.out.end] = int32(i)
		r.out.end++
	}
}

func use(f *feature.Feature, vrf *ir.VRF, detail string) *feature.Use {
	return &feature.Use{Feature: f, Node: vrf.Router.Name, Detail: detail}
}
