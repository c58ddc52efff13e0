package cut

import (
	"fmt"
	"slices"
	"strings"
)

// A Part is a model cut down to some nodes.
type Part struct {
	source *Source
	nodes  []*node // sorted
	kept   map[*node]bool
	// unplugged holds the ports that the caller takes down. Down adds those that must stay down.
	unplugged, down map[*port]bool
	// gone holds the ports that Batfish no longer makes on ISPs and the internet.
	gone map[*port]bool
	// outage is nil in a network where nothing has failed.
	outage *Outage
}

// A Port names a node's interface.
type Port struct{ Node, Interface string }

// Keep cuts the model down to the named nodes, with the given ports down. The nodes must include
// their companions.
func (s *Source) Keep(names []string, down []Port) (*Part, error) {
	p := &Part{source: s, kept: map[*node]bool{}, unplugged: map[*port]bool{}, down: map[*port]bool{}, gone: map[*port]bool{}}
	for _, name := range names {
		n := s.nodes[name]
		if n == nil {
			return nil, fmt.Errorf("%s has no router %s", s.model.Name(), name)
		}
		p.nodes, p.kept[n] = append(p.nodes, n), true
	}
	slices.SortFunc(p.nodes, func(a, b *node) int { return strings.Compare(a.name, b.name) })
	companions, err := s.Companions()
	if err != nil {
		return nil, err
	}
	for _, c := range companions {
		if p.kept[s.nodes[c.Node]] && !p.kept[s.nodes[c.Needs]] {
			return nil, fmt.Errorf("%s cannot be kept without %s: %s", c.Node, c.Needs, c.Why)
		}
	}
	p.cutISPs()
	for _, name := range down {
		if err := p.unplug(name); err != nil {
			return nil, err
		}
	}
	if s.layer1 != nil {
		p.cutLayer1()
	}
	return p, nil
}

// unplug refuses the ports on which lineUp does nothing, and those whose loss would change others.
func (p *Part) unplug(name Port) error {
	n := p.source.nodes[name.Node]
	if !p.kept[n] {
		return fmt.Errorf("%s[%s] cannot be taken down: the router is not kept", name.Node, name.Interface)
	}
	port := n.ports()[name.Interface]
	if p.gone[port] {
		return nil
	}
	if port == nil || port.kind != "PHYSICAL" && port.kind != "UNKNOWN" || port.bundle != "" || port.isSwitchport() {
		return fmt.Errorf("%s[%s] cannot be taken down: it is not a routed, physical port", name.Node, name.Interface)
	}
	if len(n.files) == 0 || p.facesKeptBundle(port) {
		return fmt.Errorf("%s[%s] cannot be taken down: the other end of its cable would change", name.Node, name.Interface)
	}
	p.unplugged[port], p.down[port] = true, true
	return nil
}

// active reports whether Batfish finds a port of the whole network up in the part.
func (p *Part) active(port *port) bool {
	return port != nil && p.kept[port.node] && port.active && !p.down[port] && !p.down[port.parent] && !p.gone[port] &&
		p.fallen(port) == ""
}

// whole reports whether nothing is cut.
func (p *Part) whole() bool {
	return len(p.nodes) == len(p.source.nodes) && len(p.down) == 0 && p.outage == nil
}
