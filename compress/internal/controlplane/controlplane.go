// Package controlplane joins the protocols into the SRP of a network. It is the one place that lists them.
package controlplane

import (
	"sync"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/confine"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/policyset"
	"bonsai/compress/internal/protocol/bgp"
	"bonsai/compress/internal/protocol/eigrp"
	"bonsai/compress/internal/protocol/evpn"
	"bonsai/compress/internal/protocol/isis"
	"bonsai/compress/internal/protocol/leak"
	"bonsai/compress/internal/protocol/ospf"
	"bonsai/compress/internal/protocol/rip"
	"bonsai/compress/internal/protocol/static"
	"bonsai/compress/internal/protocol/tunnel"
	"bonsai/compress/internal/scenario"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/symmetry"
	"bonsai/internal/ir"
)

// protocols are in the order that their RIBs are numbered: the IGPs before the protocols that ride on them.
func protocols() []build.Protocol {
	return []build.Protocol{
		tunnel.Protocol{},
		static.Protocol{},
		&rip.Protocol{},
		&ospf.Protocol{},
		&isis.Protocol{},
		&eigrp.Protocol{},
		bgp.Protocol{},
		&evpn.Protocol{},
		&leak.Protocol{},
	}
}

// New compiles a network's policies, builds its graph, and finds out which connections come up.
func New(net *ir.Network, filters *filter.Filters) *srp.Graph {
	g := build.Graph(net, policyset.Compile(net, bdd.MaxNodes), filters, protocols()...)
	g.Confine = confine.Doubt
	whole := fib.Of(g.NewSolver(), scenario.Scenario{})
	g.States, g.Timelines = whole.States, whole.Timelines
	configured := g.Symmetry
	g.Symmetry = sync.OnceValue(func() *symmetry.Group { return fib.Keeping(configured(), g.States, g.Timelines) })
	return g
}
