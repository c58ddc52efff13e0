package query

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"bonsai/internal/ir"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/lift"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// A Verdict says whether a [Statement] holds.
type Verdict struct {
	Name   string `json:"name"`
	Status Status `json:"status"`
	// Reason says which part of the statement fails, or why it is undecided.
	Reason string `json:"reason,omitempty"`
	// Sources names every source that has a packet for which that part fails, written as in [Row].
	Sources []string `json:"sources,omitempty"`
	Example *Example `json:"example,omitempty"`
	// Either is true if some destinations' answer is open, so that the real network may differ.
	Either bool `json:"either"`
	// Stopped is set if the statement holds from its routers, but not from all the hosts behind them.
	Stopped []StoppedPort `json:"stopped,omitempty"`
	// Causes says why the example is dropped, if it must arrive.
	Causes []Cause `json:"causes,omitempty"`
}

// A StoppedPort is a host port whose inbound ACL denies a packet that would arrive if the router sent it. The
// port is the example's source.
type StoppedPort struct {
	ACL     string  `json:"acl"`
	Example Example `json:"example"`
}

// A Status is the outcome of a [Verdict].
type Status string

// The values of [Status].
const (
	Holds     Status = "holds"
	Violated  Status = "violated"
	Undecided Status = "undecided" // path lengths could only be sampled, or routing never settles
)

// A trial holds one claim against a network.
type trial struct {
	*claim
	servers  *search.Explorer
	classes  *plan.Classes
	examiner *examiner
}

// A finder returns, for each unit, a packet from each of the starts that has one which breaks a claim. An empty src
// stands for any source address.
type finder func(ctx context.Context, units []*plan.Unit, routers plan.Selection, src []netip.Prefix) (replies, error)

type replies = map[*plan.Unit]search.Reply

// judge tests the parts of a claim in turn, and reports the first that fails.
func (t *trial) judge(ctx context.Context, harmless map[*plan.Shape]bool) (Verdict, error) {
	verdict := Verdict{Name: t.Name, Status: Holds}
	verdict.Either = slices.ContainsFunc(t.units, func(u *plan.Unit) bool {
		return u.Open && !harmless[u.Shape] && (u.Ties == nil || t.sources.Any(u.Classes.Routers, u.IsOpenFrom))
	})
	for _, test := range []struct {
		applies bool
		reason  string
		sought  trace.Search
	}{
		{t.mustArrive(), "a packet does not arrive", trace.Search{Ends: trace.Failure}},
		{t.Expect == Isolated, "a packet arrives", trace.Search{Ends: trace.Success}},
		{t.waypoints != nil && len(t.waypoints) < len(t.classes.Routers), "a packet arrives without passing a waypoint",
			trace.Search{Ends: trace.Success, Avoid: t.waypoints.Names()}},
	} {
		if !test.applies {
			continue
		}
		v, err := t.search(ctx, test.sought)
		if err != nil {
			return verdict, err
		}
		if len(v.bySource) > 0 {
			return v.verdict(ctx, t, verdict, test.reason)
		}
	}
	if t.Within > 0 {
		v, doubt, err := t.measure(ctx)
		if err != nil {
			return verdict, err
		}
		if len(v.bySource) > 0 {
			return v.verdict(ctx, t, verdict, fmt.Sprintf("a path has more than %d routers", t.Within))
		}
		if doubt != "" {
			verdict.Status, verdict.Reason = Undecided, doubt
		}
	}
	if t.mustArrive() {
		verdict.Stopped = t.stopped()
	}
	return verdict, nil
}

// search finds the sources that have a packet of the kind sought.
func (t *trial) search(ctx context.Context, sought trace.Search) (*violators, error) {
	v := newViolators(t.FromVRF)
	sought.Headers, sought.Brief = t.headers, true // only one source's paths are shown
	var err error
	if t.units[0].Where.IsFull() && !t.units[0].Steered() {
		err = t.searchFullNetwork(ctx, sought, v)
	} else {
		err = t.searchSlices(ctx, sought, v)
	}
	if err != nil {
		return nil, err
	}
	find := func(ctx context.Context, units []*plan.Unit, routers plan.Selection, src []netip.Prefix) (replies, error) {
		look := search.Search{Stage: "Check " + t.Name, Sought: sought}
		look.Starts = func(u *plan.Unit) []string { return u.Starts(routers) }
		look.Sought.Headers = t.headers.From(src)
		return look.Run(ctx, t.servers, units)
	}
	return v, t.searchPorts(ctx, t.sources.Ports, find, v)
}

// searchFullNetwork needs no carrying, so one question names every router that violates the claim.
func (t *trial) searchFullNetwork(ctx context.Context, sought trace.Search, v *violators) error {
	starts := t.undecided(v).Names()
	if len(starts) == 0 {
		return nil
	}
	dst, where := t.destinations(), t.units[0].Where
	t.servers.Report("Check "+t.Name, 0, 0)
	flows, err := t.servers.Flows(ctx, &where.Snapshot, sought.Question(starts, dst))
	for i, flow := range flows {
		v.add(lift.Source{Router: flow.Router, VRF: flow.VRF}, violation{flow: &flows[i], where: where, addresses: dst})
	}
	return err
}

// searchSlices stops asking for a router once it is known to violate the claim.
func (t *trial) searchSlices(ctx context.Context, sought trace.Search, v *violators) error {
	undecided := t.sources.Routers
	look := search.Search{Stage: "Check " + t.Name, Sought: sought}
	look.Starts = func(u *plan.Unit) []string { return u.Starts(undecided) }
	look.Heard = func(found replies) {
		v.carry(t.units, found, t.sources.Routers)
		undecided = t.undecided(v)
	}
	_, err := look.Run(ctx, t.servers, t.units)
	return err
}

// undecided selects the claim's routers that have a VRF in which no violation is known.
func (t *trial) undecided(v *violators) plan.Selection {
	routers := plan.Selection{}
	for _, g := range t.units[0].Groups {
		for _, member := range g.Members {
			lacks := func(vrf string) bool { return v.lacks(lift.Source{Router: member, VRF: vrf}) }
			if t.sources.Routers.Has(member) && slices.ContainsFunc(g.VRFs, lacks) {
				routers[member] = true
			}
		}
	}
	return routers
}

// searchPorts asks about all ports at once, with the source addresses of them all. A packet that has another
// port's address proves nothing if a rule on its way reads it, so such ports are asked again, in halves.
func (t *trial) searchPorts(ctx context.Context, ports []*ir.Interface, find finder, v *violators) error {
	if len(ports) == 0 {
		return nil
	}
	senders, src := map[*ir.Interface][]netip.Prefix{}, []netip.Prefix(nil)
	for _, port := range ports {
		senders[port] = t.senders(port)
		if len(senders[port]) == 0 { // an unnumbered link
			senders[port] = []netip.Prefix{ir.Prefix{}.Netip()}
		}
		src = append(src, senders[port]...)
	}
	units := plan.Admit(t.units, ports)
	found, err := find(ctx, units, plan.Selection{}, addrs.Union(src))
	if err != nil {
		return err
	}
	doubtful := map[*ir.Interface]bool{}
	eachViolation(units, found, plan.Selection{}, func(s lift.Source, seen violation) {
		if own := senders[s.Port]; !addrs.Contains(own, seen.flow.SrcIP) {
			if t.readsSource(seen.flow) {
				doubtful[s.Port] = true
				return
			}
			seen.src = addrs.Example(own)
		}
		v.add(s, seen)
	})
	ports = slices.DeleteFunc(slices.Clone(ports), func(port *ir.Interface) bool {
		return !doubtful[port] || !v.lacks(lift.SourceAt(port))
	})
	for half := range slices.Chunk(ports, max(1, (len(ports)+1)/2)) {
		if err := t.searchPorts(ctx, half, find, v); err != nil {
			return err
		}
	}
	return nil
}

func (t *trial) readsSource(flow *trace.Flow) bool {
	return flow.Pruned || slices.ContainsFunc(flow.Crossings, func(c trace.Crossing) bool {
		rules := search.RulesAt(t.classes, c, flow.DstIP)
		return rules.Unknown != "" || rules.ReadSource()
	})
}

// stopped looks at the host ports of the claim's routers.
func (t *trial) stopped() (ports []StoppedPort) {
	dst := t.destinations()
	for _, port := range t.classes.Topology.Interfaces {
		named := t.sources.Routers.Has(port.Router.Name) && (t.FromVRF == "" || t.FromVRF == port.VRF.Name)
		if !named || port.Rules == nil || !plan.FacesHosts(port) {
			continue
		}
		src := addrs.Within(plan.Hosts(port), t.SrcIPs)
		if len(src) == 0 {
			continue
		}
		if header, ok := t.classes.Forwarding.Refused(port, t.headers.From(src).To(dst)); ok {
			denied := paths.Path{Disposition: trace.DeniedIn, Hops: []string{port.Router.Name}}
			flow := &trace.Flow{Header: header, Paths: []paths.Path{denied}}
			example := exampleOf(flow, lift.SourceAt(port).String(), dst)
			ports = append(ports, StoppedPort{cmp.Or(port.Rules.In.Name, port.Rules.PostNATIn.Name), example})
		}
	}
	slices.SortFunc(ports, func(a, b StoppedPort) int { return strings.Compare(a.Example.Source, b.Example.Source) })
	return ports
}
