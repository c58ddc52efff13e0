package compress

import (
	"cmp"
	"encoding/binary"
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/routing"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A move is one thing that a router may do with a packet, or a BGP peer that it hears the route from.
type move struct {
	label
	// to is nil where the packet's path ends.
	from, to *ir.VRF
	hop      *routing.Hop
	dst      ir.IP
}

// A label is all that matters about a move but where it leads. Equal labels mean the same in every
// class, which is what makes shapes comparable.
type label struct {
	action
	// session holds the export and import functions that the route came through.
	session [2]int32
	// certainty tells sure moves from possible ones, at a router with a tie.
	certainty int8
}

// An action is what a packet undergoes.
type action struct {
	// cell is a cell's index, or -1-n for all the cells of zone n.
	cell       int32
	vrf, toVRF int32
	end        routing.Disposition
	kind       moveKind
	// ingress and the filters' functions apply as the packet leaves and as it enters.
	ingress int32
	out, in string
	// port and toPort are set where it matters which interface it is, not only what it does.
	port, toPort int32
}

type moveKind uint8

const (
	forwards moveKind = iota
	changesVRF
	hears
)

func (l label) compare(m label) int {
	return cmp.Or(cmp.Compare(l.cell, m.cell), cmp.Compare(l.vrf, m.vrf), cmp.Compare(l.toVRF, m.toVRF), cmp.Compare(l.end, m.end),
		cmp.Compare(l.kind, m.kind), cmp.Compare(l.ingress, m.ingress), cmp.Compare(l.out, m.out), cmp.Compare(l.in, m.in),
		cmp.Compare(l.port, m.port), cmp.Compare(l.toPort, m.toPort), slices.Compare(l.session[:], m.session[:]), cmp.Compare(l.certainty, m.certainty))
}

func (l label) appendTo(key []byte) []byte {
	for _, n := range [...]int32{l.cell, l.vrf, l.toVRF, int32(l.end), int32(l.kind), l.ingress, l.port, l.toPort, l.session[0], l.session[1], int32(l.certainty)} {
		key = binary.AppendVarint(key, int64(n))
	}
	return appendText(appendText(key, l.out), l.in)
}

func appendText(key []byte, text string) []byte {
	return append(binary.AppendUvarint(key, uint64(len(text))), text...)
}

// moves lists what a router does in a view. The result is valid until the next call.
func (a *analysis) moves(view *routing.View, r *ir.Router) []move {
	a.moveList, a.hops = a.moveList[:0], a.hops[:0]
	for _, vrf := range r.VRFs {
		for n := range a.zones {
			z := &a.zones[n]
			a.exits = view.Exits(vrf, z.entry, a.exits[:0])
			if owns := slices.Contains(z.owners, vrf); !owns {
				if len(a.exits) == 1 && a.exits[0].End == routing.NoRoute {
					continue // as for the routers that no route reaches
				}
				if hops, uniform := a.hopsTo(view, &a.cells[z.first]); uniform && a.filtersAlike(hops, z) {
					a.addMoves(vrf, hops, z, -1-int32(n))
					continue
				}
			}
			for i := z.first; i < z.end; i++ {
				if view.Accepts(vrf, a.cells[i].sample()) {
					a.hops = append(a.hops, routing.Hop{Exit: routing.Exit{End: routing.Accepted, Sure: true}})
					a.addMoves(vrf, a.hops[len(a.hops)-1:], z, i)
				} else if hops, _ := a.hopsTo(view, &a.cells[i]); len(hops) > 1 || hops[0].End != routing.NoRoute {
					a.addMoves(vrf, hops, z, i)
				}
			}
		}
	}
	return a.moveList
}

func (a *analysis) hopsTo(view *routing.View, c *cell) (hops []routing.Hop, uniform bool) {
	start := len(a.hops)
	if len(a.exits) == 0 { // only once the view is in doubt
		a.exits = append(a.exits, routing.Exit{End: routing.NoRoute})
	}
	a.hops, uniform = view.Hops(a.exits, c.sample(), a.hops)
	return a.hops[start:], uniform
}

// filtersAlike reports whether the hops' filters treat all of a zone's addresses the same.
func (a *analysis) filtersAlike(hops []routing.Hop, z *zone) bool {
	if len(a.routers.dstTests) == 0 {
		return true
	}
	varies := func(set bdd.Node) bool {
		_, uniform := a.filters.Within(set, z.entry.Prefix)
		return !uniform
	}
	return !slices.ContainsFunc(hops, func(h routing.Hop) bool {
		return h.Port != nil && slices.ContainsFunc(a.filters.Rules(h.Port).Out.Tests, varies) ||
			h.To != nil && slices.ContainsFunc(a.filters.Rules(h.To).In.Tests, varies)
	})
}

func (a *analysis) addMoves(vrf *ir.VRF, hops []routing.Hop, z *zone, cellID int32) {
	c, names := &a.cells[max(cellID, z.first)], a.routers.vrfName
	for i := range hops {
		hop := &hops[i]
		m := move{label: label{action: action{cell: cellID, vrf: names[vrf.Index], end: hop.End}}, from: vrf, hop: hop, dst: c.sample()}
		if hop.NextVRF != nil {
			m.kind, m.to, m.toVRF = changesVRF, hop.NextVRF, names[hop.NextVRF.Index]
		}
		if hop.Port != nil {
			a.describeCrossing(&m, z, c)
		}
		if hop.Sender != nil && hop.Sender != m.to {
			heard := action{cell: cellID, vrf: m.vrf, toVRF: names[hop.Sender.Index], kind: hears}
			a.moveList = append(a.moveList, move{label{action: heard, session: hop.Session}, vrf, hop.Sender, hop, m.dst})
		} else {
			m.session = hop.Session
		}
		a.moveList = append(a.moveList, m)
	}
}

func (a *analysis) describeCrossing(m *move, z *zone, c *cell) {
	from, to := m.hop.Port, m.hop.To
	if rules := a.filters.Port(from); rules != nil {
		m.out = a.describeStage(from, &rules.Out, z, c)
	}
	if a.exact[from.Router.Index] {
		m.port = from.Index + 1
	}
	if to == nil {
		return
	}
	m.to, m.toVRF = to.VRF, a.routers.vrfName[to.VRF.Index]
	if rules := a.filters.Port(to); rules != nil {
		m.in, m.ingress = a.describeStage(to, &rules.In, z, c), rules.Ingress-filter.PlainIngress
	}
	// Batfish sees a loop when a packet comes in by the same interface again.
	if a.exact[to.Router.Index] && (m.port != 0 || len(to.Neighbours) > 1 || slices.Contains(a.natPorts, to)) {
		m.toPort = to.Index + 1
	}
}

// describeStage is equal for stages that do the same to every packet of the cell, and empty for
// one that does nothing.
func (a *analysis) describeStage(port *ir.Interface, s *filter.Stage, z *zone, c *cell) string {
	if s.Unknown != "" {
		a.pin(port.Router, feature.Use{Feature: feature.UnknownMatch, Node: port.Router.Name, Detail: s.Unknown + " on " + port.Name}, false)
		return "?" + port.Router.Name + " " + port.Name
	}
	var key []byte
	for _, set := range s.Tests {
		if rest := a.specialize(set, z, c); rest != bdd.True || s.NAT != 0 {
			key = binary.BigEndian.AppendUint32(key, uint32(rest))
		}
	}
	if s.NAT != 0 {
		key = binary.BigEndian.AppendUint32(key, uint32(s.NAT))
	}
	return string(key)
}
