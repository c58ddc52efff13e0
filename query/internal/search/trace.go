package search

import (
	"context"
	"fmt"
	"net/netip"
	"slices"

	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/pool"
)

// A Reply holds Batfish's answer for a unit, by the start of the packet.
type Reply map[string][]trace.Flow

func replyOf(flows []trace.Flow) Reply {
	r := Reply{}
	for _, flow := range flows {
		r[flow.Start()] = append(r[flow.Start()], flow)
	}
	return r
}

// Trace follows one packet for each unit.
func Trace(
	ctx context.Context, servers *pool.Pool, units []*plan.Unit, sources plan.Selection, headers trace.Headers,
) ([]Reply, error) {
	replies := make([]Reply, len(units))
	return replies, servers.Each(ctx, "Trace packets", len(units), func(ctx context.Context, i int) error {
		u := units[i]
		starts := u.Starts(sources)
		if sources != nil && len(starts) > 0 { // a path may go on from any member of a split group
			starts = append(starts, u.SplitStarts()...)
			slices.Sort(starts)
			starts = slices.Compact(starts)
		}
		flows, err := TraceFrom(ctx, servers, u.Where, starts, headers, addrs.Example(u.Asked()))
		if err != nil {
			return err
		}
		replies[i] = replyOf(flows)
		return checkStarts(u, starts, replies[i])
	})
}

// sourcesPerTraceroute bounds the size of an answer, which holds every path of every source.
const sourcesPerTraceroute = 128

// TraceFrom follows one packet from each of the routers.
func TraceFrom(
	ctx context.Context, servers *pool.Pool, where *plan.Snapshot,
	starts []string, headers trace.Headers, dst netip.Addr,
) ([]trace.Flow, error) {
	var all []trace.Flow
	for some := range slices.Chunk(starts, sourcesPerTraceroute) {
		flows, err := servers.Flows(ctx, &where.Snapshot, trace.Traceroute(some, headers, dst))
		if err != nil {
			return nil, err
		}
		all = append(all, flows...)
	}
	return all, nil
}

// Whole returns a flow with all of its paths.
func Whole(ctx context.Context, servers *pool.Pool, where *plan.Snapshot, flow *trace.Flow) (*trace.Flow, error) {
	if !flow.Pruned {
		return flow, nil
	}
	flows, err := TraceFrom(ctx, servers, where, []string{flow.Start()}, trace.Exactly(flow.Header), flow.DstIP)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(flows, func(f trace.Flow) bool { return f.VRF == flow.VRF })
	if i < 0 {
		return nil, fmt.Errorf("the packet that was found from %s to %v has no trace", flow.Source(), flow.DstIP)
	}
	return &flows[i], nil
}

// checkStarts keeps a source from dropping out of the result in silence.
func checkStarts(u *plan.Unit, starts []string, r Reply) error {
	for _, router := range starts {
		if len(r[router]) == 0 {
			return fmt.Errorf("no packet to %v could start at %s: "+
				"the model may be out of date, or from another version of Batfish", addrs.Example(u.Asked()), router)
		}
	}
	return nil
}
