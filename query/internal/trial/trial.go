package trial

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"bonsai/internal/cause"
	"bonsai/internal/ir"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/blame"
	"bonsai/query/internal/lift"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// A Ruling says whether a claim holds. It is violated if there are sources, and else undecided if there is a reason.
type Ruling struct {
	Reason  string
	Sources []string
	Example lift.Witness
	Causes  []cause.Cause
	Either  bool
	Stopped []StoppedPort
}

// A StoppedPort is a host port whose inbound ACL denies a packet that would arrive if the router sent it.
type StoppedPort struct {
	ACL     string
	Example lift.Witness
}

// A Court rules on the claims about one network.
type Court struct {
	Servers  *search.Explorer
	Classes  *plan.Classes
	Examiner *blame.Examiner
	// Harmless holds the open shapes whose packets arrive however routing settles.
	Harmless map[*plan.Shape]bool
}

// Judge needs the units of [Claim.Plan] to be placed.
func (c Court) Judge(ctx context.Context, claim *Claim) (Ruling, error) {
	return (&trial{claim, c.Servers, c.Classes, c.Examiner}).judge(ctx, c.Harmless)
}

// A trial holds one claim against a network.
type trial struct {
	*Claim
	servers  *search.Explorer
	classes  *plan.Classes
	examiner *blame.Examiner
}

// A finder returns, for each unit, a packet from each of the starts that has one which breaks a claim. An empty src
// stands for any source address.
type finder func(ctx context.Context, units []*plan.Unit, routers plan.Selection,
	src []netip.Prefix) (search.Replies, error)

// judge tests the parts of a claim in turn, and reports the first that fails.
func (t *trial) judge(ctx context.Context, harmless map[*plan.Shape]bool) (Ruling, error) {
	ruling := Ruling{}
	ruling.Either = slices.ContainsFunc(t.units, func(u *plan.Unit) bool {
		return u.Open && !harmless[u.Shape] && (u.Ties == nil || t.sources.Any(u.Classes.Routers, u.IsOpenFrom))
	})
	for _, test := range []struct {
		applies bool
		reason  string
		sought  trace.Search
	}{
		{t.MustArrive, "a packet does not arrive", trace.Search{Ends: trace.Failure}},
		{t.Isolated, "a packet arrives", trace.Search{Ends: trace.Success}},
		{t.waypoints != nil && len(t.waypoints) < len(t.classes.Routers), "a packet arrives without passing a waypoint",
			trace.Search{Ends: trace.Success, Avoid: t.waypoints.Names()}},
	} {
		if !test.applies {
			continue
		}
		v, err := t.search(ctx, test.sought)
		if err != nil {
			return ruling, err
		}
		if len(v.bySource) > 0 {
			return v.ruling(ctx, t, ruling, test.reason)
		}
	}
	if t.Within > 0 {
		v, doubt, err := t.measure(ctx)
		if err != nil {
			return ruling, err
		}
		if len(v.bySource) > 0 {
			return v.ruling(ctx, t, ruling, fmt.Sprintf("a path has more than %d routers", t.Within))
		}
		ruling.Reason = doubt
	}
	if t.MustArrive {
		ruling.Stopped = t.stopped()
	}
	return ruling, nil
}

// search finds the sources that have a packet of the kind sought.
func (t *trial) search(ctx context.Context, sought trace.Search) (*violators, error) {
	v := newViolators(t.FromVRF)
	sought.Headers, sought.Brief = t.Headers, true // only one source's paths are shown
	var err error
	if t.units[0].Where.IsFull() && !t.units[0].Steered() {
		err = t.searchFullNetwork(ctx, sought, v)
	} else {
		err = t.searchSlices(ctx, sought, v)
	}
	if err != nil {
		return nil, err
	}
	find := func(ctx context.Context, units []*plan.Unit, routers plan.Selection,
		src []netip.Prefix) (search.Replies, error) {
		look := search.Search{Stage: "Check " + t.Name, Sought: sought}
		look.Starts = func(u *plan.Unit) []string { return u.Starts(routers) }
		look.Sought.Headers = t.Headers.From(src)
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
	look.Heard = func(found search.Replies) {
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
		src := addrs.Within(plan.Hosts(port), t.Headers.SrcIPs)
		if len(src) == 0 {
			continue
		}
		if header, ok := t.classes.Forwarding.Refused(port, t.Headers.From(src).To(dst)); ok {
			denied := paths.Path{Disposition: trace.DeniedIn, Hops: []string{port.Router.Name}}
			flow := &trace.Flow{Header: header, Paths: []paths.Path{denied}}
			example := lift.NewWitness(flow, lift.SourceAt(port).String(), dst)
			ports = append(ports, StoppedPort{cmp.Or(port.Rules.In.Name, port.Rules.PostNATIn.Name), example})
		}
	}
	slices.SortFunc(ports, func(a, b StoppedPort) int { return strings.Compare(a.Example.Source, b.Example.Source) })
	return ports
}
