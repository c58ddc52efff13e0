package query

import (
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/lift"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/pool"
	"bonsai/query/internal/search"
)

// A Verdict says whether a [Statement] holds.
type Verdict struct {
	Name   string `json:"name"`
	Status Status `json:"status"`
	// Reason says which part of the statement fails, or why it is undecided.
	Reason string `json:"reason,omitempty"`
	// Sources names every router that has a packet for which that part fails, written as in [Row].
	Sources []string `json:"sources,omitempty"`
	Example *Example `json:"example,omitempty"`
	// Either is true if some destinations' answer is open, so that the real network may differ.
	Either bool `json:"either"`
}

// A Status is the outcome of a [Verdict].
type Status string

// The values of [Status].
const (
	Holds     Status = "holds"
	Violated  Status = "violated"
	Undecided Status = "undecided" // path lengths could only be sampled
)

// A claim is a statement, resolved against a network.
type claim struct {
	Statement
	headers            trace.Headers
	sources, waypoints plan.Selection
	units              []*plan.Unit
	network            *plan.Network
}

func claimsOf(network *plan.Network, policy []Statement) ([]*claim, error) {
	var claims []*claim
	for i, s := range policy {
		s.Name = s.title(i)
		c, err := newClaim(network, s)
		if err != nil {
			return nil, fmt.Errorf("policy: %s: %w", s.Name, err)
		}
		claims = append(claims, c)
	}
	return claims, nil
}

func newClaim(network *plan.Network, s Statement) (c *claim, err error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	s.To = addrs.Union(s.To)
	c = &claim{Statement: s, network: network}
	if c.headers, err = s.headers(); err != nil {
		return nil, err
	}
	if c.sources, err = network.Match(s.From); err != nil {
		return nil, err
	}
	c.waypoints, err = network.Match(s.Through)
	return c, err
}

func (c *claim) mustArrive() bool { return c.Expect == Reachable || c.Within > 0 }

// concernsPaths holds if the claim is about more than whether packets arrive.
func (c *claim) concernsPaths() bool { return c.Within > 0 || c.waypoints != nil }

// unitsIn does not expect a subnet's network and broadcast addresses to be reachable, unless the
// statement names nothing else.
func (c *claim) unitsIn(shapes []*plan.Shape) []*plan.Unit {
	if c.mustArrive() {
		if units := plan.UnitsOf(shapes, c.To, func(_ *compress.Slice, cell compress.Cell) bool { return !cell.Edge }); len(units) > 0 {
			return units
		}
	}
	return plan.UnitsOf(shapes, c.To, plan.EveryCell)
}

// starts lists the chosen routers at which a packet can start. If there is none, the statement
// would hold whatever the network does.
func (c *claim) starts() ([]string, error) {
	var starts []string
	for _, g := range c.units[0].Groups {
		if len(g.VRFs) > 0 && (c.FromVRF == "" || slices.Contains(g.VRFs, c.FromVRF)) {
			starts = append(starts, slices.DeleteFunc(slices.Clone(g.Members), func(m string) bool { return !c.sources.Has(m) })...)
		}
	}
	if len(starts) == 0 && c.FromVRF != "" {
		return nil, fmt.Errorf("policy: %s: none of its sources has an active interface in the VRF %q", c.Name, c.FromVRF)
	} else if len(starts) == 0 {
		return nil, fmt.Errorf("policy: %s: none of its sources has an active interface", c.Name)
	}
	slices.Sort(starts)
	return starts, nil
}

// judge tests the parts of a claim in turn, and reports the first that fails.
func (c *claim) judge(ctx context.Context, servers *pool.Pool, harmless map[*plan.Shape]bool) (Verdict, error) {
	verdict := Verdict{Name: c.Name, Status: Holds, Either: slices.ContainsFunc(c.units, func(u *plan.Unit) bool { return u.Open && !harmless[u.Shape] })}
	starts, err := c.starts()
	if err != nil {
		return verdict, err
	}
	tests := []struct {
		applies bool
		reason  string
		sought  trace.Search
	}{
		{c.mustArrive(), "a packet does not arrive", trace.Search{Ends: trace.Failure}},
		{c.Expect == Isolated, "a packet arrives", trace.Search{Ends: trace.Success}},
		{c.waypoints != nil && len(c.waypoints) < len(c.network.Routers), "a packet arrives without passing a waypoint",
			trace.Search{Ends: trace.Success, Avoid: c.waypoints.Names()}},
	}
	for _, test := range tests {
		if !test.applies {
			continue
		}
		test.sought.Headers = c.headers
		violators := violators{vrf: c.FromVRF, examples: map[string]Example{}}
		if c.units[0].Where.IsFull() {
			err = c.searchFullNetwork(ctx, servers, starts, test.sought, violators)
		} else {
			err = c.searchSlices(ctx, servers, test.sought, violators)
		}
		if err != nil || len(violators.examples) > 0 {
			return violators.verdict(verdict, test.reason), err
		}
	}
	if c.Within > 0 {
		return c.judgeLength(ctx, servers, verdict)
	}
	return verdict, nil
}

// searchFullNetwork needs no carrying, so one question names every violator.
func (c *claim) searchFullNetwork(ctx context.Context, servers *pool.Pool, starts []string, sought trace.Search, v violators) error {
	var dst []netip.Prefix
	for _, u := range c.units {
		for _, p := range u.Parts {
			dst = append(dst, p.Addresses...)
		}
	}
	servers.Report("Check "+c.Name, 0, 0)
	flows, err := servers.Flows(ctx, &c.units[0].Where.Snapshot, sought.Question(starts, dst))
	for _, flow := range flows {
		v.add(&flow, flow.Router, dst)
	}
	return err
}

// searchSlices stops asking for a router once it is known to violate the claim.
func (c *claim) searchSlices(ctx context.Context, servers *pool.Pool, sought trace.Search, v violators) error {
	undecided := c.sources
	heard := func(found map[*plan.Unit]search.Reply) {
		for _, u := range c.units {
			v.carry(u, found[u], c.sources)
		}
		undecided = plan.Selection{}
		for _, g := range c.units[0].Groups {
			for _, member := range g.Members {
				if c.sources.Has(member) && slices.ContainsFunc(g.VRFs, func(vrf string) bool { return v.lacks(member, vrf) }) {
					undecided[member] = true
				}
			}
		}
	}
	starts := func(u *plan.Unit) []string { return u.Starts(undecided) }
	_, err := search.Search{Stage: "Check " + c.Name, Sought: sought, Starts: starts, Heard: heard}.Run(ctx, servers, c.units)
	return err
}

// judgeLength traces one packet for each cell. Every packet is known to arrive on all of its paths
// by now, so no ACL makes one packet's paths differ from another's.
func (c *claim) judgeLength(ctx context.Context, servers *pool.Pool, verdict Verdict) (Verdict, error) {
	headers := c.headers
	headers.SrcIPs = []netip.Prefix{netip.PrefixFrom(defaultSrcIP, 32)}
	if len(c.SrcIPs) > 0 {
		headers.SrcIPs = []netip.Prefix{netip.PrefixFrom(addrs.Example(c.SrcIPs), 32)}
	}
	replies, err := search.Trace(ctx, servers, c.units, c.sources, headers)
	if err != nil {
		return verdict, err
	}
	v := violators{vrf: c.FromVRF, examples: map[string]Example{}}
	for i, u := range c.units {
		for router, flows := range replies[i] {
			replies[i][router] = slices.DeleteFunc(flows, func(f trace.Flow) bool {
				return !slices.ContainsFunc(f.Paths, func(p paths.Path) bool { return len(p.Hops) > c.Within })
			})
		}
		v.carry(u, replies[i], c.sources)
	}
	if len(v.examples) > 0 {
		return v.verdict(verdict, fmt.Sprintf("a path has more than %d routers", c.Within)), nil
	}
	if i := slices.IndexFunc(c.units, (*plan.Unit).Mixed); i >= 0 {
		verdict.Status = Undecided
		verdict.Reason = fmt.Sprintf("the addresses of %v may be forwarded differently, and only %v was traced; name single addresses",
			c.units[i].Lead().Prefix, addrs.Example(c.units[i].Asked()))
	}
	return verdict, nil
}

// violators gathers the sources for which a statement fails, each with an example.
type violators struct {
	vrf      string
	examples map[string]Example
}

// lacks holds for a source of the statement that has no example yet.
func (v violators) lacks(router, vrf string) bool {
	_, known := v.examples[paths.Source(router, vrf)]
	return !known && (v.vrf == "" || v.vrf == vrf)
}

func (v violators) add(flow *trace.Flow, router string, addresses []netip.Prefix) {
	if v.lacks(router, flow.VRF) {
		v.examples[paths.Source(router, flow.VRF)] = exampleOf(flow, router, addresses)
	}
}

func (v violators) carry(u *plan.Unit, r search.Reply, sources plan.Selection) {
	if len(r) == 0 {
		return
	}
	for _, p := range u.Parts {
		lift.Carry(u.Shape, r, u.GroupsOf(p.Slice), sources, func(router string, flow *trace.Flow) { v.add(flow, router, p.Addresses) })
	}
}

func (v violators) verdict(verdict Verdict, reason string) Verdict {
	verdict.Status, verdict.Reason, verdict.Sources = Violated, reason, keys(v.examples)
	if len(verdict.Sources) > 0 {
		verdict.Example = new(v.examples[verdict.Sources[0]])
	}
	return verdict
}

func keys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
