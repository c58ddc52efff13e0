package query

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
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
	// Paths is set if the request was for one router, and for addresses that are forwarded alike.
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
	// Either is true if the answer is open, for the reasons in [Reachability.Open]. Each source
	// then has some of the outcomes in the way that Batfish settled the full network.
	Either bool `json:"either"`
	// Sampled is set if the destinations may be forwarded differently. Only this one was traced.
	Sampled netip.Addr `json:"sampled,omitzero"`
}

// An Outcome is how a path ends, and the number of routers on it, the source too.
type Outcome struct {
	Disposition string `json:"disposition"`
	Nodes       int    `json:"nodes"`
}

// A Path is one way that a packet goes.
type Path struct {
	Source      string `json:"source"`
	Disposition string `json:"disposition"`
	Hops        []Hop  `json:"hops"`
}

// A Hop is a router on a [Path].
type Hop struct {
	Node string `json:"node"`
	// Alike names the rest of its group. The packet may pass one of them in its place.
	Alike []string `json:"alike,omitempty"`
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
	result := &Reachability{Format: format, Problems: n.problems, Packet: packet, Open: openClasses(shapes, request.Destinations)}
	if result.Work, err = n.plan(ctx, shapes, units, options.Via); err != nil {
		return nil, err
	}
	replies, err := n.trace(ctx, units, sources, packet.headers())
	if err != nil {
		return nil, err
	}
	if result.Results, err = rowsOf(ctx, all, units, replies, sources); err != nil {
		return nil, err
	}
	if keep != nil && len(all) == 1 && len(units) == 1 {
		result.Paths = units[0].paths(replies[0][keep[0]])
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

// rowsOf carries the replies to every class, in the order of all.
func rowsOf(ctx context.Context, all []*compress.Slice, units []*unit, replies []reply, sources selection) ([]Row, error) {
	type cell struct {
		unit      int
		addresses []netip.Prefix
	}
	cells := map[*compress.Slice][]cell{}
	for i, u := range units {
		for _, p := range u.parts {
			cells[p.slice] = append(cells[p.slice], cell{i, p.addresses})
		}
	}
	rows, lists := []Row{}, sharedLists{}
	for _, slice := range all {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		groups := slice.Groups()
		var blocks [][]Row // each without its destinations, which are in addresses
		var addresses [][]netip.Prefix
		for _, c := range cells[slice] {
			block := units[c.unit].rows(replies[c.unit], groups, sources, lists)
			if i := slices.IndexFunc(blocks, func(b []Row) bool { return slices.EqualFunc(b, block, sameAnswer) }); i >= 0 {
				addresses[i] = union(addresses[i], c.addresses)
			} else {
				blocks, addresses = append(blocks, block), append(addresses, c.addresses)
			}
		}
		for i, block := range blocks {
			for _, row := range block {
				row.Destinations = addresses[i]
				rows = append(rows, row)
			}
		}
	}
	return rows, nil
}

func sameAnswer(a, b Row) bool {
	return a.Either == b.Either && a.Sampled == b.Sampled && slices.Equal(a.Outcomes, b.Outcomes) && slices.Equal(a.Sources, b.Sources)
}

// rows sorts the sources of one class by their outcomes.
func (u *unit) rows(r reply, groups []compress.Group, sources selection, lists sharedLists) []Row {
	byAnswer, byFlow := map[string]*Row{}, map[*trace.Flow]*Row{}
	u.carry(r, groups, sources, func(group int, router string, flow *trace.Flow) {
		if byFlow[flow] == nil {
			row := u.row(r, groups[group], flow)
			key := fmt.Sprint(row.Either, row.Outcomes)
			byAnswer[key] = cmp.Or(byAnswer[key], &row)
			byFlow[flow] = byAnswer[key]
		}
		byFlow[flow].Sources = append(byFlow[flow].Sources, paths.Source(router, flow.VRF))
	})
	var rows []Row
	for _, key := range slices.Sorted(maps.Keys(byAnswer)) {
		byAnswer[key].Sources = lists.share(byAnswer[key].Sources)
		rows = append(rows, *byAnswer[key])
	}
	slices.SortStableFunc(rows, func(a, b Row) int { return slices.CompareFunc(a.Outcomes, b.Outcomes, compareOutcomes) })
	return rows
}

// row is the answer for a source in group g, without the source.
func (u *unit) row(r reply, g compress.Group, flow *trace.Flow) Row {
	found := flow.Paths
	if g.Split {
		for _, member := range g.Members {
			for _, other := range r[member] {
				if other.VRF == flow.VRF {
					found = slices.Concat(found, other.Paths)
				}
			}
		}
	}
	row := Row{Outcomes: outcomesOf(found)}
	// A choice at one router changes what it tells the others, so only an address's owner is beyond doubt.
	row.Either = len(u.open) > 0 && !slices.Equal(row.Outcomes, []Outcome{{trace.Accepted, 1}})
	if u.mixed() {
		row.Sampled = flow.DstIP
	}
	return row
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

// sharedLists holds each list of sources once: a large network has thousands of long, equal ones.
type sharedLists map[[sha256.Size]byte][]string

func (l sharedLists) share(sources []string) []string {
	slices.Sort(sources)
	key := sha256.Sum256([]byte(strings.Join(sources, "\x00")))
	if l[key] == nil {
		l[key] = slices.Clone(sources)
	}
	return l[key]
}

// paths lists one path of the lead for each way through its groups.
func (u *unit) paths(flows []trace.Flow) []Path {
	var all []Path
	seen := map[string]bool{}
	for _, flow := range flows {
		for _, found := range flow.Paths {
			path := Path{Source: flow.Source(), Disposition: found.Disposition}
			way := []string{path.Source, path.Disposition}
			for _, router := range found.Hops {
				group := u.translate(router, u.groups)
				alike := slices.DeleteFunc(slices.Clone(group), func(member string) bool { return member == router })
				path.Hops, way = append(path.Hops, Hop{router, alike}), append(way, group[0])
			}
			if key := strings.Join(way, "\x00"); !seen[key] {
				seen[key], all = true, append(all, path)
			}
		}
	}
	return all
}
