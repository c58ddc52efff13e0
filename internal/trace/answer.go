package trace

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/forwarding"
	"bonsai/internal/paths"
)

// A Flow is one packet from one source, with its distinct paths, sorted.
type Flow struct {
	Router, VRF string
	// Port is the interface that the packet comes in by. It is empty if the router itself sends the packet.
	Port string
	forwarding.Header
	Paths []paths.Path
	// Pruned is true if Batfish left out paths, as it may for a brief [Search]. Each disposition is still there.
	Pruned bool
	// Crossings are the distinct ways in which the paths pass routers.
	Crossings []Crossing
}

// A Crossing is a packet's way through one router.
type Crossing struct {
	// In is empty at the router that sends the packet, and Out where it gets no route to another.
	Router, VRF, In, Out string
	// End is the disposition, if the path ends here.
	End string
	// Translated holds what NAT has written by the time that the packet arrives, is routed, and leaves.
	Translated [3]forwarding.Fixed
}

// Source names the place where the packet starts, as users read it.
func (f Flow) Source() string {
	if f.Port != "" {
		return paths.PortSource(f.Router, f.Port)
	}
	return paths.Source(f.Router, f.VRF)
}

// Start names that place as questions do.
func (f Flow) Start() string {
	if f.Port != "" {
		return Entering(f.Router, f.Port)
	}
	return f.Router
}

// Table returns the table in an answer document.
func Table(answer []byte) (gjson.Result, error) {
	table := gjson.GetBytes(answer, "answerElements.0")
	if !table.Get("metadata").Exists() {
		return table, fmt.Errorf("the answer is no table: %.200s", cmp.Or(table.Get("answer").String(), table.Raw))
	}
	return table, nil
}

// Flows reads the answer to a [Traceroute] or a [Search], sorted by source.
func Flows(answer []byte) ([]Flow, error) {
	table, err := Table(answer)
	if err != nil {
		return nil, err
	}
	var flows []Flow
	for _, row := range table.Get("rows").Array() {
		flow, err := readFlow(row)
		if err != nil {
			return nil, err
		}
		flows = append(flows, flow)
	}
	slices.SortFunc(flows, func(a, b Flow) int {
		return cmp.Or(cmp.Compare(a.Start(), b.Start()), cmp.Compare(a.VRF, b.VRF))
	})
	return flows, nil
}

func readFlow(row gjson.Result) (Flow, error) {
	cells := row.Map()
	header, traces := cells["Flow"].Map(), cells["Traces"].Array()
	flow := Flow{
		Router: header["ingressNode"].Str, VRF: header["ingressVrf"].Str, Port: header["ingressInterface"].Str,
		Header: readHeader(header), Pruned: int(cells["TraceCount"].Int()) > len(traces),
	}
	if flow.Port != "" && len(traces) > 0 {
		flow.VRF = traces[0].Get("hops.0.steps.0.detail.inputVrf").Str
	}
	whole := flow.Router != "" && flow.VRF != "" && flow.SrcIP.IsValid() && flow.DstIP.IsValid()
	seen := map[Crossing]bool{}
	for _, trace := range traces {
		fields := trace.Map()
		path, last := paths.Path{Disposition: fields["disposition"].Str}, Crossing{}
		hops := fields["hops"].Array()
		for i, hop := range hops {
			last = readCrossing(hop, last.Translated[2])
			if i == len(hops)-1 {
				last.End = path.Disposition
			}
			path.Hops = append(path.Hops, last.Router)
			if !seen[last] {
				seen[last], flow.Crossings = true, append(flow.Crossings, last)
			}
		}
		whole = whole && path.Disposition != "" && len(path.Hops) > 0
		flow.Paths = append(flow.Paths, path)
	}
	if !whole || len(flow.Paths) == 0 {
		return flow, fmt.Errorf("a row of the answer lacks its packet or its paths: %.200s", row.Raw)
	}
	slices.SortFunc(flow.Paths, comparePaths)
	flow.Paths = slices.CompactFunc(flow.Paths, func(a, b paths.Path) bool { return comparePaths(a, b) == 0 })
	return flow, nil
}

func readHeader(fields map[string]gjson.Result) forwarding.Header {
	number := func(name string) int { return int(fields[name].Int()) }
	h := forwarding.Header{
		Protocol: fields["ipProtocol"].Str, DstPort: number("dstPort"), SrcPort: number("srcPort"),
		ICMPType: number("icmpVar"), ICMPCode: number("icmpCode"),
		DSCP: number("dscp"), ECN: number("ecn"), Fragment: number("fragmentOffset"), Length: number("packetLength"),
	}
	h.Protocol = strings.TrimPrefix(h.Protocol, "UNNAMED_")
	h.SrcIP, _ = netip.ParseAddr(fields["srcIp"].Str) // the caller checks both
	h.DstIP, _ = netip.ParseAddr(fields["dstIp"].Str)
	for bit, name := range forwarding.FlagNames {
		h.Flags |= number("tcpFlags"+capitalized(name)) << bit
	}
	return h
}

func readCrossing(hop gjson.Result, written forwarding.Fixed) Crossing {
	c := Crossing{Router: hop.Get("node.name").Str}
	c.Translated[0] = written
	hop.Get("steps").ForEach(func(_, step gjson.Result) bool {
		switch step.Get("type").Str {
		case "EnterInputInterface":
			c.In, c.VRF = step.Get("detail.inputInterface.interface").Str, step.Get("detail.inputVrf").Str
		case "Routing":
			c.VRF = cmp.Or(step.Get("detail.vrf").Str, c.VRF)
			c.Out, c.Translated[1] = step.Get("detail.outputInterface").Str, written
		case "Transformation":
			for _, diff := range step.Get("detail.flowDiffs").Array() {
				rewrite(&written, diff.Get("fieldName").Str, diff.Get("newValue"))
			}
		}
		return true
	})
	c.Translated[2] = written
	return c
}

func rewrite(written *forwarding.Fixed, field string, value gjson.Result) {
	address, _ := netip.ParseAddr(value.String()) // none for a port
	switch field {
	case "srcIp":
		written.SrcIP = address
	case "dstIp":
		written.DstIP = address
	case "srcPort":
		written.SrcPort = int(value.Int())
	case "dstPort":
		written.DstPort = int(value.Int())
	}
}

func comparePaths(a, b paths.Path) int {
	return cmp.Or(cmp.Compare(a.Disposition, b.Disposition), slices.Compare(a.Hops, b.Hops))
}

// Set files the flows' paths by source.
func Set(flows []Flow) paths.Set {
	set := paths.Set{}
	for _, flow := range flows {
		set[flow.Source()] = flow.Paths
	}
	return set
}
