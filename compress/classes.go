package compress

import (
	"cmp"
	"net/netip"
	"slices"

	"go4.org/netipx"

	"bonsai/compress/internal/prefixes"
	"bonsai/internal/ir"
)

// Classes lists, in address order, the classes that overlap any of dst, or all if dst is empty.
// An IPv6 prefix overlaps none.
func (c *Compressor) Classes(dst ...netip.Prefix) []Class {
	if len(dst) == 0 {
		dst = []netip.Prefix{ir.Prefix{}.Netip()}
	}
	var entries []*prefixes.Entry
	for _, p := range dst {
		if p.IsValid() && p.Addr().Is4() {
			block := ir.FromNetip(p).Masked()
			entries = append(entries, c.table.Overlapping(prefixes.Range{First: block.IP, Last: block.Last()})...)
		}
	}
	slices.SortFunc(entries, func(a, b *prefixes.Entry) int { return cmp.Compare(a.Index, b.Index) })
	entries = slices.Compact(entries)
	classes := make([]Class, len(entries))
	for i, e := range entries {
		classes[i] = Class{Prefix: e.Netip(), Destinations: blocks(c.table.Class(e)), Kind: c.kindOf(e)}
	}
	return classes
}

func blocks(ranges []prefixes.Range) (list []netip.Prefix) {
	for _, r := range ranges {
		list = netipx.IPRangeFrom(r.First.Addr(), r.Last.Addr()).AppendPrefixes(list)
	}
	return list
}

func (c *Compressor) kindOf(e *prefixes.Entry) Kind {
	const longestSubnet = 29
	switch onInterface := len(c.graph.Subnets(e)) > 0; {
	case e.Len == 0:
		return Other
	case !onInterface:
		return Routed
	case e.Len == 32:
		return Loopback
	case e.Len > longestSubnet:
		return Link
	}
	return Subnet
}
