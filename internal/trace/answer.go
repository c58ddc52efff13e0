package trace

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/tidwall/gjson"

	"bonsai/internal/paths"
)

// A Flow is one packet from one source, with its distinct paths, sorted.
type Flow struct {
	Router, VRF      string
	SrcIP, DstIP     netip.Addr
	Protocol         string
	SrcPort, DstPort int
	Paths            []paths.Path
}

// Source names the place where the packet starts.
func (f Flow) Source() string { return paths.Source(f.Router, f.VRF) }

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
	slices.SortFunc(flows, func(a, b Flow) int { return cmp.Or(cmp.Compare(a.Router, b.Router), cmp.Compare(a.VRF, b.VRF)) })
	return flows, nil
}

func readFlow(row gjson.Result) (Flow, error) {
	header := row.Get("Flow").Map()
	flow := Flow{
		Router: header["ingressNode"].Str, VRF: header["ingressVrf"].Str, Protocol: header["ipProtocol"].Str,
		SrcPort: int(header["srcPort"].Int()), DstPort: int(header["dstPort"].Int()),
	}
	flow.SrcIP, _ = netip.ParseAddr(header["srcIp"].Str)
	flow.DstIP, _ = netip.ParseAddr(header["dstIp"].Str)
	whole := flow.Router != "" && flow.VRF != "" && flow.SrcIP.IsValid() && flow.DstIP.IsValid()
	for _, trace := range row.Get("Traces").Array() {
		path := paths.Path{Disposition: trace.Get("disposition").Str}
		for _, hop := range trace.Get("hops").Array() {
			path.Hops = append(path.Hops, hop.Get("node.name").Str)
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
