package cut

import (
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strings"
)

// This file finds the interfaces that go down with others. The export hides Batfish's own list of them.

// spread takes down the far ends of known cables, then bundles, subinterfaces, tunnels and VLAN interfaces.
func (o *Outage) spread() {
	for _, p := range slices.Collect(maps.Keys(o.reasons)) {
		for _, peer := range o.wiring.peers[p] {
			if len(o.wiring.peers[peer]) == 1 {
				// Named in the runtime data too, so that it stays down in a slice without its peer.
				o.take(peer, blacklisted)
			}
		}
	}
	hit := map[*node]bool{}
	for p := range o.reasons {
		hit[p.node] = true
		o.Switched = o.Switched || p.bundle != "" || p.isSwitchport() || len(o.wiring.peers[p]) > 1 ||
			slices.ContainsFunc(p.children, (*port).isSwitchport)
	}
	for n := range hit {
		if !o.routers[n] {
			o.spreadIn(n)
		}
	}
	if o.source.layer1 != nil {
		o.checkAdjacencies(hit)
	}
}

func (o *Outage) spreadIn(n *node) {
	bound := n.dependents()
	if bound.hidden != "" {
		o.doubt("the model does not say which port %s[%s] rests on", n.name, bound.hidden)
	}
	for _, bundle := range bound.bundles {
		members := bundle.lines()
		switch up := slices.DeleteFunc(slices.Clone(members), func(m *port) bool { return !o.isUp(m) }); {
		case len(up) == len(members):
		case len(up) == 0:
			o.Switched = true
			o.take(bundle, "NO_ACTIVE_MEMBERS")
		case bundle.hasMetric || slices.ContainsFunc(bundle.children, func(p *port) bool { return p.hasMetric }):
			o.doubt("the cost of %s[%s] may change with its bandwidth", n.name, bundle.name)
		}
	}
	for _, p := range bound.subinterfaces {
		if o.reasons[p.parent] != "" {
			o.take(p, "PARENT_DOWN")
		}
	}
	for tunnel, source := range bound.tunnels {
		if o.reasons[source] != "" {
			o.take(tunnel, "BIND_DOWN")
		}
	}
	for svi, ports := range bound.vlans {
		if !slices.ContainsFunc(ports, o.isUp) {
			o.take(svi, "AUTOSTATE_FAILURE")
			if svi.vlan > lastNormalVLAN || bound.mayBridge {
				o.doubt("%s[%s] may stay up without a port", n.name, svi.name)
			}
		}
	}
}

// lastNormalVLAN is the highest that every vendor takes down with its last port.
const lastNormalVLAN = 1005

// dependents holds a node's working interfaces that rest on others.
type dependents struct {
	bundles, subinterfaces []*port
	tunnels                map[*port]*port
	// vlans holds the switchports of each VLAN interface that has some, and needs one.
	vlans map[*port][]*port
	// hidden names an interface that may rest on any other.
	hidden string
	// mayBridge is true if VXLAN may keep a VLAN interface up.
	mayBridge bool
}

func findDependents(s *Source, n *node) *dependents {
	d := &dependents{tunnels: map[*port]*port{}, vlans: map[*port][]*port{}}
	ports := slices.DeleteFunc(sortedPorts(n.ports()), func(p *port) bool { return !p.active })
	for _, p := range ports {
		switch {
		case p.isBundle():
			d.bundles = append(d.bundles, p)
			if p.lines() == nil {
				d.hidden = p.name
			}
		case p.parent != nil:
			d.subinterfaces = append(d.subinterfaces, p)
		case p.kind == "TUNNEL":
			if source, known := tunnelSource(s, p); !known {
				d.hidden = p.name
			} else if source != nil {
				d.tunnels[p] = source
			}
		case p.kind == "VLAN":
			for _, member := range ports {
				if p.autostate && keepsUp(member, p.vlan) {
					d.vlans[p] = append(d.vlans[p], member)
				}
			}
		case p.kind == "LOGICAL", strings.HasSuffix(p.kind, "_CHILD"),
			p.hasLine() && len(n.files) > 0 && (p.tag != 0 || p.subdivides):
			d.hidden = p.name
		}
	}
	if len(d.vlans) > 0 {
		text := textOf(s, n)
		d.mayBridge = strings.Contains(text, "vxlan") || strings.Contains(text, "vn-segment")
	}
	return d
}

// keepsUp reports whether Batfish counts a switchport as a member of the VLAN.
func keepsUp(p *port, vlan int64) bool {
	return p.mode == "ACCESS" && p.accessVLAN == vlan ||
		p.mode == "TRUNK" && (p.allowedVLANs == "" || p.allows(vlan) || p.nativeVLAN == vlan)
}

// textOf returns a node's files in lower case.
func textOf(s *Source, n *node) string {
	var text strings.Builder
	for _, path := range n.files {
		data, _ := s.read(path) // a file that is missing fails the upload
		text.WriteString(strings.ToLower(strings.NewReplacer("\x00", "", "\r", "").Replace(string(data))) + "\n")
	}
	return text.String()
}

// tunnelSource returns the interface that a tunnel falls with, if any. Batfish binds one only where "tunnel source"
// names an interface.
func tunnelSource(s *Source, tunnel *port) (source *port, known bool) {
	text := textOf(s, tunnel.node)
	if !strings.Contains(text, "tunnel source") || strings.HasPrefix(tunnel.name, "nve~") {
		return nil, true
	}
	stanza := regexp.MustCompile(`(?m)^interface ` + regexp.QuoteMeta(strings.ToLower(tunnel.name)) +
		`[ \t]*\n(?:[ \t].*\n)*?[ \t]+tunnel source (?:interface )?(\S+)[ \t]*$`)
	found := stanza.FindAllStringSubmatch(text, -1)
	if len(found) != 1 {
		return nil, false
	}
	if _, err := netip.ParseAddr(found[0][1]); err == nil {
		return nil, true
	}
	source = tunnel.node.findPort(found[0][1])
	return source, source != nil && source.kind != "TUNNEL"
}

// checkAdjacencies doubts the layer-3 links between interfaces that stay up, where cables decide on them.
func (o *Outage) checkAdjacencies(hit map[*node]bool) {
	l := o.source.layer1
	for n := range hit {
		starts := slices.ContainsFunc(l.cables, func(c cable) bool { return c.ends[0].node == n })
		works := func(p *port) bool { return o.isUp(p) && slices.ContainsFunc(l.joined[p], o.isUp) }
		if !starts && l.wired[n] && !o.routers[n] && !slices.ContainsFunc(sortedPorts(n.ports()), works) {
			o.doubt("%s loses its last cable, and Batfish then finds its neighbours by subnet", n.name)
		}
	}
	if !o.Switched {
		return
	}
	for p := range o.reasons {
		for _, far := range l.joined[p] {
			if p.isBundle() && o.isUp(far) && len(l.joined[far]) == 1 {
				o.doubt("%s[%s] may go down with the bundle that it faces", far.node.name, far.name)
			}
		}
	}
	floods := map[*port]*flood{}
	for _, e := range o.source.switched() {
		crosses := e.through == nil || slices.ContainsFunc(e.through, func(n *node) bool { return hit[n] })
		if !crosses || !o.isUp(e.near) || !o.isUp(e.far) {
			continue
		}
		if floods[e.near] == nil {
			floods[e.near] = l.flood(e.near, o.reasons)
		}
		if _, stands := floods[e.near].path(e.far); !stands {
			o.doubt("no switch may be left between %s[%s] and %s[%s]",
				e.near.node.name, e.near.name, e.far.node.name, e.far.name)
			return
		}
	}
}

// A switchedEdge is a layer-3 link that is more than one cable.
type switchedEdge struct {
	near, far *port
	// through lists the switches on one way between them. It is nil if none was found.
	through []*node
}

func findSwitched(s *Source) (list []switchedEdge) {
	w, _ := s.wiring() // an outage has read it
	l, floods := s.layer1, map[*port]*flood{}
	for _, e := range w.edges {
		near, far := e[0], e[1]
		if !l.wired[near.node] || !l.wired[far.node] || near.node.name > far.node.name {
			continue
		}
		if floods[near] == nil {
			floods[near] = l.flood(near, nil)
		}
		if through, found := floods[near].path(far); !found || through != nil {
			list = append(list, switchedEdge{near, far, through})
		}
	}
	return list
}
