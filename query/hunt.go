package query

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"

	"go4.org/netipx"

	"bonsai/compress"
	"bonsai/internal/ir"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/lift"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/pool"
	"bonsai/query/internal/search"
)

// A hunt is one search for a fault.
type hunt struct {
	fault  Fault
	sought trace.Search
	units  []*plan.Unit
}

func infrastructure(s *compress.Slice) bool {
	return s.Kind == compress.Link || s.Kind == compress.Loopback
}

func unannounced(s *compress.Slice) bool { return infrastructure(s) && !s.Announced }

// huntsIn defines the faults. What counts as a black hole depends on what the address is for.
func huntsIn(shapes []*plan.Shape, dst []netip.Prefix, subnets *netipx.IPSet) []hunt {
	everything := plan.UnitsOf(shapes, dst, plan.EveryCell)
	announced := func(wanted func(*compress.Slice) bool) []*plan.Unit {
		return plan.UnitsOf(shapes, dst, func(s *compress.Slice, c compress.Cell) bool {
			return s.Announced && !c.Edge && wanted(s)
		})
	}
	// A more specific route makes a class of its own out of some of a subnet's hosts.
	hosts := func(s *compress.Slice) bool {
		return s.Kind == compress.Subnet || s.Kind == compress.Routed && subnets.ContainsPrefix(s.Prefix)
	}
	lost := []string{trace.NoRoute, trace.NeighborUnreachable, trace.InsufficientInfo}
	dropped := append([]string{trace.NullRouted}, lost...)
	return []hunt{
		{Loop, trace.Search{Ends: []string{trace.Loop}}, everything},
		// Hosts are there to be reached from everywhere.
		{BlackHole, trace.Search{Ends: dropped}, announced(hosts)},
		// Links and loopbacks are often announced to a part of the network only.
		{BlackHole, trace.Search{Ends: dropped, Forwarded: true}, announced(infrastructure)},
		// The unused rest of an aggregate is meant to be discarded.
		{BlackHole, trace.Search{Ends: lost, Forwarded: true},
			announced(func(s *compress.Slice) bool { return s.Kind == compress.Routed && !hosts(s) })},
		{Inconsistency, trace.Search{Inconsistent: true}, everything},
	}
}

// faultyPackets runs the hunts.
func faultyPackets(ctx context.Context, c *checkup) (findings []Finding, _ error) {
	ports := portsUnlikeTheirRouters(c.classes)
	for _, h := range c.hunts {
		if h.fault != BlackHole {
			h.units = plan.Admit(h.units, ports)
		}
		look := search.Search{Stage: "Look for a " + string(h.fault), Sought: h.sought, Starts: search.EverySource}
		found, err := look.Run(ctx, c.Explorer, h.units)
		if err != nil {
			return nil, err
		}
		if h.fault == BlackHole && !h.sought.Forwarded {
			if err := excuseOtherVRFs(ctx, c.Pool, h.units, found); err != nil {
				return nil, err
			}
		}
		findings = append(findings, h.findings(c, found)...)
	}
	order := []Fault{Loop, BlackHole, Inconsistency}
	slices.SortStableFunc(findings, func(a, b Finding) int {
		byKind := slices.Index(order, a.Kind) - slices.Index(order, b.Kind)
		return cmp.Or(byKind, a.Destinations[0].Compare(b.Destinations[0]))
	})
	return findings, nil
}

// portsUnlikeTheirRouters returns the host ports from which a packet can go another way than from their router.
// An inbound ACL alone only takes packets away, so it starts no loop and splits no paths.
func portsUnlikeTheirRouters(classes *plan.Classes) []*ir.Interface {
	return slices.DeleteFunc(slices.Clone(classes.Topology.Interfaces), func(port *ir.Interface) bool {
		return !plan.FacesHosts(port) || classes.Forwarding.Entrance(port, netip.Addr{}).OnlyFilters
	})
}

// findings carries what was found to each class. Unless told to list them, it only counts the findings about
// unannounced addresses.
func (h hunt) findings(c *checkup, found replies) (findings []Finding) {
	counted := map[*compress.Slice]bool{}
	merged := map[string]int{} // the cells of a class that fare alike make one finding
	for _, u := range h.units {
		if len(found[u]) == 0 {
			continue
		}
		for _, p := range u.Parts {
			if unannounced(p.Slice) && !c.request.Unannounced {
				counted[p.Slice] = true
				continue
			}
			f := h.finding(c, u, found[u], p)
			key := fmt.Sprint(p.Slice.Prefix, f.Partly, f.Sources, f.At)
			if i, ok := merged[key]; ok {
				findings[i].Destinations = addrs.Union(findings[i].Destinations, f.Destinations)
				findings[i].Causes = mergeCauses(findings[i].Causes, f.Causes)
				if !p.Slice.Cells[u.Cell].Edge {
					findings[i].Example = f.Example // one that a host could be sent
				}
			} else if len(f.Sources) > 0 {
				merged[key], findings = len(findings), append(findings, f)
			}
		}
	}
	c.report.Unannounced += len(counted)
	return findings
}

// finding carries the lead's reply to one class.
func (h hunt) finding(c *checkup, u *plan.Unit, r search.Reply, p plan.Part) Finding {
	f := Finding{Kind: h.fault, Destinations: p.Addresses, Partly: u.Mixed()}
	var routers plan.Selection
	if h.fault == BlackHole && len(addrs.Without(p.Addresses, privateSpace)) == 0 {
		routers = c.ownRouters // an ISP is not meant to reach those
	}
	lift.Carry(u, r, p.Slice, routers, func(s lift.Source, flow *trace.Flow) {
		source := s.String()
		if f.Sources == nil || source < f.Example.Source {
			f.Example = exampleOf(flow, source, p.Addresses)
		}
		f.Sources, f.Either = append(f.Sources, source), f.Either || u.IsOpenFrom(s.Router)
	})
	slices.Sort(f.Sources)
	f.Sources = slices.Compact(f.Sources)
	faulty := h.sought.Ends
	if h.sought.Inconsistent {
		faulty = trace.Failure
	}
	if len(f.Sources) > 0 {
		f.At = lift.Follow(c.classes, u, p.Slice).Culprits(r, routers, faulty)
		f.Causes = c.examiner.ofReply(u, r, p, routers, faulty, f.Example.DstIP)
		f.Hosts = c.hosts.Contains(f.Example.DstIP)
	}
	return f
}

// privateSpace holds the addresses of RFC 1918, RFC 6598 and RFC 3927, which the internet does not route.
var privateSpace = []netip.Prefix{
	netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("100.64.0.0/10"), netip.MustParsePrefix("169.254.0.0/16"),
	netip.MustParsePrefix("172.16.0.0/12"), netip.MustParsePrefix("192.168.0.0/16"),
}

// ownRouters leaves out the nodes that Batfish made to stand for ISPs and the internet.
func ownRouters(net *ir.Network) plan.Selection {
	own := plan.Selection{}
	for _, r := range net.Routers {
		if len(r.Files) > 0 || r.Format == "AWS" || r.Format == "AZURE" {
			own[r.Name] = true
		}
	}
	return own
}

// excuseOtherVRFs takes out the sources that merely have no route, if no VRF of their name reaches
// the destination anywhere: keeping traffic apart is what VRFs are for.
func excuseOtherVRFs(ctx context.Context, servers *pool.Pool, units []*plan.Unit, found replies) error {
	routeless := func(f trace.Flow) bool { return slices.Equal(outcomesOf(f.Paths), []Outcome{{trace.NoRoute, 1}}) }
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

// hostSubnets returns the addresses of the subnets that have room for hosts.
func hostSubnets(net *ir.Network) *netipx.IPSet {
	var builder netipx.IPSetBuilder
	for _, port := range net.Interfaces {
		for _, address := range port.Addresses {
			if address.IsHostSubnet() {
				builder.AddPrefix(address.Masked().Netip())
			}
		}
	}
	set, _ := builder.IPSet() // the model's prefixes are valid
	return set
}
