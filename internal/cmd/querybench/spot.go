package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"

	"bonsai/batfish"
	"bonsai/internal/trace"
	"bonsai/query"
	"bonsai/vi"
)

func (t *trial) traceSpots(ctx context.Context, full *batfish.Snapshot) (err error) {
	headers := trace.Headers{
		SrcIPs: []netip.Prefix{netip.PrefixFrom(spotPacket.SrcIP, 32)}, Protocol: spotPacket.Protocol, Ports: strconv.Itoa(spotPacket.Port),
	}
	for address := range t.spots {
		if t.spots[address], err = ask(ctx, full, trace.Traceroute(t.spotSources, headers, address)); err != nil {
			return err
		}
	}
	return nil
}

// compareSpots holds reach's dispositions and path lengths against the full network's.
func (t *trial) compareSpots(ctx context.Context) error {
	model, err := vi.Open(t.dir)
	if err != nil {
		return err
	}
	request := query.ReachRequest{Sources: t.spotSources, Packet: spotPacket}
	for address := range t.spots {
		request.Destinations = append(request.Destinations, netip.PrefixFrom(address, 32))
	}
	reach, err := query.Reach(ctx, model, request, t.options())
	if err != nil {
		return err
	}
	for address, flows := range t.spots {
		for _, flow := range flows {
			if err := compareSpot(reach.Results, flow); err != nil {
				return fmt.Errorf("from %s to %v: %w", flow.Source(), address, err)
			}
		}
	}
	return nil
}

func compareSpot(rows []query.Row, flow trace.Flow) error {
	i := slices.IndexFunc(rows, func(row query.Row) bool {
		return slices.Contains(row.Sources, flow.Source()) && slices.ContainsFunc(row.Destinations, func(p netip.Prefix) bool { return p.Contains(flow.DstIP) })
	})
	if i < 0 {
		return errors.New("reach has no row")
	}
	want := map[query.Outcome]bool{}
	for _, path := range flow.Paths {
		want[query.Outcome{Disposition: path.Disposition, Nodes: len(path.Hops)}] = true
	}
	shared := 0
	for _, outcome := range rows[i].Outcomes {
		if want[outcome] {
			shared++
		}
	}
	if shared < len(want) || shared < len(rows[i].Outcomes) && !rows[i].Either {
		return fmt.Errorf("reach says %v, the full network %v", rows[i].Outcomes, slices.Collect(maps.Keys(want)))
	}
	return nil
}
