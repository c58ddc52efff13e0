// Package tunnel makes each overlay edge, such as a GRE or IPsec tunnel, a connection. It carries no route
// itself: package fib forwards over the edge while its connection is up.
package tunnel

import (
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

// Protocol is the [build.Protocol]. It must come before those that run over tunnels.
type Protocol struct{}

// AddRIBs implements [build.Protocol].
func (Protocol) AddRIBs(*build.Builder, *topology.VRF) {}

// AddOrigins implements [build.Protocol].
func (Protocol) AddOrigins(*build.Builder, *topology.VRF) {}

// AddAdjacencies implements [build.Protocol].
func (Protocol) AddAdjacencies(b *build.Builder) {
	for _, o := range b.Net.Overlays {
		b.Overlays = append(b.Overlays, b.AddConnection(connection(o)))
	}
}

func connection(o *ir.Overlay) topology.Connection {
	c := topology.Connection{
		Ends: [2]*ir.VRF{o.From.VRF, o.To.VRF}, Leaf: o.To.VRF, NeedsAll: true, Uncertain: o.Uncertain,
		Ports: append([]*ir.Interface{o.From, o.To}, o.Carriers...),
	}
	if len(o.From.Router.Interfaces) < len(o.To.Router.Interfaces) {
		c.Leaf = o.From.VRF
	}
	for _, p := range o.Probes {
		h := topology.Handshake{From: p.From, AnySource: true, AnyVRF: true, Packet: filter.Packet{
			Src: p.Src, Dst: p.Dst, Protocol: p.Protocol, SrcPort: filter.EphemeralPort, DstPort: p.DstPort}}
		if p.To != nil {
			h.To = p.To.VRFs[0]
		}
		c.Handshakes = append(c.Handshakes, h)
	}
	return c
}
