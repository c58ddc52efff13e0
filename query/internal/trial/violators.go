package trial

import (
	"context"
	"maps"
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/trace"
	"bonsai/query/internal/lift"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// violators gathers the sources for which a statement fails, each with a packet that shows it.
type violators struct {
	vrf      string
	bySource map[string]violation
}

// A violation is a stand-in's flow, with what is needed to retell it.
type violation struct {
	flow      *trace.Flow
	where     *plan.Snapshot
	addresses []netip.Prefix
	// src is set if the real source has another address, which makes no difference.
	src netip.Addr
	// source is the real one. unit and slice are nil if the flow is its own.
	source lift.Source
	unit   *plan.Unit
	slice  *compress.Slice
}

func newViolators(vrf string) *violators {
	return &violators{vrf: vrf, bySource: map[string]violation{}}
}

// lacks holds for a source of the statement that has no packet yet.
func (v *violators) lacks(s lift.Source) bool {
	_, known := v.bySource[s.String()]
	return !known && (v.vrf == "" || v.vrf == s.VRF)
}

func (v *violators) add(s lift.Source, seen violation) {
	if v.lacks(s) {
		seen.source = s
		v.bySource[s.String()] = seen
	}
}

func (v *violators) carry(units []*plan.Unit, found search.Replies, routers plan.Selection) {
	eachViolation(units, found, routers, v.add)
}

// eachViolation carries the flows that were found to the chosen routers, and to the units' doors.
func eachViolation(
	units []*plan.Unit, found search.Replies, routers plan.Selection, visit func(lift.Source, violation),
) {
	for _, u := range units {
		if len(found[u]) == 0 {
			continue
		}
		for _, p := range u.Parts {
			lift.Carry(u, found[u], p.Slice, routers, func(s lift.Source, flow *trace.Flow) {
				visit(s, violation{flow: flow, where: u.Where, addresses: p.Addresses, unit: u, slice: p.Slice})
			})
		}
	}
}

func (v *violators) ruling(ctx context.Context, t *trial, ruling Ruling, reason string) (Ruling, error) {
	ruling.Reason, ruling.Sources = reason, slices.Sorted(maps.Keys(v.bySource))
	first := v.bySource[ruling.Sources[0]]
	flow, err := search.Whole(ctx, t.servers.Pool, first.where, first.flow)
	if err != nil {
		return ruling, err
	}
	ruling.Example = lift.NewWitness(flow, ruling.Sources[0], first.addresses)
	if first.src.IsValid() {
		ruling.Example.SrcIP = first.src
	}
	if t.MustArrive {
		var follower *lift.Follower
		if first.unit != nil {
			follower = lift.Follow(t.classes, first.unit, first.slice)
		}
		drops := follower.Drops([]lift.Source{first.source}, flow, trace.Failure, ruling.Example.DstIP)
		ruling.Causes = t.examiner.OfDrops(drops)
	}
	return ruling, nil
}
