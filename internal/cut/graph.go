package cut

import (
	"net/netip"
	"slices"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
)

// Graph lists the nodes, sorted, and by their indexes each pair that shares a layer-3 link.
func (s *Source) Graph() (names []string, links [][2]int, err error) {
	edges, err := s.tables[answer.Layer3Edges]()
	if err != nil {
		return nil, nil, err
	}
	for a, name := range s.names {
		var others []int
		for _, row := range edges.byNode[name] {
			remote := gjson.Get(edges.doc.Items[row].JSON, "Remote_Interface.hostname").Str
			if b, found := slices.BinarySearch(s.names, remote); found && a < b {
				others = append(others, b)
			}
		}
		slices.Sort(others)
		for _, b := range slices.Compact(others) {
			links = append(links, [2]int{a, b})
		}
	}
	return slices.Clone(s.names), links, nil
}

// HasAddressIn reports whether one of a node's interfaces has an address in the blocks.
func (s *Source) HasAddressIn(name string, blocks []netip.Prefix) bool {
	for _, port := range s.nodes[name].ports() {
		for _, text := range port.addresses {
			address, _ := netip.ParseAddr(text)
			if slices.ContainsFunc(blocks, func(block netip.Prefix) bool { return block.Contains(address) }) {
				return true
			}
		}
	}
	return false
}

// Cables lists the cables that work, sorted. The layer-1 topology gives those that it has. Elsewhere, two ports
// that have only each other for layer-3 neighbours, on any of their subinterfaces, are taken to share one.
func (s *Source) Cables() ([]Cable, error) {
	w, err := s.wiring()
	if err != nil {
		return nil, err
	}
	return w.cables, nil
}
