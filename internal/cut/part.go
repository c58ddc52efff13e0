package cut

import (
	"fmt"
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
	if len(n.files) == 0 || facesKeptBundle(p, port) {
		return fmt.Errorf("%s[%s] cannot be taken down: the other end of its cable would change", name.Node, name.Interface)
	}
	p.unplugged[port], p.down[port] = true, true
	return nil
}

// active reports whether Batfish finds a port of the whole network up in the part.
func (p *Part) active(port *port) bool {
	return port != nil && p.kept[port.node] && port.active && !p.down[port] && !p.down[port.parent] && !p.gone[port] &&
		fallen(p, port) == ""
}

// whole reports whether nothing is cut.
func (p *Part) whole() bool {
	return len(p.nodes) == len(p.source.nodes) && len(p.down) == 0 && p.outage == nil
}
