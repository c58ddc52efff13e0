package emit

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"bonsai/compress"
	"bonsai/internal/picture"
)

// drawShape draws the first of some slices that have one shape.
func (r *result) drawShape(ctx context.Context, p *picture.Picture, alike []*compress.Slice) picture.Shape {
	s := alike[0]
	shape := picture.Shape{Prefix: s.Prefix.String(), Kind: string(s.Kind), Classes: len(alike),
		GroupOf: make([]int, len(p.Routers)), Split: []int{}, Ties: []picture.Tie{},
		Slice: p.Network.Part(ctx, indexes(p.Routers, s.Kept))}
	groups := s.Groups()
	for i, group := range groups {
		for _, router := range indexes(p.Routers, group.Members) {
			shape.GroupOf[router] = i
		}
		if group.Split {
			shape.Split = append(shape.Split, i)
		}
	}
	for _, decisive := range []bool{true, false} {
		for _, tie := range s.Ties {
			if tie.Decisive == decisive {
				shape.Ties = append(shape.Ties, picture.Tie(tie))
			}
		}
	}
	shape.Alone = r.standingAlone(p, s, groups, shape.Slice)
	return shape
}

// standingAlone puts first what keeps the whole network, then the routers with a reason of their
// own. A router that differs sets its neighbours apart too, so the more are kept, the more it costs.
func (r *result) standingAlone(p *picture.Picture, s *compress.Slice, groups []compress.Group,
	slice picture.Drawing) []picture.Alone {
	neighbours := map[string]int{}
	for _, link := range slice.Links {
		neighbours[p.Routers[slice.Routers[link[0]]]]++
		neighbours[p.Routers[slice.Routers[link[1]]]]++
	}
	alone, stated, whole := []picture.Alone{}, map[string]string{}, map[string]bool{}
	for _, reason := range s.Unmerged {
		text := reason.Feature
		if reason.Detail != "" {
			text += ": " + reason.Detail
		}
		if stated[reason.Node] = cmp.Or(stated[reason.Node], text); reason.Whole {
			whole[reason.Node], alone = true,
				append(alone, picture.Alone{Node: reason.Node, Reason: text, Cost: "the whole network"})
		}
	}
	var withReason, byPlace []picture.Alone
	for _, group := range groups {
		name := group.Members[0]
		if len(group.Members) > 1 || whole[name] {
			continue
		}
		one := picture.Alone{Node: name, Reason: cmp.Or(stated[name], group.Reason),
			Cost: fmt.Sprintf("%d kept next to it", neighbours[name])}
		switch {
		case one.Reason != "":
			withReason = append(withReason, one)
			continue
		case r.slicer.source.HasAddressIn(name, s.Destinations):
			one.Reason = "it has an address in the class"
		case len(whole) > 0:
			one.Reason = "the whole network is kept"
		default:
			one.Reason = "no other router has its place in the network"
		}
		byPlace = append(byPlace, one)
	}
	for _, list := range [][]picture.Alone{withReason, byPlace} {
		slices.SortStableFunc(list, func(a, b picture.Alone) int { return neighbours[b.Node] - neighbours[a.Node] })
		alone = append(alone, list...)
	}
	return alone
}
