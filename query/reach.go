package query

import (
	"context"
	"net/netip"
	"slices"
	"strings"

	"bonsai/compress"
	"bonsai/emit"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/blame"
	"bonsai/query/internal/lift"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
	"bonsai/vi"
)

// A ReachRequest says which packets to follow. The zero value follows the default [Packet] from
// every router to every address.
type ReachRequest struct {
	// Sources holds router names, comma lists, regular expressions, ROUTER[VRF], and ROUTER[PORT] for the packets
	// that come in there. If it is one port, the packet's default source is the first host there.
	Sources      []string
	Destinations []netip.Prefix
	Packet       Packet
}

// A Reachability says what becomes of a packet from each source to each destination.
type Reachability struct {
	Format int    `json:"format"`
	Packet Packet `json:"packet"`
	// Results has one row for each destination and source. Rows with equal destinations are adjacent.
	Results []Row `json:"results"`
	// Paths is set if the request was for one router and one class. They lead to one of its addresses.
	Paths []Path `json:"paths,omitempty"`
	Open  []Open `json:"open"`
	Work  Work   `json:"work"`
	// Problems lists the files that Batfish did not read whole.
	Problems []emit.Problem `json:"problems"`
	// Drops explains the paths that fail, those to host subnets first. Unless the request names destinations, it
	// does not say why there is no route to an address that nobody announces.
	Drops []Drop `json:"drops,omitempty"`
	// Unexplained counts the classes that Drops leaves out, as there were too many.
	Unexplained int `json:"unexplained,omitempty"`
	// HostSubnets lists the subnets of /29 or shorter, if the request names no destination.
	HostSubnets []netip.Prefix `json:"host_subnets,omitempty"`
}

// A Drop is one cause, on all the routers that have it. It stops the packet on some path from each of the sources,
// and on some path to each of the destinations.
type Drop struct {
	Causes       []Cause        `json:"causes"`
	Destinations []netip.Prefix `json:"destinations"`
	Sources      []string       `json:"sources"`
}

// A Row holds the sources with equal outcomes for some destinations. Rows may share their lists.
type Row struct {
	Destinations []netip.Prefix `json:"destinations"`
	// Sources are written "router", "router[vrf]" outside the default VRF, or "router[port]".
	Sources  []string  `json:"sources"`
	Outcomes []Outcome `json:"outcomes"`
	// Either is true if the answer is open, for the reasons in [Reachability.Open]. Each source then
	// has some of the outcomes: under a decisive tie, in the way that Batfish settled the full network.
	Either bool `json:"either"`
	// Sampled is set if the destinations may be forwarded differently. Only this one was traced.
	Sampled netip.Addr `json:"sampled,omitzero"`
}

// An Outcome is how a path ends, and the number of routers on it, the source too.
type Outcome struct {
	Disposition string `json:"disposition"`
	Nodes       int    `json:"nodes"`
}

// A Path is one way that a packet goes. It stands for any others through routers of the same groups.
type Path struct {
	Source      string     `json:"source"`
	Destination netip.Addr `json:"destination"`
	Disposition string     `json:"disposition"`
	Hops        []string   `json:"hops"`
}

// Reach gives the dispositions and path lengths from the sources to the destinations.
func Reach(ctx context.Context, model *vi.Model, request ReachRequest, options Options) (*Reachability, error) {
	packet, err := request.Packet.complete()
	if err != nil {
		return nil, err
	}
	r, network, err := start(model, options)
	if err != nil {
		return nil, err
	}
	defer r.Close(ctx)
	sources, err := network.Sources(ctx, request.Sources)
	if err != nil {
		return nil, err
	}
	keep, sole := sources.Keep(), soleRouter(sources)
	if sole != "" && len(request.Destinations) > 0 {
		keep = []string{sole} // so that its path can be shown
	}
	if sole != "" && len(sources.Ports) == 1 && !request.Packet.SrcIP.IsValid() {
		if hosts := plan.Hosts(sources.Ports[0]); len(hosts) > 0 {
			packet.SrcIP = hosts[0].Addr()
		}
	}
	classes, err := plan.Compress(ctx, network, plan.Scope{Dst: request.Destinations, Keep: keep}, r.Report)
	if err != nil {
		return nil, err
	}
	laid, err := r.lay(ctx, classes, func(shapes []*plan.Shape) []*plan.Unit {
		return plan.UnitsOf(shapes, request.Destinations, plan.EveryCell)
	})
	if err != nil {
		return nil, err
	}
	units := plan.Admit(laid.units, sources.Ports)
	replies, err := search.Trace(ctx, r.Pool, units, sources.Routers, packet.headers())
	if err != nil {
		return nil, err
	}
	answers, unsettled := make([]*lift.Answer, len(units)), map[*plan.Shape]bool{}
	for i, u := range units {
		answers[i] = lift.NewAnswer(u, replies[i])
		unsettled[u.Shape] = unsettled[u.Shape] || answers[i].Unsettled()
	}
	rows, err := lift.Rows(ctx, classes.Slices, answers, sources.Routers)
	if err != nil {
		return nil, err
	}
	open := slices.DeleteFunc(laid.shapes, func(s *plan.Shape) bool { return !unsettled[s] })
	result := &Reachability{
		Format: format, Problems: network.Problems, Packet: packet, Work: laid.work,
		Results: publicRows(rows), Open: openClasses(open, request.Destinations),
	}
	if sole != "" && len(request.Destinations) > 0 && len(classes.Slices) == 1 {
		i := hostsUnit(units)
		result.Paths = distinctPaths(units[i], replies[i], sources.Routers)
	}
	survey := len(request.Destinations) == 0
	replies = inVRFsOf(sources, replies)
	result.explain(classes, blame.Traces{Units: units, Replies: replies, Routers: sources.Routers, Survey: survey})
	keepNamedVRFs(result, sources, classes.Topology)
	result.Work.Questions = r.Questions()
	return result, nil
}

func (r *Reachability) explain(classes *plan.Classes, traces blame.Traces) {
	drops, unexplained := blame.New(classes).OfTraces(traces)
	for _, drop := range drops {
		r.Drops = append(r.Drops, Drop{publicCauses(drop.Causes), drop.Destinations, drop.Sources.Names()})
	}
	r.Unexplained = unexplained
	for _, class := range classes.Slices {
		if traces.Survey && plan.IsHostSubnet(class) {
			r.HostSubnets = append(r.HostSubnets, class.Prefix)
		}
	}
}

// soleRouter names the router of the only source, if there is just one.
func soleRouter(sources plan.Sources) string {
	switch {
	case len(sources.Routers) == 1 && len(sources.Ports) == 0:
		return sources.Routers.Names()[0]
	case len(sources.Routers) == 0 && len(sources.Ports) == 1:
		return sources.Ports[0].Router.Name
	}
	return ""
}

func publicRows(lifted []lift.Row) []Row {
	rows := make([]Row, len(lifted))
	for i, row := range lifted {
		rows[i] = Row{row.Destinations, row.Sources, publicOutcomes(row.Outcomes), row.Either, row.Sampled}
	}
	return rows
}

func publicOutcomes(lifted []lift.Outcome) []Outcome {
	outcomes := make([]Outcome, len(lifted))
	for i, o := range lifted {
		outcomes[i] = Outcome(o)
	}
	return outcomes
}

func outcomesOf(found []paths.Path) []Outcome { return publicOutcomes(lift.OutcomesOf(found)) }

// hostsUnit picks the unit that an operator means by a subnet: that of its hosts, if it has one.
func hostsUnit(units []*plan.Unit) int {
	for _, wanted := range []func(compress.Cell) bool{
		func(c compress.Cell) bool { return !c.Edge && !c.Owned },
		func(c compress.Cell) bool { return !c.Edge },
	} {
		if i := slices.IndexFunc(units, func(u *plan.Unit) bool { return wanted(u.Lead().Cells[u.Cell]) }); i >= 0 {
			return i
		}
	}
	return 0
}

// distinctPaths lists one path of the lead for each way through its groups.
func distinctPaths(u *plan.Unit, r search.Reply, routers plan.Selection) []Path {
	var all []Path
	seen := map[string]bool{}
	lift.Carry(u, r, u.Lead(), routers, func(source lift.Source, flow *trace.Flow) {
		for _, found := range flow.Paths {
			way := []string{source.String(), found.Disposition}
			for _, router := range found.Hops {
				way = append(way, lift.Translate(u.Shape, router, u.Groups)[0])
			}
			if key := strings.Join(way, "\x00"); !seen[key] {
				seen[key], all = true, append(all, Path{source.String(), flow.DstIP, found.Disposition, found.Hops})
			}
		}
	})
	return all
}
