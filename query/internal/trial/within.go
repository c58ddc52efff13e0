package trial

import (
	"context"
	"fmt"
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/feature"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// measure finds the sources that have a packet with too long a path. Batfish cannot search by length, so packets
// are traced: one for each way through the rules, as policy routing and NAT choose by port and source too. If
// some may have gone unseen, doubt says why.
func (t *trial) measure(ctx context.Context) (v *violators, doubt string, err error) {
	tooLong := func(f trace.Flow) bool {
		return slices.ContainsFunc(f.Paths, func(p paths.Path) bool { return len(p.Hops) > t.Within })
	}
	find := func(ctx context.Context, units []*plan.Unit, routers plan.Selection,
		src []netip.Prefix) (search.Replies, error) {
		seen := make([]*search.Exploration, len(units))
		err := t.servers.Each(ctx, "Trace packets", len(units), func(ctx context.Context, i int) (err error) {
			seen[i], err = t.servers.From(ctx, units[i], units[i].Starts(routers), t.Headers.From(src))
			return err
		})
		if err != nil {
			return nil, err
		}
		found := search.Replies{}
		for i, u := range units {
			found[u] = seen[i].Where(tooLong)
			if doubt == "" {
				doubt = lengthDoubt(u, seen[i])
			}
		}
		return found, nil
	}
	v = newViolators(t.FromVRF)
	found, err := find(ctx, t.units, t.sources.Routers, t.Headers.SrcIPs)
	if err != nil {
		return nil, "", err
	}
	v.carry(t.units, found, t.sources.Routers)
	err = t.searchPorts(ctx, t.sources.Ports, find, v)
	return v, doubt, err
}

// lengthDoubt leaves ACLs aside: every packet is known to arrive on all of its paths by now.
func lengthDoubt(u *plan.Unit, seen *search.Exploration) string {
	if why := seen.Incomplete(func(d search.Doubt) bool { return d.Steers }); why != "" {
		return fmt.Sprintf("some packets to %v may take a way that was not traced: %s", u.Lead().Prefix, why)
	}
	if u.Mixed() && !onlyPolicyRouting(u.Lead(), seen) {
		return fmt.Sprintf("the addresses of %v may be forwarded differently, and not all were traced; "+
			"name single addresses", u.Lead().Prefix)
	}
	return ""
}

// onlyPolicyRouting holds if nothing else mixes the addresses of a class. Exploring has told those apart.
func onlyPolicyRouting(slice *compress.Slice, seen *search.Exploration) bool {
	other := func(r compress.Reason) bool { return r.Feature != feature.PolicyRouting.Name }
	translates := func(f trace.Flow) bool {
		return slices.ContainsFunc(f.Crossings, func(c trace.Crossing) bool { return c.Translated[2].DstIP.IsValid() })
	}
	return len(slice.Unmerged) > 0 && !slices.ContainsFunc(slice.Unmerged, other) && len(seen.Where(translates)) == 0
}
