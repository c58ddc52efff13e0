package change

import (
	"context"
	"net/netip"
	"slices"
	"sync"

	"go4.org/netipx"

	"bonsai/compress"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
	"bonsai/internal/parallel"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
)

// A Piece is addresses that lie in one cell of each version.
type Piece struct {
	Slices    [2]*compress.Slice
	Cells     [2]int
	Addresses []netip.Prefix

	behaviours [2]behaviour
	// leads holds the classes that the behaviours were made from.
	leads [2]*compress.Slice
}

// Class returns the narrower of the piece's two classes.
func (p *Piece) Class() *compress.Slice {
	if p.Slices[Before].Prefix.Bits() > p.Slices[After].Prefix.Bits() {
		return p.Slices[Before]
	}
	return p.Slices[After]
}

// A Comparison is two versions of a network, compressed for the same destinations.
type Comparison struct {
	Sides [2]*plan.Classes
	*Match
}

// Suspects returns the pieces of dst for which some source is not predicted to fare as it did. They are in
// address order by class, and none is partly in one of the cuts.
func (c *Comparison) Suspects(ctx context.Context, dst []netip.Prefix, cuts [][]netip.Prefix) ([]*Piece, error) {
	behaviours, leads := map[*compress.Slice]func() behaviour{}, map[*compress.Slice]*compress.Slice{}
	for _, classes := range c.Sides {
		for _, s := range classes.Shapes() {
			once := sync.OnceValue(func() behaviour { return behaviourOf(s) })
			for _, slice := range s.Slices {
				behaviours[slice], leads[slice] = once, s.Lead()
			}
		}
	}
	byClasses := c.pieces(dst)
	err := parallel.Each(ctx, len(byClasses), 0, func() func(int) {
		return func(i int) {
			pair := byClasses[i][0].Slices
			both := [2]behaviour{behaviours[pair[Before]](), behaviours[pair[After]]()}
			cohorts := c.cohorts(pair, [2]bool{})
			byClasses[i] = slices.DeleteFunc(byClasses[i], func(p *Piece) bool {
				p.behaviours, p.leads = both, [2]*compress.Slice{leads[pair[Before]], leads[pair[After]]}
				return !slices.ContainsFunc(cohorts, p.suspects) && c.suspectPorts(p, cohorts) == nil
			})
		}
	})
	pieces := slices.Concat(byClasses...)
	for _, cut := range cuts {
		pieces = cutBy(pieces, cut)
	}
	return pieces, err
}

// A span is a block of one cell.
type span struct {
	netipx.IPRange
	slice *compress.Slice
	cell  int
}

// pieces overlays the cells of the two versions, and lists the pieces of each pair of classes together.
func (c *Comparison) pieces(dst []netip.Prefix) (byClasses [][]*Piece) {
	before, after := spansOf(c.Sides[Before], dst), spansOf(c.Sides[After], dst)
	index := map[[2]*compress.Slice]int{}
	for len(before) > 0 && len(after) > 0 {
		b, a := before[0], after[0]
		if b.To().Less(a.To()) {
			before = before[1:]
		} else {
			after = after[1:]
		}
		if !b.Overlaps(a.IPRange) {
			continue
		}
		pair, cells := [2]*compress.Slice{b.slice, a.slice}, [2]int{b.cell, a.cell}
		if _, known := index[pair]; !known {
			index[pair], byClasses = len(byClasses), append(byClasses, nil)
		}
		list := &byClasses[index[pair]]
		i := slices.IndexFunc(*list, func(p *Piece) bool { return p.Cells == cells })
		if i < 0 {
			i, *list = len(*list), append(*list, &Piece{Slices: pair, Cells: cells})
		}
		common := a.IPRange // of two blocks that overlap, one holds the other
		if a.Contains(b.From()) && a.Contains(b.To()) {
			common = b.IPRange
		}
		(*list)[i].Addresses = common.AppendPrefixes((*list)[i].Addresses)
	}
	return byClasses
}

func spansOf(classes *plan.Classes, dst []netip.Prefix) (spans []span) {
	for _, slice := range classes.Slices {
		for i, cell := range slice.Cells {
			for _, block := range addrs.Within(cell.Destinations, dst) {
				spans = append(spans, span{netipx.RangeOfPrefix(block), slice, i})
			}
		}
	}
	slices.SortFunc(spans, func(a, b span) int { return a.From().Compare(b.From()) })
	return spans
}

func cutBy(pieces []*Piece, cut []netip.Prefix) (parts []*Piece) {
	for _, p := range pieces {
		for _, addresses := range [][]netip.Prefix{addrs.Within(p.Addresses, cut), addrs.Without(p.Addresses, cut)} {
			if len(addresses) > 0 {
				part := *p
				part.Addresses, parts = addresses, append(parts, &part)
			}
		}
	}
	return parts
}

// A cohort is the routers that are in the same group as each other in both versions.
type cohort struct {
	groups  [2]int32
	routers [][2]*ir.Router
}

// cohorts sorts the matched routers for a pair of classes. If either version is literal, each is alone.
func (c *Comparison) cohorts(pair [2]*compress.Slice, literal [2]bool) (cohorts []cohort) {
	before, after := pair[Before].GroupIndexes(), pair[After].GroupIndexes()
	index := map[[2]int32]int{}
	last, i := [2]int32{-1, -1}, 0
	for _, routers := range c.Routers {
		groups := [2]int32{before[routers[Before].Index], after[routers[After].Index]}
		if groups != last || literal != [2]bool{} {
			var known bool
			i, known = index[groups]
			if !known || literal != [2]bool{} {
				i, cohorts = len(cohorts), append(cohorts, cohort{groups: groups})
				index[groups] = i
			}
		}
		last, cohorts[i].routers = groups, append(cohorts[i].routers, routers)
	}
	return cohorts
}

// suspects holds unless the cohort's routers are predicted to fare as they did, in each VRF.
func (p *Piece) suspects(c cohort) bool {
	pair := c.routers[0]
	return slices.ContainsFunc(pair[After].VRFs, func(vrf *ir.VRF) bool {
		return !p.sameFrom(c, vrf.Name) && sends(pair[Before], vrf.Name) && sends(pair[After], vrf.Name)
	})
}

func (p *Piece) sameFrom(c cohort, vrf string) bool {
	fates := p.fates(c, vrf)
	return fates[Before].sameAs(fates[After])
}

func (p *Piece) fates(c cohort, vrf string) (fates [2]*fate) {
	for side, b := range p.behaviours {
		fates[side] = b.of(p.Cells[side], int(c.groups[side]), vrf)
	}
	return fates
}

func cohortOf(cohorts []cohort, ports [2]*ir.Interface) cohort {
	routers := [2]*ir.Router{ports[Before].Router, ports[After].Router}
	return cohorts[slices.IndexFunc(cohorts, func(c cohort) bool { return slices.Contains(c.routers, routers) })]
}

// suspectPorts returns the host ports whose packets may change otherwise than those of their routers.
func (c *Comparison) suspectPorts(p *Piece, cohorts []cohort) (ports [][2]*ir.Interface) {
	for _, pair := range c.ports {
		var entrances [2]forwarding.Entrance
		for side, port := range pair {
			dst := addrs.Example(p.Addresses)
			if p.Slices[side].Cells[p.Cells[side]].Mixed {
				dst = netip.Addr{}
			}
			entrances[side] = c.Sides[side].Forwarding.Entrance(port, dst)
		}
		if followsRouter(entrances[Before], entrances[After]) {
			continue
		}
		sameKey := entrances[Before].Key == entrances[After].Key && entrances[After].Key != ""
		if !sameKey || !p.sameFrom(cohortOf(cohorts, pair), pair[After].VRF.Name) {
			ports = append(ports, pair)
		}
	}
	return ports
}
