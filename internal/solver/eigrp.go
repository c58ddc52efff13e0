package solver

import (
	"fmt"
	"net/netip"
	"slices"

	"bonsai/internal/netgen"
)

// addEIGRP adds the internal and the external routes, which spread apart. All links have one
// bandwidth, so only their delays decide.
func addEIGRP(n Network, prefix netip.Prefix, local, own table) error {
	speaks := func(p *netgen.Port) bool {
		return p.EIGRP != nil && p.Far.EIGRP != nil && !p.EIGRP.Passive && p.Router.EIGRP.AS == p.Far.Router.EIGRP.AS
	}
	toNeighbour := func(e exit) bool { return e.port != nil && e.port.Far != nil && speaks(e.port) }
	delay := func(p *netgen.Port) int { return p.EIGRP.Delay }
	inside, outside := n.shortestPaths(speaks, delay), n.shortestPaths(speaks, delay)
	for _, p := range n.attached(prefix) {
		if p.EIGRP != nil {
			inside.improve(p.Router, cost{2: delay(p)})
		}
	}
	for r, held := range local {
		if r.EIGRP == nil {
			continue
		}
		if into := redistribution(r.EIGRP.Redistribute, held.from); into != nil {
			if held.distance > staticDistance {
				return fmt.Errorf("%w: %s redistributes a floating route into EIGRP", ErrBeyond, r.Name)
			}
			if slices.ContainsFunc(held.exits, toNeighbour) {
				return fmt.Errorf("%w: split horizon holds back a route that %s redistributes", ErrBeyond, r.Name)
			}
			outside.improve(r, cost{2: netgen.ExternalDelay + into.Metric})
		}
	}
	for p, c := range inside.firstHops() {
		own.offer(p.Router, route{netgen.FromEIGRP, eigrpDistance, composite(p.EIGRP.Bandwidth, c[2]), over(p)})
	}
	for p, c := range outside.firstHops() {
		metric := composite(netgen.ExternalBandwidth, c[2])
		own.offer(p.Router, route{netgen.FromEIGRP, externalEIGRPDistance, metric, over(p)})
	}
	return nil
}

// composite is EIGRP's classic metric, from kbit/s and tens of microseconds.
func composite(bandwidth, delay int) int { return 256 * (1e7/bandwidth + delay) }
