package survey

import (
	"fmt"
	"net/netip"
	"slices"
	"sync"

	"go4.org/netipx"

	"bonsai/compress/internal/cells"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/prefixes"
	"bonsai/internal/failure"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// A class is the addresses of one that were asked about.
type class struct {
	entry *prefixes.Entry
	cells []cell
	// mixed is true if ACLs cut it into more cells than can be listed.
	mixed bool
	// isPart is true if it is one cell of a LAN with many routers.
	isPart bool
	// probes lists those of each cell together.
	probes func() []probe
	// peers counts the classes that it was searched for.
	peers int32

	solving sync.Once
	// healthy is indexed by probe.
	healthy []baseline
}

type cell struct {
	destinations []netip.Prefix
	sample       ir.IP
}

type probe struct {
	failure.Probe
	// sentBy is indexed as [failure.Question.Packets].
	sentBy []bool
}

// A baseline is what becomes of a probe with nothing down.
type baseline struct {
	fates    []failure.Fate
	arrivals []arrival
	doubt    string
}

// An arrival is a VRF that accepts a packet, or delivers it by a port.
type arrival struct {
	vrf  *ir.VRF
	port *ir.Interface
}

// maxPackets bounds the kinds of packet that are followed to each address.
const maxPackets = 32

// classesOf cuts the question's classes into cells, and finds the packets for them. narrowed is true if some
// kinds are left out.
func classesOf(n *Network, q *failure.Question) (classes []*class, packets []probe, narrowed bool) {
	var asked netipx.IPSetBuilder
	for _, block := range q.Dst {
		asked.AddPrefix(block)
	}
	within, _ := asked.IPSet() // it only complains of invalid blocks, which it leaves out
	cutter := cells.NewCutter(n.Graph, n.DestinationTests)
	var samples []ir.IP
	for _, prefix := range q.Classes {
		c := &class{entry: n.Table.Exact(ir.FromNetip(prefix))}
		cutter.Cut(c.entry)
		c.mixed = cutter.Zones[0].Mixed
		owned := 0
		for _, whole := range cutter.Cells {
			blocks := cells.Blocks(whole.Ranges)
			if len(q.Dst) > 0 {
				blocks = intersect(blocks, within)
			}
			if len(blocks) > 0 && !whole.Edge {
				sample := sampleOf(blocks)
				c.cells, samples = append(c.cells, cell{blocks, sample}), append(samples, sample)
				if len(n.Holders(sample, sample)) > 0 {
					owned++
				}
			}
		}
		// The first cell gives the example, and for a default route that is best an address on the internet.
		if i := slices.IndexFunc(c.cells, func(own cell) bool { return own.sample.Addr() == outside }); i > 0 {
			c.cells[0], c.cells[i] = c.cells[i], c.cells[0]
		}
		if owned > maxGateways && !c.mixed {
			classes = append(classes, c.parts()...)
		} else if c.cells != nil {
			classes = append(classes, c)
		}
	}
	packets, narrowed = packetsOf(n, q, samples)
	for _, c := range classes {
		c.probes = sync.OnceValue(func() []probe { return probesOf(n, c, packets) })
	}
	return classes, packets, narrowed
}

// maxGateways is the most addresses of routers that a subnet of servers is taken to have.
const maxGateways = 4

// parts makes a class of each cell. A management LAN has an address of every router, so no exchange of routers
// leaves it as it is, but each takes one of its parts to another.
func (c *class) parts() (parts []*class) {
	for _, own := range c.cells {
		parts = append(parts, &class{entry: c.entry, cells: []cell{own}, isPart: true})
	}
	return parts
}

func intersect(blocks []netip.Prefix, with *netipx.IPSet) []netip.Prefix {
	var both netipx.IPSetBuilder
	for _, block := range blocks {
		both.AddPrefix(block)
	}
	both.Intersect(with)
	set, _ := both.IPSet() // the blocks are valid
	return set.Prefixes()
}

var outside = netip.MustParseAddr("8.8.8.8")

// sampleOf avoids 0.0.0.0, which Batfish takes for no address.
func sampleOf(blocks []netip.Prefix) ir.IP {
	if slices.ContainsFunc(blocks, func(block netip.Prefix) bool { return block.Contains(outside) }) {
		return ir.FromAddr(outside)
	}
	ip := ir.FromAddr(blocks[0].Addr())
	if ip == 0 && !blocks[0].IsSingleIP() {
		return 1
	}
	return ip
}

func results(tests []forwarding.Test, h forwarding.Header) string {
	key := make([]byte, len(tests))
	for i, t := range tests {
		if t.Passes(h) {
			key[i] = 1
		}
	}
	return string(key)
}

// packetsOf finds one packet for each way in which the network's rules can treat those that sources send.
func packetsOf(n *Network, q *failure.Question, dst []ir.IP) (packets []probe, narrowed bool) {
	if q.Only != nil {
		return []probe{{failure.Probe{Header: *q.Only}, slices.Repeat([]bool{true}, len(q.Packets))}}, false
	}
	tests, index := filter.TestsTo(n.Filters, n.Net, dst), map[string]int{}
	for i, sent := range q.Packets {
		headers, complete := filter.Rulebook{}.Cover(tests, sent, maxPackets)
		narrowed = narrowed || !complete
		for _, h := range headers {
			key := results(tests, h)
			if _, known := index[key]; !known {
				index[key] = len(packets)
				packets = append(packets, probe{failure.Probe{Header: h}, make([]bool, len(q.Packets))})
			}
			packets[index[key]].sentBy[i] = true
		}
	}
	return packets, narrowed
}

// probesOf leaves out the packets that the rules for a cell's addresses do not tell from an earlier one.
func probesOf(n *Network, c *class, packets []probe) (probes []probe) {
	for _, cell := range c.cells {
		var tests []forwarding.Test
		if len(packets) > 1 {
			tests = filter.TestsTo(n.Filters, n.Net, []ir.IP{cell.sample})
		}
		seen := map[string]bool{}
		for _, p := range packets {
			p.Destinations, p.DstIP = cell.destinations, cell.sample.Addr()
			if key := fmt.Sprint(results(tests, p.Header), p.sentBy); !seen[key] {
				seen[key], probes = true, append(probes, p)
			}
		}
	}
	return probes
}
