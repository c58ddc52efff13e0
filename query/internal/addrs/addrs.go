// Package addrs treats lists of prefixes as sets of addresses.
package addrs

import (
	"net/netip"
	"slices"

	"go4.org/netipx"
)

// Within returns the addresses of blocks that lie in dst. An empty dst holds every address.
func Within(blocks, dst []netip.Prefix) []netip.Prefix {
	if len(dst) == 0 {
		return blocks
	}
	var common []netip.Prefix
	for _, block := range blocks {
		for _, d := range dst {
			if !block.Overlaps(d) {
				continue
			}
			if d.Bits() > block.Bits() {
				common = append(common, d.Masked())
			} else {
				common = append(common, block)
			}
		}
	}
	return Union(common)
}

// Union returns the fewest sorted, disjoint blocks that hold the same addresses.
func Union(lists ...[]netip.Prefix) []netip.Prefix {
	blocks := slices.Concat(lists...)
	if len(blocks) < 2 {
		return blocks
	}
	var builder netipx.IPSetBuilder
	for _, block := range blocks {
		builder.AddPrefix(block)
	}
	set, _ := builder.IPSet() // it only complains of invalid blocks, which compress refuses
	return set.Prefixes()
}

// Contains reports whether one of the blocks holds the address.
func Contains(blocks []netip.Prefix, address netip.Addr) bool {
	return slices.ContainsFunc(blocks, func(block netip.Prefix) bool { return block.Contains(address) })
}

// Example picks the lowest address, but not 0.0.0.0, which Batfish takes for "no address".
func Example(blocks []netip.Prefix) netip.Addr {
	first := blocks[0].Addr()
	if first.IsUnspecified() && Contains(blocks, first.Next()) {
		return first.Next()
	}
	return first
}

// Single reports whether the blocks are one address.
func Single(blocks []netip.Prefix) bool { return len(blocks) == 1 && blocks[0].IsSingleIP() }

// Without returns the addresses of blocks that are not in out.
func Without(blocks, out []netip.Prefix) []netip.Prefix {
	var builder netipx.IPSetBuilder
	for _, block := range blocks {
		builder.AddPrefix(block)
	}
	for _, block := range out {
		builder.RemovePrefix(block)
	}
	set, _ := builder.IPSet() // as in Union
	return set.Prefixes()
}
