package hunt

import (
	"context"
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/ir"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/lift"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/pool"
	"bonsai/query/internal/search"
)

// privateSpace holds the addresses of RFC 1918, RFC 6598 and RFC 3927, which the internet does not route.
var privateSpace = []netip.Prefix{
	netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("100.64.0.0/10"),
	netip.MustParsePrefix("169.254.0.0/16"), netip.MustParsePrefix("172.16.0.0/12"),
	netip.MustParsePrefix("192.168.0.0/16"),
}

func isPrivate(addresses []netip.Prefix) bool {
	return len(addrs.Without(addresses, privateSpace)) == 0
}

// onlyISPDrops holds for a black hole that a default route or a summary makes at a provider, and that no host's
// packet falls into. An ISP is not meant to know of links, loopbacks and private space.
func (c *Hunter) onlyISPDrops(f Finding, class *compress.Slice) bool {
	if f.Fault != BlackHole || len(f.At) == 0 {
		return false
	}
	if !slices.ContainsFunc(f.At, c.ownRouters.Has) {
		return infrastructure(class) || isPrivate(f.Destinations) && !slices.ContainsFunc(f.Sources, c.gateways.Has)
	}
	takesPart := func(router string) bool {
		return slices.ContainsFunc(c.classes.Topology.ByName[router].VRFs, func(vrf *ir.VRF) bool {
			return !c.bystanders[paths.Source(router, vrf.Name)]
		})
	}
	unused := class.Kind == compress.Routed && !f.Hosts && class.Destinations[0] != class.Prefix
	return (infrastructure(class) || unused) && !slices.ContainsFunc(f.At, takesPart)
}

func gateways(net *ir.Network) plan.Selection {
	sources := plan.Selection{}
	for _, port := range net.Interfaces {
		if plan.FacesHosts(port) || port.Router.Format == "HOST" {
			sources[paths.Source(port.Router.Name, port.VRF.Name)] = true
		}
	}
	return sources
}

// ownRouters leaves out the nodes that Batfish made to stand for ISPs and the internet.
func ownRouters(net *ir.Network) plan.Selection {
	own := plan.Selection{}
	for _, r := range net.Routers {
		if !r.IsISP() {
			own[r.Name] = true
		}
	}
	return own
}

// excuseOtherVRFs takes out the sources that merely have no route, if no VRF of their name reaches
// the destination anywhere: keeping traffic apart is what VRFs are for.
func excuseOtherVRFs(ctx context.Context, servers *pool.Pool, units []*plan.Unit, found search.Replies) error {
	routeless := func(f trace.Flow) bool {
		return slices.Equal(lift.OutcomesOf(f.Paths), []lift.Outcome{{Disposition: trace.NoRoute, Nodes: 1}})
	}
	doubtful := slices.DeleteFunc(slices.Clone(units), func(u *plan.Unit) bool {
		return len(found[u]) == 0 || !hasSeveralVRFs(u.Shape)
	})
	return servers.Each(ctx, "Tell VRFs apart", len(doubtful), func(ctx context.Context, i int) error {
		u := doubtful[i]
		question := trace.Search{Ends: trace.Success, Brief: true}.Question(u.Starts(nil), u.Asked())
		arrive, err := servers.Flows(ctx, &u.Where.Snapshot, question)
		if err != nil || len(arrive) == 0 {
			return err
		}
		for router, flows := range found[u] {
			found[u][router] = slices.DeleteFunc(flows, func(f trace.Flow) bool {
				return routeless(f) && !slices.ContainsFunc(arrive, func(a trace.Flow) bool { return a.VRF == f.VRF })
			})
			if len(found[u][router]) == 0 {
				delete(found[u], router)
			}
		}
		return nil
	})
}

func hasSeveralVRFs(s *plan.Shape) bool {
	names := map[string]bool{}
	for _, g := range s.Groups {
		for _, vrf := range g.VRFs {
			names[vrf] = true
		}
	}
	return len(names) > 1
}
