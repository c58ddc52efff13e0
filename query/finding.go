package query

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"go4.org/netipx"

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

// A Fault is a kind of [Finding].
type Fault string

// The faults that [Check] looks for.
const (
	Loop Fault = "loop"
	// BlackHole is an announced address to which routing, not an ACL, drops packets.
	BlackHole Fault = "black-hole"
	// Inconsistency is a packet that arrives on one of its paths and is dropped on another.
	Inconsistency Fault = "multipath-inconsistency"
)

// A Finding is a fault for some destinations.
type Finding struct {
	Kind         Fault          `json:"kind"`
	Destinations []netip.Prefix `json:"destinations"`
	// Partly is true if the destinations may be forwarded differently, so that only some are affected.
	Partly bool `json:"partly,omitempty"`
	// Sources names every router that has an affected packet, written as in [Row].
	Sources []string `json:"sources"`
	// At names the routers where the sources' example packets loop or are dropped.
	At      []string `json:"at"`
	Example Example  `json:"example"`
	// Either is true if the answer is open, so that the real network may not have the fault.
	Either bool `json:"either"`
}

// An Example is a packet that shows a fault, and what becomes of it.
type Example struct {
	Source string     `json:"source"`
	DstIP  netip.Addr `json:"dst_ip"`
	Packet
	SrcPort  int       `json:"src_port,omitempty"`
	Outcomes []Outcome `json:"outcomes"`
}

// exampleOf retells one of the lead's flows for a router and addresses that it stands for.
func exampleOf(flow *trace.Flow, router string, addresses []netip.Prefix) Example {
	e := Example{
		Source: paths.Source(router, flow.VRF), DstIP: flow.DstIP, SrcPort: flow.SrcPort, Outcomes: outcomesOf(flow.Paths),
		Packet: Packet{SrcIP: flow.SrcIP, Protocol: strings.ToLower(flow.Protocol), Port: flow.DstPort},
	}
	if !addrs.Contains(addresses, e.DstIP) {
		e.DstIP = addrs.Example(addresses)
	}
	return e
}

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
		return plan.UnitsOf(shapes, dst, func(s *compress.Slice, c compress.Cell) bool { return s.Announced && !c.Edge && wanted(s) })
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

// runHunts runs the searches. Unless told to list them, it only counts the findings about unannounced addresses.
func runHunts(
	ctx context.Context, servers *pool.Pool, net *ir.Network, hunts []hunt, listUnannounced bool,
) (findings []Finding, apart int, err error) {
	findings = []Finding{}
	for _, h := range hunts {
		look := search.Search{Stage: "Look for a " + string(h.fault), Sought: h.sought, Starts: search.EverySource}
		found, err := look.Run(ctx, servers, h.units)
		if err != nil {
			return nil, 0, err
		}
		if h.fault == BlackHole && !h.sought.Forwarded {
			if err := excuseOtherVRFs(ctx, servers, h.units, found); err != nil {
				return nil, 0, err
			}
		}
		counted := map[*compress.Slice]bool{}
		merged := map[string]int{} // the cells of a class that fare alike make one finding
		for _, u := range h.units {
			if len(found[u]) == 0 {
				continue
			}
			for _, p := range u.Parts {
				if unannounced(p.Slice) && !listUnannounced {
					counted[p.Slice] = true
					continue
				}
				f := h.finding(net, u, found[u], p)
				key := fmt.Sprint(p.Slice.Prefix, f.Partly, f.Sources, f.At)
				if i, ok := merged[key]; ok {
					findings[i].Destinations = addrs.Union(findings[i].Destinations, f.Destinations)
					if !p.Slice.Cells[u.Cell].Edge {
						findings[i].Example = f.Example // one that a host could be sent
					}
				} else {
					merged[key], findings = len(findings), append(findings, f)
				}
			}
		}
		apart += len(counted)
	}
	order := []Fault{Loop, BlackHole, Inconsistency}
	slices.SortStableFunc(findings, func(a, b Finding) int {
		return cmp.Or(slices.Index(order, a.Kind)-slices.Index(order, b.Kind), a.Destinations[0].Compare(b.Destinations[0]))
	})
	return findings, apart, nil
}

// excuseOtherVRFs takes out the sources that merely have no route, if no VRF of their name reaches
// the destination anywhere: keeping traffic apart is what VRFs are for.
func excuseOtherVRFs(ctx context.Context, servers *pool.Pool, units []*plan.Unit, found map[*plan.Unit]search.Reply) error {
	routeless := func(f trace.Flow) bool { return slices.Equal(outcomesOf(f.Paths), []Outcome{{trace.NoRoute, 1}}) }
	doubtful := slices.DeleteFunc(slices.Clone(units), func(u *plan.Unit) bool { return len(found[u]) == 0 || !hasSeveralVRFs(u.Shape) })
	return servers.Each(ctx, "Tell VRFs apart", len(doubtful), func(ctx context.Context, i int) error {
		u := doubtful[i]
		question := trace.Search{Ends: trace.Success}.Question(u.Starts(nil), u.Asked())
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

// finding carries the lead's reply to one class.
func (h hunt) finding(net *ir.Network, u *plan.Unit, r search.Reply, p plan.Part) Finding {
	f := Finding{Kind: h.fault, Destinations: p.Addresses, Partly: u.Mixed(), Either: u.Open}
	groups := u.GroupsOf(p.Slice)
	lift.Carry(u.Shape, r, groups, nil, func(router string, flow *trace.Flow) {
		source := paths.Source(router, flow.VRF)
		if f.Sources == nil || source < f.Example.Source {
			f.Example = exampleOf(flow, router, p.Addresses)
		}
		f.Sources = append(f.Sources, source)
	})
	slices.Sort(f.Sources)
	f.Sources = slices.Compact(f.Sources)
	faulty := h.sought.Ends
	if h.sought.Inconsistent {
		faulty = trace.Failure
	}
	f.At = append([]string{}, lift.Culprits(net, u.Shape, r, groups, faulty)...)
	return f
}

// hostSubnets returns the addresses of the subnets that have room for hosts.
func hostSubnets(net *ir.Network) *netipx.IPSet {
	const longest = 29
	var builder netipx.IPSetBuilder
	for _, port := range net.Interfaces {
		for _, address := range port.Addresses {
			if address.Len <= longest {
				builder.AddPrefix(address.Masked().Netip())
			}
		}
	}
	set, _ := builder.IPSet() // the model's prefixes are valid
	return set
}
