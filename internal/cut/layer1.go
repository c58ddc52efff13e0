package cut

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// layer1 is the user's layer-1 topology. Batfish takes three things from it: a port falls with its
// peer, a bundle needs a bundle at the other end, and two nodes that are both wired are adjacent
// only if a layer-2 path joins them.
type layer1 struct {
	cables []cable
	// wired holds the nodes that start a cable or end a working one.
	wired map[*node]bool
	// joined holds the working cables both ways, between bundles rather than their members.
	joined map[*port][]*port
}

type cable struct {
	json string
	ends [2]cableEnd
}

// A cableEnd has a nil node or port if the network lacks it.
type cableEnd struct {
	hostname, portName string
	node               *node
	port               *port
}

const layer1Path = "batfish/layer1_topology.json"

func readLayer1(s *Source) error {
	file, err := s.readSideFile(layer1Path, "layer1_topology.json", "testrig_layer1_topology")
	if err != nil || file.path == "" {
		return err
	}
	if !validLayer1(file.json) {
		s.ignore(file)
		return nil
	}
	l := &layer1{wired: map[*node]bool{}, joined: map[*port][]*port{}}
	for _, edge := range file.json.Get("edges").Array() {
		a, b := cableEndOf(s, edge.Get("node1")), cableEndOf(s, edge.Get("node2"))
		l.cables = append(l.cables, cable{edge.Raw, [2]cableEnd{a, b}})
		working := l.join(a.port.logical(), b.port.logical())
		l.wired[a.node] = l.wired[a.node] || !slices.Contains(s.isps.all, b.node)
		l.wired[b.node] = l.wired[b.node] || working && !slices.Contains(s.isps.all, a.node)
	}
	for _, link := range s.isps.links {
		if l.join(link.near.logical(), link.far) {
			l.wired[link.isp] = true
		}
	}
	s.layer1 = l
	return nil
}

func validLayer1(file gjson.Result) bool {
	validEnd := func(end gjson.Result) bool {
		return hasOnly(end, "hostname", "interfaceName") && isScalar(end.Get("hostname")) && isScalar(end.Get("interfaceName"))
	}
	edges := file.Get("edges")
	return hasOnly(file, "edges") && !edges.IsObject() && every(edges, func(_ string, edge gjson.Result) bool {
		return hasOnly(edge, "node1", "node2") && validEnd(edge.Get("node1")) && validEnd(edge.Get("node2"))
	})
}

// isScalar holds for what Batfish reads as a string, such as a hostname written as a number.
func isScalar(value gjson.Result) bool { return value.Type != gjson.Null && value.Type != gjson.JSON }

func cableEndOf(s *Source, json gjson.Result) cableEnd {
	end := cableEnd{hostname: json.Get("hostname").String(), portName: json.Get("interfaceName").String()}
	if end.node = hostOf(s, json.Get("hostname")); end.node != nil {
		end.port = end.node.findPort(end.portName)
	}
	return end
}

// join records a cable, if it works.
func (l *layer1) join(a, b *port) bool {
	working := a != nil && b != nil && a.active && b.active
	if working && !slices.Contains(l.joined[a], b) {
		l.joined[a], l.joined[b] = append(l.joined[a], b), append(l.joined[b], a)
	}
	return working
}

// addBundleCompanions keeps the peers of each bundle whose state, or whose point-to-point pairing,
// could change when some of its cables are cut. A bundle that loses all of them stays up.
func (l *layer1) addBundleCompanions(found *companions) {
	peers := map[*port][]cableEnd{}
	for _, c := range l.cables {
		for side, end := range c.ends {
			if bundle := end.port.logical(); bundle != nil && (bundle.kind == "AGGREGATED" || bundle.kind == "REDUNDANT") {
				peers[bundle] = append(peers[bundle], c.ends[1-side])
			}
		}
	}
	for bundle, ends := range peers {
		sound := bundle.active && !slices.ContainsFunc(ends, func(end cableEnd) bool {
			peer := end.port.logical()
			return peer == nil || !peer.active || peer.kind != bundle.kind || end.node != ends[0].node && !bundle.isSwitchport()
		})
		if sound || !bundle.active && bundle.inactiveReason != "LACP_FAILURE" && bundle.inactiveReason != "AGGREGATE_NEIGHBOR_DOWN" {
			continue
		}
		for _, end := range ends {
			if end.node != nil {
				found.add(bundle.node, end.node, "the state of "+bundle.name+" depends on it")
			}
		}
	}
}

func facesKeptBundle(p *Part, port *port) bool {
	if p.source.layer1 == nil {
		return false
	}
	for _, c := range p.source.layer1.cables {
		for side, end := range c.ends {
			if far := c.ends[1-side].port; end.port == port && far != nil && far.bundle != "" && p.kept[far.node] {
				return true
			}
		}
	}
	return false
}

// isCut reports whether a cable loses an end, or must not take a port down with its peer.
func isCut(p *Part, c cable) bool {
	return slices.ContainsFunc(c.ends[:], func(end cableEnd) bool {
		return end.node != nil && !p.kept[end.node] || p.gone[end.port] || p.unplugged[end.port]
	})
}

// cutLayer1 holds down each port that was down because of a peer that it loses.
func cutLayer1(p *Part) {
	for _, c := range p.source.layer1.cables {
		for _, end := range c.ends {
			if end.port != nil && p.kept[end.node] &&
				end.port.inactiveReason == "PHYSICAL_NEIGHBOR_DOWN" && isCut(p, c) {
				p.down[end.port] = true
			}
		}
	}
}

// outside is the hostname that cut cables lead to. The snapshot has no such node.
const outside = "bonsai-outside"

// writeLayer1 keeps the whole cables. For a cut one it leaves a stub, so that the kept node is
// wired exactly if it was before, and a port with several peers does not seem to have one.
func writeLayer1(p *Part, files Files) {
	l := p.source.layer1
	if l == nil {
		return
	}
	var edges []string
	seen := map[string]bool{}
	add := func(edge string) {
		if !seen[edge] {
			seen[edge], edges = true, append(edges, edge)
		}
	}
	for _, c := range l.cables {
		for side, end := range c.ends {
			switch {
			case !p.kept[end.node]:
			case isCut(p, c):
				add(stub(end, c.ends[1-side], l.wired[end.node]))
			default:
				add(c.json)
			}
		}
	}
	if len(edges) > 0 {
		files[layer1Path] = indented(`{"edges":[` + strings.Join(edges, ",") + `]}`)
	}
}

func stub(near, far cableEnd, wired bool) string {
	if near.port != nil && near.port.bundle != "" {
		near.portName += " (cut)" // a member with a peer but no bundle behind it fails its own bundle
	}
	const end = `{"hostname":%s,"interfaceName":%s}`
	first := fmt.Sprintf(end, quote(near.hostname), quote(near.portName))
	second := fmt.Sprintf(end, quote(outside), quote(strings.ToLower(far.hostname+"["+far.portName+"]")))
	if !wired {
		first, second = second, first
	}
	return `{"node1":` + first + `,"node2":` + second + `}`
}
