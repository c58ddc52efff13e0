package splice

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/ir"
)

// A network is nodes with what joins them, by the rules of Batfish's TopologyUtil, OspfTopologyUtils
// and BgpTopologyUtils.
type network struct {
	nodes    []*node // sorted
	bySubnet map[ir.Prefix][]*port
	lengths  []uint8 // of the subnets
	owners   map[ir.IP][]*port
	sessions map[*peer][]session
}

func newNetwork(nodes []*node) (*network, error) {
	slices.SortFunc(nodes, func(a, b *node) int { return strings.Compare(a.Name, b.Name) })
	net := &network{nodes: nodes, bySubnet: map[ir.Prefix][]*port{}, owners: map[ir.IP][]*port{}}
	for i, n := range nodes {
		if i > 0 && nodes[i-1].Name == n.Name {
			return nil, refuse("two nodes are called %s", n.Name)
		}
		for _, p := range n.ports {
			for _, address := range p.addresses {
				net.owners[address.IP] = append(net.owners[address.IP], p)
				if !p.linkable || address.Len == 32 {
					continue
				}
				net.bySubnet[address.Masked()] = append(net.bySubnet[address.Masked()], p)
				if !slices.Contains(net.lengths, address.Len) {
					net.lengths = append(net.lengths, address.Len)
				}
			}
		}
	}
	return net, net.findSessions()
}

// neighbours lists the far ends of a port's layer-3 edges, which need not have an edge back. Between
// two tied nodes cables can decide, so there Batfish's rows are used.
func (net *network) neighbours(p *port) (far []*port) {
	for _, address := range p.addresses {
		if !p.linkable || address.Len == 32 {
			continue
		}
		subnet := address.Masked()
		for _, length := range net.lengths {
			for _, q := range net.bySubnet[ir.Prefix{IP: subnet.IP, Len: length}.Masked()] {
				if q.hasAddress(subnet.Contains) && adjacent(p, q) && !slices.Contains(far, q) {
					far = append(far, q)
				}
			}
		}
	}
	return far
}

func adjacent(p, q *port) bool {
	shared := p.hasAddress(func(a ir.IP) bool { return q.hasAddress(func(b ir.IP) bool { return a == b }) })
	return !shared && (p.node != q.node || p.vrf != q.vrf) && (!p.node.tied || !q.node.tied)
}

func layer3Rows(net *network, _ string) func(*node) []string {
	return func(n *node) (rows []string) {
		for _, p := range n.ports {
			for _, q := range net.neighbours(p) {
				near := `{"Interface":` + p.cell() + `,"IPs":` + ipsCell(p)
				rows = append(rows, near+`,"Remote_Interface":`+q.cell()+`,"Remote_IPs":`+ipsCell(q)+`}`)
			}
		}
		return rows
	}
}

func ipsCell(p *port) string {
	ips := make([]string, len(p.addresses))
	for i, address := range p.addresses {
		ips[i] = `"` + address.IP.String() + `"`
	}
	slices.Sort(ips)
	return "[" + strings.Join(slices.Compact(ips), ",") + "]"
}

// An ospfPort is a port's side of an OSPF adjacency.
type ospfPort struct {
	process, networkType string
	timers               [2]int64
	addresses            []ir.Prefix
	nbmaNeighbours       []string
	// The process sets these, if one of its areas has the port.
	area, stubType, routerID string
}

func decodeOSPFPort(settings gjson.Result, addresses []ir.Prefix) *ospfPort {
	if !settings.IsObject() {
		return nil
	}
	cells := settings.Map()
	if cells["passive"].Bool() {
		return nil
	}
	o := &ospfPort{
		process: cells["process"].Str, networkType: cells["networkType"].Str, addresses: addresses,
		timers: [2]int64{cells["helloInterval"].Int(), cells["deadInterval"].Int()},
	}
	if own := cells["ospfAddresses"]; own.IsObject() {
		o.addresses = prefixes(own.Get("addresses"))
	}
	for _, ip := range cells["nbmaNeighbors"].Array() {
		o.nbmaNeighbours = append(o.nbmaNeighbours, ip.Str)
	}
	return o
}

func (n *node) decodeOSPFAreas(vrf string, processes gjson.Result) {
	for id, process := range processes.ForEach {
		routerID := process.Get("routerId").Str
		for _, area := range process.Get("areas").ForEach {
			cells, listed := area.Map(), map[string]bool{}
			for _, name := range cells["interfaces"].Array() {
				listed[name.Str] = true
			}
			for _, p := range n.ports {
				if o := p.ospf; o != nil && listed[p.name] && p.vrf == vrf && o.process == id.Str {
					o.area, o.stubType, o.routerID = cells["name"].Raw, cells["stubType"].Str, routerID
				}
			}
		}
	}
}

func ospfRows(net *network, _ string) func(*node) []string {
	return func(n *node) (rows []string) {
		for _, p := range n.ports {
			if p.ospf == nil {
				continue
			}
			for _, q := range net.neighbours(p) {
				if q.ospf != nil && p.ospf.agrees(q.ospf) && slices.Contains(net.neighbours(q), p) {
					rows = append(rows, `{"Interface":`+p.cell()+`,"Remote_Interface":`+q.cell()+`}`)
				}
			}
		}
		return rows
	}
}

func (a *ospfPort) agrees(b *ospfPort) bool {
	kind := cmp.Or(a.networkType, b.networkType)
	if a.area != b.area || a.stubType != b.stubType || a.timers != b.timers || a.routerID == b.routerID ||
		kind != cmp.Or(b.networkType, kind) {
		return false
	}
	for _, near := range a.addresses {
		for _, far := range b.addresses {
			sameSubnet := kind == "" || kind == "POINT_TO_POINT" || near.Masked() == far.Masked()
			if sameSubnet && near.IP != far.IP && a.hears(far.IP) && b.hears(near.IP) {
				return true
			}
		}
	}
	return false
}

func (a *ospfPort) hears(ip ir.IP) bool {
	return a.networkType != "NON_BROADCAST_MULTI_ACCESS" || slices.Contains(a.nbmaNeighbours, ip.String())
}
