package cut

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
)

// A Cable is the physical ports that one fault takes down. It has one end if the other is not in the snapshot, or
// is not known, as on a LAN.
type Cable struct {
	Ends []Port
	// Stub is true if no router of the snapshot is known to lie beyond it.
	Stub bool
}

func (p Port) String() string { return p.Node + "[" + p.Interface + "]" }

// wiring is the network's cables.
type wiring struct {
	cables []Cable
	// together holds, for each end of a cable, all of its ends.
	together map[*port][]*port
	// peers holds the ports that Batfish itself knows to be cabled to each other.
	peers map[*port][]*port
	edges [][2]*port
}

func findWiring(s *Source) (*wiring, error) {
	table, err := s.model.Answer(answer.Layer3Edges)
	if err != nil {
		return nil, err
	}
	w := &wiring{together: map[*port][]*port{}, peers: map[*port][]*port{}}
	neighbours := map[*port][]*port{}
	for _, item := range table.Items {
		near, far := portOf(s, gjson.Get(item.JSON, "Interface")), portOf(s, gjson.Get(item.JSON, "Remote_Interface"))
		if near != nil && far != nil {
			w.edges = append(w.edges, [2]*port{near, far})
			addOnce(neighbours, near.carrier(), far.carrier())
		}
	}
	w.addKnown(s)
	for _, name := range s.names {
		for _, p := range sortedPorts(s.nodes[name].ports()) {
			if p.active && p.parent == nil && p.bundle == "" && !p.isSwitchport() {
				w.addInferred(p, neighbours)
			}
		}
	}
	slices.SortFunc(w.cables, func(a, b Cable) int { return slices.CompareFunc(a.Ends, b.Ends, comparePorts) })
	return w, nil
}

func comparePorts(a, b Port) int {
	return cmp.Or(strings.Compare(a.Node, b.Node), strings.Compare(a.Interface, b.Interface))
}

func addOnce(lists map[*port][]*port, key, p *port) {
	if !slices.Contains(lists[key], p) {
		lists[key] = append(lists[key], p)
	}
}

func (w *wiring) add(stub bool, ends ...*port) {
	if slices.ContainsFunc(ends, func(p *port) bool { return w.together[p] != nil }) {
		return
	}
	c := Cable{Stub: stub}
	for _, p := range ends {
		c.Ends, w.together[p] = append(c.Ends, Port{p.node.name, p.name}), ends
	}
	slices.SortFunc(c.Ends, comparePorts)
	w.cables = append(w.cables, c)
}

// addKnown adds the cables of the layer-1 topology, and those that Batfish lays to its ISPs.
func (w *wiring) addKnown(s *Source) {
	join := func(a, b *port) {
		if a != nil && b != nil && a != b && a.hasLine() && b.hasLine() {
			addOnce(w.peers, a, b)
			addOnce(w.peers, b, a)
		}
	}
	if s.layer1 != nil {
		for _, c := range s.layer1.cables {
			join(c.ends[0].port, c.ends[1].port)
		}
	}
	for _, link := range s.isps.links {
		join(link.near, link.far)
	}
	for _, isp := range s.isps.all {
		if s.isps.internet != nil {
			join(isp.ports()[toInternet], s.isps.internet.ports()["To-"+isp.name])
		}
		for _, p := range isp.ports() {
			if peer := s.isps.facing(p); peer != nil {
				join(p, peer.ports()["To-"+isp.name])
			}
		}
	}
	for p, peers := range w.peers {
		switch {
		case !p.active:
		case len(peers) == 1 && len(w.peers[peers[0]]) == 1:
			w.add(false, p, peers[0])
		default:
			w.add(false, p)
		}
	}
}

// addInferred adds the cables of a routed port or bundle.
func (w *wiring) addInferred(p *port, neighbours map[*port][]*port) {
	own, far := p.lines(), neighbours[p]
	if len(far) == 1 && len(neighbours[far[0]]) == 1 && len(own) > 0 {
		// Which member faces which makes no difference, so long as each faces one.
		switch theirs := far[0].lines(); {
		case len(theirs) == len(own):
			for i := range own {
				w.add(false, own[i], theirs[i])
			}
		case len(theirs) > 0:
			w.add(false, slices.Concat(own, theirs)...)
		}
	}
	hasAddress := func(p *port) bool { return len(p.addresses) > 0 }
	if len(far) > 0 || hasAddress(p) || slices.ContainsFunc(p.children, hasAddress) {
		for _, line := range own {
			w.add(len(far) == 0, line)
		}
	}
}

// carrier returns the port or bundle that a subinterface is on, or else the interface itself.
func (p *port) carrier() *port { return cmp.Or(p.parent, p) }

// hasLine reports whether lineUp acts on the interface.
func (p *port) hasLine() bool { return p.kind == "PHYSICAL" || p.kind == "UNKNOWN" }

func (p *port) isBundle() bool { return p.kind == "AGGREGATED" || p.kind == "REDUNDANT" }

// lines returns a working physical port itself, or the working members of a bundle.
func (p *port) lines() []*port {
	if p.hasLine() && p.active {
		return []*port{p}
	}
	if !p.isBundle() {
		return nil
	}
	members := maps.Clone(p.node.ports())
	maps.DeleteFunc(members, func(name string, m *port) bool {
		return m.bundle != p.name && !slices.Contains(p.members, name) || !m.active || !m.hasLine()
	})
	return sortedPorts(members)
}
