package abstraction

import (
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/cells"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/filter"
	"bonsai/internal/ir"
)

// This file is policy routing. The label of a move into a port says which packets take which of the next router's
// detours, by their numbers, and that router has moves under each number. Neither names a next hop, so routers that
// steer the same packets into the same groups still merge.

// addDetours adds the moves of the packets that a router steers.
func addDetours(f *Forwarder, in fib.FIB, r *ir.Router) {
	for _, d := range filter.Detours(f.Filters, r) {
		for n := range f.Zones {
			z := &f.Zones[n]
			for i := z.First; i < z.End; i++ {
				if !takes(f, d, z, &f.Cells[i]) {
					continue
				}
				firstHop, firstMove := len(f.hops), len(f.moves)
				var lookedUp ir.IP
				f.hops, lookedUp = fib.Steer(in, d, f.Cells[i].Sample(), f.hops)
				f.addMoves(d.From, f.hops[firstHop:], z, i)
				for m := firstMove; m < len(f.moves); m++ {
					f.moves[m].Detour, f.moves[m].LookedUp = d.Number, lookedUp
				}
			}
		}
	}
}

// takes reports whether some packet to a cell may take a detour.
func takes(f *Forwarder, d *filter.Detour, z *cells.Zone, c *cells.Cell) bool {
	return d.Unknown ||
		slices.ContainsFunc(d.Sets, func(set bdd.Node) bool { return f.Specialize(set, z, c) != bdd.False })
}

// steers reports whether a router sends any packet of the class on a detour.
func steers(f *Forwarder, r *ir.Router) bool {
	for _, d := range filter.Detours(f.Filters, r) {
		for n := range f.Zones {
			z := &f.Zones[n]
			if slices.ContainsFunc(f.Cells[z.First:z.End], func(c cells.Cell) bool { return takes(f, d, z, &c) }) {
				return true
			}
		}
	}
	return false
}

// describeEntrance is [Forwarder.describeStage] for all that a port does to the packets that come in.
func describeEntrance(f *Forwarder, port *ir.Interface, rules *filter.Port, z *cells.Zone, c *cells.Cell) string {
	key := f.describeStage(port, &rules.In, z, c)
	if rules.Detours == nil {
		return key
	}
	return key + filter.SteeringKey(f.Filters, rules, func(set bdd.Node) bdd.Node { return f.Specialize(set, z, c) })
}

// Steerer returns a router that sends some packet of the class on a detour, or nil.
func Steerer(f *Forwarder) *ir.Router {
	if i := slices.IndexFunc(f.Filters.Steering, func(r *ir.Router) bool { return steers(f, r) }); i >= 0 {
		return f.Filters.Steering[i]
	}
	return nil
}
