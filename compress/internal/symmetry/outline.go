package symmetry

import (
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/content"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

const immovable = -1

// An outline is what an exchange must keep of a router, side by side in memory.
type outline struct {
	// settings numbers all that the protocols read of the router besides its edges, or is immovable.
	settings int32
	peers    []int32
	// marks has the edges into the router, and then those that leave it.
	marks []edgeMark
}

// An edgeMark is all that an edge does to a prefix.
type edgeMark struct {
	from, to edgeEnd
	// transfer becomes the transfer's kind once functions are filled in.
	transfer  int32
	functions [2]policy.Func
	// reads numbers the edge's own content.
	reads int32
}

// An edgeEnd is a RIB, by its place among those of its router.
type edgeEnd struct{ router, rib int32 }

// A numbering gives equal numbers to parts of the graph with equal content.
type numbering struct {
	policies *policy.Program
	numbers  map[string]int32
	key      []byte
}

func (n *numbering) of(parts ...any) int32 {
	n.key = n.key[:0]
	for _, part := range parts {
		n.key = content.Append(n.key, n.policies, part)
	}
	number, ok := n.numbers[string(n.key)]
	if !ok {
		number = int32(len(n.numbers))
		n.numbers[string(n.key)] = number
	}
	return number
}

// outlines draws each router that can be moved: one whose only protocol rejects its own routes, and
// whose edges are all plain.
func outlines(g *srp.Graph, n *numbering) []outline {
	all := make([]outline, len(g.Net.Routers))
	reads := make([]int32, len(g.Edges))
	for i := range g.Edges {
		reads[i] = n.of(&g.Edges[i])
	}
	for i, r := range g.Net.Routers {
		o, vrf := &all[i], &g.VRFs[r.VRFs[0].Index]
		o.settings = immovable
		if len(r.VRFs) > 1 || len(r.Files) == 0 || vrf.Interior != vrf.Main || vrf.PathVector == srp.None ||
			!g.RIBs[vrf.PathVector].PreventsLoops {
			continue
		}
		if o.draw(g, vrf, reads) {
			o.settings = n.of(settingsOf(r), settingsOfVRF(vrf.VRF), vrf, g.RIBs[vrf.Main], g.RIBs[vrf.PathVector])
		}
	}
	return all
}

// settingsOf clears a router's name and parts. Any other field counts.
func settingsOf(r *ir.Router) ir.Router {
	settings := *r
	settings.Index, settings.Name, settings.Files, settings.VRFs, settings.Interfaces = 0, "", nil, nil, nil
	return settings
}

// settingsOfVRF clears what has become a RIB, an origin or a function. Any other field counts.
func settingsOfVRF(vrf *ir.VRF) ir.VRF {
	settings := *vrf
	settings.Index, settings.Router, settings.Interfaces, settings.BGP = 0, nil, nil, nil
	settings.Statics, settings.Kernel, settings.Generated = nil, nil, nil
	settings.Resolution, settings.FIBExport = ir.Named{}, ir.Named{}
	return settings
}

// draw lists a router's edges and peers, and reports whether all edges are plain.
func (o *outline) draw(g *srp.Graph, vrf *topology.VRF, reads []int32) (plain bool) {
	router, plain := vrf.Router.Index, true
	end := func(rib int32) edgeEnd {
		r := g.RouterOf(rib)
		return edgeEnd{r.Index, rib - g.VRFs[r.VRFs[0].Index].Main}
	}
	add := func(id int32) {
		e := &g.Edges[id]
		m := edgeMark{from: end(e.From), to: end(e.To), transfer: e.Transfer, reads: reads[id]}
		o.marks, plain = append(o.marks, m), plain && (e.Kind == topology.Internal || isPlain(g, e))
		if m.from.router != router {
			o.peers = append(o.peers, m.from.router)
		}
	}
	ribs := [...]int32{vrf.Main, vrf.PathVector}
	for _, rib := range ribs {
		for id := g.RIBs[rib].In.Start; id < g.RIBs[rib].In.End; id++ {
			add(id)
		}
	}
	for _, rib := range ribs {
		for _, id := range g.OutOf(rib) {
			if g.RIBs[g.Edges[id].To].Router != router {
				add(id)
			}
		}
	}
	o.peers = slices.Compact(o.peers)
	return plain
}

// isPlain holds for an edge that cannot fail, on a link with no filter and no third router.
func isPlain(g *srp.Graph, e *topology.Edge) bool {
	port := e.Port
	return e.Connection == srp.None && port != nil && port.Rules == nil && len(port.Neighbours) == 1 &&
		port.Neighbours[0].Rules == nil && port.Neighbours[0].VRF == g.VRFOf(e.From).VRF
}
