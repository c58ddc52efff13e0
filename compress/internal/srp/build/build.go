// Package build is how protocols add their RIBs, edges and origins to the graph of the SRP.
package build

import (
	"slices"
	"sync"

	"bonsai/compress/internal/addresses"
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policyset"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/compress/internal/symmetry"
	"bonsai/internal/ir"
)

// A Protocol adds its part of the SRP to a graph. Each step runs for all protocols before the next.
type Protocol interface {
	// AddRIBs adds the protocol's RIBs of one VRF, and the edges among that VRF's RIBs.
	AddRIBs(b *Builder, vrf *topology.VRF)
	// AddOrigins adds what one VRF can originate.
	AddOrigins(b *Builder, vrf *topology.VRF)
	// AddAdjacencies adds the edges between VRFs. The graph's prefixes and addresses are known by then.
	AddAdjacencies(b *Builder)
}

// A Builder is a graph that protocols are still adding to.
type Builder struct {
	*srp.Graph
	// EVPNSessions is what BGP leaves for the protocol that shares its sessions.
	EVPNSessions []Session

	transferIDs map[transferKey]int32
	prefixes    []ir.Prefix
	// waiting holds the origins until the table of prefixes exists.
	waiting []prefixOrigin
}

// A Session is one direction of a BGP session. Its edge lacks the RIBs, the transfer and the peering.
type Session struct {
	From, To *ir.BGPPeer
	IBGP     bool
	Edge     topology.Edge
}

type transferKey struct {
	rules           any
	export, imports policy.Func
}

type prefixOrigin struct {
	prefix ir.Prefix
	srp.Origin
}

// Graph joins the protocols' parts into one graph. Its States are left for package fib to find.
func Graph(net *ir.Network, policies *policyset.Set, filters *filter.Filters, protocols ...Protocol) *srp.Graph {
	g := &srp.Graph{Policies: policies, Filters: filters}
	g.Net, g.VRFs = net, make([]topology.VRF, len(net.VRFs))
	b := &Builder{Graph: g, transferIDs: map[transferKey]int32{}}
	for i, config := range net.VRFs {
		vrf, r := &g.VRFs[i], config.Router
		*vrf = topology.VRF{VRF: config, PathVector: srp.None, PassesNextHop: policies.ReadsNextHop,
			Resolution: policies.Of(r, config.Resolution), FIBExport: policies.Of(r, config.FIBExport)}
		vrf.Main = b.AddRIB(vrf, topology.RIB{Preference: attribute.ByAdmin{}})
		vrf.Interior = vrf.Main
		for _, p := range protocols {
			p.AddRIBs(b, vrf)
		}
		for _, p := range protocols {
			p.AddOrigins(b, vrf)
		}
	}
	g.Table = prefixes.New(b.prefixes)
	g.Book, g.OriginsOf = addresses.NewBook(net, g.Table), make([][]srp.Origin, len(g.Table.Entries))
	for _, w := range b.waiting {
		b.OriginateIfListed(w.prefix, w.Origin)
	}
	for _, p := range protocols {
		p.AddAdjacencies(b)
		if checker, ok := p.(srp.Checker); ok {
			g.Checkers = append(g.Checkers, checker)
		}
	}
	g.Sort()
	g.Symmetry = sync.OnceValue(func() *symmetry.Group {
		return symmetry.New(symmetry.Network{
			Topology: &g.Topology, Policies: policies, Filters: filters, Table: g.Table, Book: g.Book})
	})
	return g
}

// AddRIB adds a RIB to a VRF, and returns its index.
func (b *Builder) AddRIB(vrf *topology.VRF, rib topology.RIB) int32 {
	rib.VRF, rib.Router = vrf.Index, vrf.Router.Index
	selector, isPathVector := rib.Preference.(srp.Selector)
	rib.PathVector = isPathVector
	b.RIBs, b.Selectors = append(b.RIBs, rib), append(b.Selectors, selector)
	return int32(len(b.RIBs) - 1)
}

// InteriorOf returns the RIB that an IGP installs its routes in, and adds it if it is the first to ask.
func (b *Builder) InteriorOf(vrf *topology.VRF) int32 {
	if vrf.Interior == vrf.Main {
		vrf.Interior = b.AddRIB(vrf, topology.RIB{Preference: attribute.ByAdmin{}, Interior: true})
		b.AddPass(vrf.Interior, vrf.Main, Pass{})
	}
	return vrf.Interior
}

// Intern returns the index of a transfer function with its policies. Edges share equal ones, and so
// what is known of them for a prefix.
func Intern[T comparable, P interface {
	*T
	srp.Transfer
}](b *Builder, rules T, export, imports policy.Func) int32 {
	id, ok := b.transferIDs[transferKey{rules, export, imports}]
	if !ok {
		id = int32(len(b.Transfers))
		b.transferIDs[transferKey{rules, export, imports}] = id
		b.Transfers = append(b.Transfers, srp.Specializable{Transfer: P(new(rules)), Export: export, Import: imports})
	}
	return id
}

// Join adds an edge between two RIBs of one VRF.
func (b *Builder) Join(from, to, transfer int32) {
	b.Edges = append(b.Edges, topology.Edge{From: from, To: to, Transfer: transfer, Connection: srp.None})
}

// AddPass adds an edge between two RIBs of one VRF that changes no route.
func (b *Builder) AddPass(from, to int32, t Pass) {
	b.Join(from, to, Intern(b, t, policy.Reject, policy.Reject))
}

// AddConnection returns the index of a new connection.
func (b *Builder) AddConnection(c topology.Connection) int32 {
	id, vrf := int32(len(b.Connections)), &b.VRFs[c.Ends[0].Index]
	b.Connections, vrf.Connections = append(b.Connections, c), append(vrf.Connections, id)
	return id
}

// Export records that a protocol takes routes from the VRF's main RIB by a policy.
func (b *Builder) Export(vrf *topology.VRF, f policy.Func) {
	if !slices.Contains(vrf.Exports, f) {
		vrf.Exports = append(vrf.Exports, f)
	}
}

// List puts a prefix into the table, which makes it a class. It must come before any adjacency.
func (b *Builder) List(p ir.Prefix) { b.prefixes = append(b.prefixes, p) }

// Originate lists a prefix, and adds an origin of it.
func (b *Builder) Originate(p ir.Prefix, o srp.Origin) {
	b.List(p)
	b.OriginateIfListed(p, o)
}

// OriginateIfListed adds an origin of a prefix, if something else lists that.
func (b *Builder) OriginateIfListed(p ir.Prefix, o srp.Origin) {
	if b.Table == nil {
		b.waiting = append(b.waiting, prefixOrigin{p, o})
	} else if e := b.Table.Exact(p); e != nil {
		b.OriginsOf[e.Index] = append(b.OriginsOf[e.Index], o)
	}
}
