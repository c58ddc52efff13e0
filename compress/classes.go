package compress

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"bonsai/compress/internal/cells"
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
			entries = append(entries,
				c.network.Table.Overlapping(prefixes.Range{First: block.IP, Last: block.Last()})...)
		}
	}
	slices.SortFunc(entries, func(a, b *prefixes.Entry) int { return cmp.Compare(a.Index, b.Index) })
	entries = slices.Compact(entries)
	classes := make([]Class, len(entries))
	for i, e := range entries {
		classes[i] = Class{Prefix: e.Netip(), Destinations: cells.Blocks(c.network.Table.Class(e)), Kind: c.kindOf(e)}
	}
	return classes
}

func (c *Compressor) kindOf(e *prefixes.Entry) Kind {
	switch onInterface := len(c.network.Subnets(e)) > 0; {
	case e.Len == 0:
		return Other
	case !onInterface:
		return Routed
	case e.Len == 32:
		return Loopback
	case !e.IsHostSubnet():
		return Link
	}
	return Subnet
}

func (c *Compressor) entryOf(p netip.Prefix) (*prefixes.Entry, error) {
	if p.IsValid() && p.Addr().Is4() {
		if e := c.network.Table.Exact(ir.FromNetip(p)); e != nil && c.network.Table.Class(e) != nil {
			return e, nil
		}
	}
	return nil, fmt.Errorf("%s is no class of this network", p)
}
