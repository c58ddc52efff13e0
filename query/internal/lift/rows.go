package lift

import (
	"context"
	"maps"
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/forwarding"
	"bonsai/internal/parallel"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// A Row holds the sources with equal outcomes for some destinations. Rows may share their lists.
type Row struct {
	Destinations []netip.Prefix
	Sources      []string
	Outcomes     []Outcome
	// Either is true if the answer is open, so that each source has some of the outcomes.
	Either bool
	// Sampled is set if the destinations may be forwarded differently. Only this one was traced.
	Sampled netip.Addr
}

// An Answer is what becomes of a unit's packet, in a form that is quick to carry to each class.
type Answer struct {
	*plan.Unit
	splicer *splicer
	rows    []Row // without destinations and sources, sorted
	// entries holds, by stand-in, the row for each of its VRFs. A split group's are under its first.
	entries map[string][]entry
}

type entry struct {
	vrf string
	row int
}

// NewAnswer reads the reply to a trace.
func NewAnswer(u *plan.Unit, r search.Reply) *Answer {
	a := &Answer{Unit: u, splicer: newSplicer(u.Shape, r), entries: map[string][]entry{}}
	type place struct{ standIn, vrf string }
	found, dst := map[place][]paths.Path{}, netip.Addr{}
	tied := map[place]Row{} // what the ties may make of the packet
	firstStart := map[string]string{}
	for _, doors := range u.Doors {
		for _, door := range doors {
			for _, start := range door.Starts {
				firstStart[start] = door.Starts[0]
			}
		}
	}
	for _, start := range slices.Sorted(maps.Keys(r)) {
		for _, flow := range r[start] {
			at := place{firstStart[start], flow.VRF}
			if flow.Port == "" {
				at.standIn = u.StandIns(groupOf(u.Shape, start), start)[0]
			}
			found[at], dst = append(found[at], flow.Paths...), flow.DstIP
			if u.Ties != nil {
				tied[at] = withOptions(tied[at], u.Ties, flow)
			}
		}
	}
	rowAt := map[place]Row{}
	for at, list := range found {
		rowAt[at] = a.row(list, dst)
		if options := tied[at]; options.Either {
			rowAt[at] = options
		}
		a.rows = append(a.rows, rowAt[at])
	}
	slices.SortFunc(a.rows, compareAnswers)
	a.rows = slices.CompactFunc(a.rows, func(x, y Row) bool { return compareAnswers(x, y) == 0 })
	for at, row := range rowAt {
		i, _ := slices.BinarySearchFunc(a.rows, row, compareAnswers)
		a.entries[at.standIn] = append(a.entries[at.standIn], entry{at.vrf, i})
	}
	return a
}

// Unsettled reports whether another stable solution may give other outcomes.
func (a *Answer) Unsettled() bool {
	return a.Literal && a.Open || a.splicer != nil || slices.ContainsFunc(a.rows, func(r Row) bool { return r.Either })
}

// withOptions adds to a row the outcomes that Batfish found for a flow, and those of the other ways in which its
// ties can settle.
func withOptions(row Row, ties forwarding.Ties, flow trace.Flow) Row {
	options, open := ties.Outcomes(flow.Router, flow.VRF, flow.Port, flow.Header)
	own := OutcomesOf(flow.Paths)
	found := len(own)
	for _, o := range options {
		own = append(own, Outcome(o))
	}
	own = distinct(own)
	all := distinct(slices.Concat(own, row.Outcomes))
	// The members of a split group can differ although none of them has a choice left.
	differs := row.Outcomes != nil && (len(all) > len(own) || len(all) > len(row.Outcomes))
	return Row{Outcomes: all, Either: row.Either || open || differs || len(own) > found}
}

func (a *Answer) row(found []paths.Path, dst netip.Addr) Row {
	row := Row{Outcomes: OutcomesOf(found)}
	if a.splicer != nil {
		row.Outcomes, row.Either = a.splicer.outcomes(found)
	} else if a.Literal && a.Open {
		// A choice at one router changes what it tells the others, so only an address's owner is beyond doubt.
		row.Either = !slices.Equal(row.Outcomes, []Outcome{{trace.Accepted, 1}})
	}
	if a.Mixed() {
		row.Sampled = dst
	}
	return row
}

// compareAnswers orders the rows of one unit.
func compareAnswers(a, b Row) int {
	if order := slices.CompareFunc(a.Outcomes, b.Outcomes, compareOutcomes); order != 0 || a.Either == b.Either {
		return order
	} else if a.Either {
		return 1
	}
	return -1
}

// Rows carries the answers to every class, in the order of all.
func Rows(ctx context.Context, all []*compress.Slice, answers []*Answer, sources plan.Selection) ([]Row, error) {
	cells := map[*compress.Slice][]answeredCell{}
	for _, a := range answers {
		for _, p := range a.Parts {
			cells[p.Slice] = append(cells[p.Slice], answeredCell{a, p.Addresses})
		}
	}
	byClass := make([][]Row, len(all))
	err := parallel.Each(ctx, len(all), 0, func() func(int) {
		return func(i int) { byClass[i] = classRows(all[i], cells[all[i]], sources) }
	})
	return slices.Concat(byClass...), err
}

type answeredCell struct {
	*Answer
	addresses []netip.Prefix
}

// classRows joins the cells whose rows are equal.
func classRows(slice *compress.Slice, cells []answeredCell, sources plan.Selection) (rows []Row) {
	groups := slice.Groups()
	var blocks [][]Row // each without its destinations, which are in addresses
	var addresses [][]netip.Prefix
	for _, c := range cells {
		block := c.rowsFor(groups[:len(c.Groups)], sources, c.Doors[slice]) // a unit of doors alone has no groups
		if len(block) == 0 {
			continue
		}
		if i := slices.IndexFunc(blocks, func(b []Row) bool { return slices.EqualFunc(b, block, sameAnswer) }); i >= 0 {
			addresses[i] = addrs.Union(addresses[i], c.addresses)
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
	return rows
}

func sameAnswer(a, b Row) bool {
	return a.Sampled == b.Sampled && compareAnswers(a, b) == 0 && slices.Equal(a.Sources, b.Sources)
}

// rowsFor gives each row the sources that it has in a class with these groups.
func (a *Answer) rowsFor(groups []compress.Group, sources plan.Selection, doors []plan.Door) []Row {
	runs := make([][][]string, len(a.rows))
	for j, g := range groups {
		members := g.Members
		if sources != nil {
			members = slices.DeleteFunc(slices.Clone(members), func(member string) bool { return !sources[member] })
		}
		alike := max(1, len(members))
		if a.Literal {
			alike = 1
		}
		for some := range slices.Chunk(members, alike) {
			for _, e := range a.entries[a.StandIns(j, some[0])[0]] {
				runs[e.row] = append(runs[e.row], inVRF(some, e.vrf))
			}
		}
	}
	for _, door := range doors {
		for _, e := range a.entries[door.Starts[0]] {
			if e.vrf == door.Port.VRF.Name {
				runs[e.row] = append(runs[e.row], []string{SourceAt(door.Port).String()})
			}
		}
	}
	var rows []Row
	for i, row := range a.rows {
		row.Sources = merge(runs[i])
		if row.Sources != nil {
			rows = append(rows, row)
		}
	}
	return rows
}

// inVRF names sorted routers as sources, sorted. It returns the same list for the default VRF.
func inVRF(routers []string, vrf string) []string {
	if paths.Source(routers[0], vrf) == routers[0] {
		return routers
	}
	sources := make([]string, len(routers))
	for i, router := range routers {
		sources[i] = paths.Source(router, vrf)
	}
	slices.Sort(sources)
	return sources
}

// merge joins sorted lists. One alone is not copied: most of a large network is in one group for
// each of its thousands of links.
func merge(runs [][]string) []string {
	switch len(runs) {
	case 0:
		return nil
	case 1:
		return slices.Clip(runs[0])
	}
	long, short := merge(runs[:len(runs)/2]), merge(runs[len(runs)/2:])
	if len(long) < len(short) {
		long, short = short, long
	}
	merged := make([]string, 0, len(long)+len(short))
	for _, name := range short {
		i, _ := slices.BinarySearch(long, name)
		merged, long = append(append(merged, long[:i]...), name), long[i:]
	}
	return append(merged, long...)
}
