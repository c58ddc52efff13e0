package query

import (
	"context"
	"crypto/sha256"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"bonsai/compress"
	"bonsai/internal/parallel"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
)

// A unitAnswer is what becomes of a unit's packet, in a form that is quick to carry to each class.
type unitAnswer struct {
	*unit
	splicer *splicer
	rows    []Row // without destinations and sources, sorted
	// entries holds, by stand-in, the row for each of its VRFs. A split group's are under its first.
	entries map[string][]entry
}

type entry struct {
	vrf string
	row int
}

func (u *unit) answer(r reply) *unitAnswer {
	a := &unitAnswer{unit: u, splicer: newSplicer(u.shape, r), entries: map[string][]entry{}}
	type place struct{ standIn, vrf string }
	found, dst := map[place][]paths.Path{}, netip.Addr{}
	for _, router := range keys(r) {
		for _, flow := range r[router] {
			at := place{u.standIns(u.groupOf()[router], router)[0], flow.VRF}
			found[at], dst = append(found[at], flow.Paths...), flow.DstIP
		}
	}
	rowAt := map[place]Row{}
	for at, list := range found {
		rowAt[at] = a.row(list, dst)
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

func (a *unitAnswer) row(found []paths.Path, dst netip.Addr) Row {
	row := Row{Outcomes: outcomesOf(found)}
	if a.splicer != nil {
		row.Outcomes, row.Either = a.splicer.outcomes(found)
	} else if a.literal {
		// A choice at one router changes what it tells the others, so only an address's owner is beyond doubt.
		row.Either = !slices.Equal(row.Outcomes, []Outcome{{trace.Accepted, 1}})
	}
	if a.mixed() {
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

// rowsOf carries the answers to every class, in the order of all.
func rowsOf(ctx context.Context, all []*compress.Slice, answers []*unitAnswer, sources selection) ([]Row, error) {
	cells := map[*compress.Slice][]answeredCell{}
	for _, a := range answers {
		for _, p := range a.parts {
			cells[p.slice] = append(cells[p.slice], answeredCell{a, p.addresses})
		}
	}
	byClass, lists := make([][]Row, len(all)), &sharedLists{}
	err := parallel.Each(ctx, len(all), 0, func() func(int) {
		return func(i int) { byClass[i] = classRows(all[i].Groups(), cells[all[i]], sources, lists) }
	})
	return append([]Row{}, slices.Concat(byClass...)...), err
}

type answeredCell struct {
	*unitAnswer
	addresses []netip.Prefix
}

// classRows joins the cells whose rows are equal.
func classRows(groups []compress.Group, cells []answeredCell, sources selection, lists *sharedLists) (rows []Row) {
	var blocks [][]Row // each without its destinations, which are in addresses
	var addresses [][]netip.Prefix
	for _, c := range cells {
		block := c.rowsFor(groups, sources, lists)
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
	return rows
}

func sameAnswer(a, b Row) bool {
	return a.Sampled == b.Sampled && compareAnswers(a, b) == 0 && slices.Equal(a.Sources, b.Sources)
}

// rowsFor gives each row the sources that it has in a class with these groups.
func (a *unitAnswer) rowsFor(groups []compress.Group, sources selection, lists *sharedLists) []Row {
	rows := slices.Clone(a.rows)
	for j, g := range groups {
		var entries []entry
		for i, member := range g.Members {
			if i == 0 || a.literal {
				entries = a.entries[a.standIns(j, member)[0]]
			}
			for _, e := range entries {
				if sources.has(member) {
					rows[e.row].Sources = append(rows[e.row].Sources, paths.Source(member, e.vrf))
				}
			}
		}
	}
	rows = slices.DeleteFunc(rows, func(row Row) bool { return row.Sources == nil })
	for i := range rows {
		rows[i].Sources = lists.share(rows[i].Sources)
	}
	return rows
}

// sharedLists holds each list of sources once: a large network has thousands of long, equal ones.
type sharedLists struct{ byDigest sync.Map }

func (l *sharedLists) share(sources []string) []string {
	slices.Sort(sources)
	shared, _ := l.byDigest.LoadOrStore(sha256.Sum256([]byte(strings.Join(sources, "\x00"))), slices.Clip(sources))
	return shared.([]string)
}
