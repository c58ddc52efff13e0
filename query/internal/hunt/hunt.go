// Package hunt searches all packets for loops, black holes and multipath inconsistency.
package hunt

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"

	"go4.org/netipx"

	"bonsai/compress"
	"bonsai/internal/cause"
	"bonsai/internal/ir"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/blame"
	"bonsai/query/internal/lift"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// The faults that packets show.
const (
	Loop          = "loop"
	BlackHole     = "black-hole"
	Inconsistency = "multipath-inconsistency"
)

// A Finding is a fault of some addresses of one class. Its fields are those of query.Finding.
type Finding struct {
	Fault                 string
	Destinations          []netip.Prefix
	Sources, At           []string
	Example               lift.Witness
	Causes                []cause.Cause
	Partly, Either, Hosts bool
}

// A Hunter looks for every fault in one network.
type Hunter struct {
	// ListUnannounced has findings about addresses that nobody announces listed. Otherwise Uncounted counts them.
	ListUnannounced bool
	Uncounted       int
	// LostAtISP counts, likewise, the findings about addresses that the router which drops them is
	// not meant to know.
	LostAtISP int

	classes    *plan.Classes
	examiner   *blame.Examiner
	hosts      *netipx.IPSet
	ownRouters plan.Selection
	// gateways holds the sources that have hosts behind them.
	gateways   plan.Selection
	bystanders plan.Selection
	hunts      []hunt
}

// New returns a hunter that has nothing planned.
func New(classes *plan.Classes, examiner *blame.Examiner) *Hunter {
	return &Hunter{
		classes: classes, examiner: examiner,
		hosts: plan.HostSubnets(classes.Topology), ownRouters: ownRouters(classes.Topology),
		gateways: gateways(classes.Topology), bystanders: bystanders(classes.Topology),
	}
}

// Plan returns the units that [Hunter.Run] will ask about.
func (c *Hunter) Plan(shapes []*plan.Shape, dst []netip.Prefix) (units []*plan.Unit) {
	c.hunts = huntsIn(shapes, dst, c.hosts)
	for _, h := range c.hunts {
		units = append(units, h.units...)
	}
	return units
}

// A hunt is one search for a fault.
type hunt struct {
	fault  string
	sought trace.Search
	units  []*plan.Unit
}

func infrastructure(s *compress.Slice) bool {
	return s.Kind == compress.Link || s.Kind == compress.Loopback
}

// Unannounced holds for a link or a loopback that no router learns from another.
func Unannounced(s *compress.Slice) bool { return infrastructure(s) && !s.Announced }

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

// Run lists loops first, and then black holes and inconsistency.
func (c *Hunter) Run(ctx context.Context, servers *search.Explorer) (findings []Finding, _ error) {
	ports := portsUnlikeTheirRouters(c.classes)
	for _, h := range c.hunts {
		if h.fault != BlackHole {
			h.units = plan.Admit(h.units, ports)
		}
		look := search.Search{Stage: "Look for a " + h.fault, Sought: h.sought, Starts: search.EverySource}
		found, err := look.Run(ctx, servers, h.units)
		if err != nil {
			return nil, err
		}
		if h.fault == BlackHole && !h.sought.Forwarded {
			if err := excuseOtherVRFs(ctx, servers.Pool, h.units, found); err != nil {
				return nil, err
			}
		}
		findings = append(findings, h.findings(c, found)...)
	}
	order := []string{Loop, BlackHole, Inconsistency}
	slices.SortStableFunc(findings, func(a, b Finding) int {
		byKind := slices.Index(order, a.Fault) - slices.Index(order, b.Fault)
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
func (h hunt) findings(c *Hunter, found search.Replies) (findings []Finding) {
	counted, lostAtISP := map[*compress.Slice]bool{}, map[*compress.Slice]bool{}
	merged := map[string]int{} // the cells of a class that fare alike make one finding
	for _, u := range h.units {
		if len(found[u]) == 0 {
			continue
		}
		for _, p := range u.Parts {
			if Unannounced(p.Slice) && !c.ListUnannounced {
				counted[p.Slice] = true
				continue
			}
			f := h.finding(c, u, found[u], p)
			if !c.ListUnannounced && c.onlyISPDrops(f, p.Slice) {
				lostAtISP[p.Slice] = true
				continue
			}
			key := fmt.Sprint(p.Slice.Prefix, f.Partly, f.Sources, f.At)
			if i, ok := merged[key]; ok {
				findings[i].Destinations = addrs.Union(findings[i].Destinations, f.Destinations)
				findings[i].Causes = cause.Merge(findings[i].Causes, f.Causes)
				if !p.Slice.Cells[u.Cell].Edge {
					findings[i].Example = f.Example // one that a host could be sent
				}
			} else if len(f.Sources) > 0 {
				merged[key], findings = len(findings), append(findings, f)
			}
		}
	}
	c.Uncounted += len(counted)
	c.LostAtISP += len(lostAtISP)
	return findings
}

// finding carries the lead's reply to one class.
func (h hunt) finding(c *Hunter, u *plan.Unit, r search.Reply, p plan.Part) Finding {
	f := Finding{Fault: h.fault, Destinations: p.Addresses, Partly: u.Mixed()}
	var routers plan.Selection
	if h.fault == BlackHole && isPrivate(p.Addresses) {
		routers = c.ownRouters // an ISP is not meant to reach those
	}
	affected := plan.Selection{}
	lift.Carry(u, r, p.Slice, routers, func(s lift.Source, flow *trace.Flow) {
		source := s.String()
		if h.fault == BlackHole && c.bystanders[source] {
			return
		}
		if s.Port == nil {
			affected[s.Router] = true
		}
		if f.Sources == nil || source < f.Example.Source {
			f.Example = lift.NewWitness(flow, source, p.Addresses)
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
		f.At = lift.Follow(c.classes, u, p.Slice).Culprits(r, affected, faulty)
		f.Causes = c.examiner.OfReply(u, r, p, affected, faulty, f.Example.DstIP)
		f.Hosts = c.hosts.Contains(f.Example.DstIP)
	}
	return f
}
