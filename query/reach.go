package query

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"bonsai/compress"
	"bonsai/emit"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/vi"
)

// A ReachRequest says which packets to follow. The zero value follows the default [Packet] from
// every router to every address.
type ReachRequest struct {
	// Sources holds router names and regular expressions for them.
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
}

// A Row holds the sources with equal outcomes for some destinations. Rows may share their lists.
type Row struct {
	Destinations []netip.Prefix `json:"destinations"`
	// Sources are written "router", or "router[vrf]" outside the default VRF.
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
	n, err := open(model, options)
	if err != nil {
		return nil, err
	}
	defer n.close(ctx)
	sources, err := n.match(request.Sources)
	if err != nil {
		return nil, err
	}
	var keep []string
	if len(sources) == 1 && len(request.Destinations) > 0 {
		keep = sources.names() // so that its path can be shown
	}
	all, err := n.compress(ctx, request.Destinations, keep, nil)
	if err != nil {
		return nil, err
	}
	shapes := shapesOf(all, nil)
	units := unitsOf(shapes, request.Destinations, everyCell)
	result := &Reachability{Format: format, Problems: n.problems, Packet: packet}
	if result.Work, err = n.plan(ctx, shapes, units, options.Via); err != nil {
		return nil, err
	}
	replies, err := n.trace(ctx, units, sources, packet.headers())
	if err != nil {
		return nil, err
	}
	answers, unsettled := make([]*unitAnswer, len(units)), map[*shape]bool{}
	for i, u := range units {
		answers[i] = u.answer(replies[i])
		unsettled[u.shape] = unsettled[u.shape] || u.literal || answers[i].splicer != nil
	}
	result.Open = openClasses(slices.DeleteFunc(shapes, func(s *shape) bool { return !unsettled[s] }), request.Destinations)
	if result.Results, err = rowsOf(ctx, all, answers, sources); err != nil {
		return nil, err
	}
	if keep != nil && len(all) == 1 {
		i := hostsUnit(units)
		result.Paths = units[i].paths(replies[i][keep[0]])
	}
	result.Work.Questions = n.pool.questions
	return result, nil
}

// trace follows one packet for each unit.
func (n *network) trace(ctx context.Context, units []*unit, sources selection, headers trace.Headers) ([]reply, error) {
	replies := make([]reply, len(units))
	return replies, n.pool.each(ctx, "Trace packets", len(units), func(ctx context.Context, i int) error {
		u := units[i]
		starts := u.starts(sources)
		if sources != nil && len(starts) > 0 { // a path may go on from any member of a split group
			starts = append(starts, u.splitStarts()...)
			slices.Sort(starts)
			starts = slices.Compact(starts)
		}
		flows, err := n.traceFrom(ctx, u.where, starts, headers, example(u.asked()))
		if err != nil {
			return err
		}
		replies[i] = replyOf(flows)
		return u.checkStarts(starts, replies[i])
	})
}

// sourcesPerTraceroute bounds the size of an answer, which holds every path of every source.
const sourcesPerTraceroute = 128

func (n *network) traceFrom(ctx context.Context, where *snapshot, starts []string, headers trace.Headers, dst netip.Addr) ([]trace.Flow, error) {
	var all []trace.Flow
	for some := range slices.Chunk(starts, sourcesPerTraceroute) {
		flows, err := n.pool.flows(ctx, where, trace.Traceroute(some, headers, dst))
		if err != nil {
			return nil, err
		}
		all = append(all, flows...)
	}
	return all, nil
}

// checkStarts keeps a source from dropping out of the result in silence.
func (u *unit) checkStarts(starts []string, r reply) error {
	for _, router := range starts {
		if len(r[router]) == 0 {
			return fmt.Errorf("no packet to %v could start at %s: the model may be out of date, or from another version of Batfish",
				example(u.asked()), router)
		}
	}
	return nil
}

func outcomesOf(found []paths.Path) []Outcome {
	var outcomes []Outcome
	for _, path := range found {
		outcomes = append(outcomes, Outcome{path.Disposition, len(path.Hops)})
	}
	slices.SortFunc(outcomes, compareOutcomes)
	return slices.Compact(outcomes)
}

func compareOutcomes(a, b Outcome) int {
	return cmp.Or(cmp.Compare(a.Disposition, b.Disposition), cmp.Compare(a.Nodes, b.Nodes))
}

// hostsUnit picks the unit that an operator means by a subnet: that of its hosts, if it has one.
func hostsUnit(units []*unit) int {
	for _, wanted := range []func(compress.Cell) bool{
		func(c compress.Cell) bool { return !c.Edge && !c.Owned },
		func(c compress.Cell) bool { return !c.Edge },
	} {
		if i := slices.IndexFunc(units, func(u *unit) bool { return wanted(u.lead().Cells[u.cell]) }); i >= 0 {
			return i
		}
	}
	return 0
}

// paths lists one path of the lead for each way through its groups.
func (u *unit) paths(flows []trace.Flow) []Path {
	var all []Path
	seen := map[string]bool{}
	for _, flow := range flows {
		for _, found := range flow.Paths {
			way := []string{flow.Source(), found.Disposition}
			for _, router := range found.Hops {
				way = append(way, u.translate(router, u.groups)[0])
			}
			if key := strings.Join(way, "\x00"); !seen[key] {
				seen[key], all = true, append(all, Path{flow.Source(), flow.DstIP, found.Disposition, found.Hops})
			}
		}
	}
	return all
}
