package cells

import (
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/prefixes"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// rewrites reports whether a NAT rule can match a packet to the cell.
func (c *Cutter) rewrites(rule *filter.Rewrite, z *Zone, cell *Cell) bool {
	return c.Specialize(rule.Guard, z, cell) != bdd.False
}

// Spreads reports whether NAT may send the addresses of one of the class's cells to different places.
func (c *Cutter) Spreads(cell *Cell) bool {
	return slices.ContainsFunc(c.graph.Filters.Rewrites, func(rule filter.Rewrite) bool {
		return rule.First != rule.Last && c.rewrites(&rule, &c.Zones[0], cell)
	})
}

// NATUse says that NAT on a port cost compression.
func NATUse(f *feature.Feature, port *ir.Interface) *feature.Use {
	return port.VRF.Use(f, "NAT on "+port.Name)
}

// AddNATZones adds the classes that NAT can send this one's packets to, or says why it cannot.
func (c *Cutter) AddNATZones() *feature.Use {
	for n := 0; n < len(c.Zones); n++ {
		for i := range c.graph.Filters.Rewrites {
			rule, z := &c.graph.Filters.Rewrites[i], &c.Zones[n]
			if !slices.ContainsFunc(c.Cells[z.First:z.End], func(cell Cell) bool {
				return c.rewrites(rule, z, &cell)
			}) {
				continue
			}
			targets := c.graph.Table.Overlapping(prefixes.Range{First: rule.First, Last: rule.Last})
			if rule.Egress || n > 0 || len(c.Zones)+len(targets) > maxZones || slices.Contains(targets, z.Entry) {
				return NATUse(feature.OtherNAT, rule.Interface)
			}
			c.NATPorts = append(c.NATPorts, rule.Interface)
			for _, target := range targets {
				if !slices.ContainsFunc(c.Zones, func(z Zone) bool { return z.Entry == target }) {
					c.addZone(target)
				}
			}
		}
	}
	return nil
}
