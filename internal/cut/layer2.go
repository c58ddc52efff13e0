package cut

import (
	"slices"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
)

// addSwitchCompanions keeps the switches that carry a layer-3 adjacency. They matter only if both
// ends are kept, so they go with one: the end with fewer adjacencies, which is kept less often.
func addSwitchCompanions(s *Source, found *companions) error {
	edges, err := s.tables[answer.Layer3Edges]()
	if err != nil {
		return err
	}
	l := s.layer1
	for _, name := range s.names {
		n := s.nodes[name]
		floods := map[*port]*flood{}
		for _, i := range edges.byNode[name] {
			row := gjson.Parse(edges.doc.Items[i].JSON)
			near, far := portOf(s, row.Get("Interface")), portOf(s, row.Get("Remote_Interface"))
			if near == nil || far == nil || !l.wired[n] || !l.wired[far.node] {
				continue
			}
			if mine, theirs := len(edges.byNode[name]), len(edges.byNode[far.node.name]); mine > theirs || mine == theirs && name < far.node.name {
				continue
			}
			if floods[near] == nil {
				floods[near] = l.flood(near, nil)
			}
			carriers, ok := floods[near].path(far)
			if !ok {
				carriers = l.switchesAround(n)
			}
			for _, carrier := range carriers {
				if carrier != far.node {
					found.add(n, carrier, "it switches the link between "+name+" and "+far.node.name)
				}
			}
		}
	}
	return nil
}

// portOf finds an interface by a table's cell.
func portOf(s *Source, cell gjson.Result) *port {
	if n := hostOf(s, cell.Get("hostname")); n != nil {
		return n.ports()[cell.Get("interface").Str]
	}
	return nil
}

// A flood follows a frame from one layer-3 interface, breadth first. It crosses only what
// Batfish is sure to cross, so a path that it finds is one that Batfish finds.
type flood struct {
	layer1  *layer1
	down    map[*port]string // what an outage takes
	queue   []*bridge
	seen    map[bridge]bool
	reached map[*port]*bridge // the last bridge before each layer-3 interface, nil for a plain cable
}

// A bridge is one VLAN of one node.
type bridge struct {
	node     *node
	vlan     int64
	previous *bridge
}

func (l *layer1) flood(start *port, down map[*port]string) *flood {
	f := &flood{layer1: l, down: down, seen: map[bridge]bool{}, reached: map[*port]*bridge{}}
	if start.kind == "VLAN" {
		f.enter(start.node, start.vlan, nil)
	}
	f.send(start, start.tag, nil)
	for ; len(f.queue) > 0; f.queue = f.queue[1:] {
		b := f.queue[0]
		for _, p := range sortedPorts(b.node.ports()) {
			switch {
			case !p.active || f.down[p] != "":
			case p.kind == "VLAN" && p.vlan == b.vlan:
				f.reach(p, b)
			case untaggedVLAN(p) == b.vlan:
				f.send(p, 0, b)
			case carriesTagged(p, b.vlan):
				f.send(p, b.vlan, b)
			}
		}
	}
	return f
}

func (f *flood) enter(n *node, vlan int64, from *bridge) {
	if key := (bridge{node: n, vlan: vlan}); vlan != 0 && !f.seen[key] {
		f.seen[key], f.queue = true, append(f.queue, &bridge{n, vlan, from})
	}
}

func (f *flood) reach(p *port, from *bridge) {
	if _, seen := f.reached[p]; !seen {
		f.reached[p] = from
	}
}

// send puts a frame on a port's cables. A tag of 0 means none.
func (f *flood) send(out *port, tag int64, from *bridge) {
	for _, end := range slices.Concat(f.layer1.joined[out], f.layer1.joined[out.parent]) {
		for _, in := range append([]*port{end}, end.children...) {
			switch {
			case !in.active || f.down[in] != "":
			case !in.isSwitchport() && in.tag == tag:
				f.reach(in, from)
			case tag == 0:
				f.enter(in.node, untaggedVLAN(in), from)
			case carriesTagged(in, tag):
				f.enter(in.node, tag, from)
			}
		}
	}
}

// path lists the nodes that switch the frame on its way to an interface.
func (f *flood) path(to *port) (nodes []*node, found bool) {
	b, found := f.reached[to]
	for ; b != nil; b = b.previous {
		nodes = append(nodes, b.node)
	}
	return nodes, found
}

func untaggedVLAN(p *port) int64 {
	switch {
	case p.mode == "ACCESS":
		return p.accessVLAN
	case p.mode == "TRUNK" && p.allows(p.nativeVLAN):
		return p.nativeVLAN
	}
	return 0
}

func carriesTagged(p *port, vlan int64) bool {
	return p.mode == "TRUNK" && vlan != p.nativeVLAN && p.allows(vlan)
}

// switchesAround lists every node that could carry a frame from n, for a link that a flood does not explain.
func (l *layer1) switchesAround(n *node) []*node {
	nodes, seen := []*node{n}, map[*node]bool{n: true}
	for i := 0; i < len(nodes); i++ {
		for _, p := range nodes[i].ports() {
			for _, end := range l.joined[p] {
				switches := len(l.joined[end]) > 1 || end.kind == "VLAN" || end.isSwitchport() || slices.ContainsFunc(end.children, (*port).isSwitchport)
				if switches && !seen[end.node] {
					seen[end.node], nodes = true, append(nodes, end.node)
				}
			}
		}
	}
	return nodes
}
