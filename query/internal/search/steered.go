package search

import (
	"context"
	"fmt"
	"slices"

	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
)

// A Gap is a unit some of whose packets a search may not have seen.
type Gap struct {
	*plan.Unit
	Why string
}

// Gaps lists those of all searches so far.
func (e *Explorer) Gaps() []Gap {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Clone(e.gaps)
}

// addSteered makes up for Batfish's search, which loses a packet where policy routing gives it a next hop: the
// packet then neither arrives nor fails. Its traceroute follows such packets, so they are explored.
func (s Search) addSteered(ctx context.Context, e *Explorer, units []*plan.Unit, found map[*plan.Unit]Reply) error {
	units = slices.DeleteFunc(slices.Clone(units), func(u *plan.Unit) bool { return !u.Steered() })
	starts := make([][]string, len(units))
	for i, u := range units {
		starts[i] = s.Starts(u)
	}
	seen := make([]*Exploration, len(units))
	err := e.Each(ctx, s.Stage, len(units), func(ctx context.Context, i int) (err error) {
		seen[i], err = e.From(ctx, units[i], starts[i], s.Sought.Headers)
		return err
	})
	if err != nil {
		return err
	}
	news := map[*plan.Unit]Reply{}
	for i, u := range units {
		for start, flows := range seen[i].Where(s.Sought.Matches) {
			for _, flow := range flows {
				if slices.ContainsFunc(found[u][start], func(f trace.Flow) bool { return f.VRF == flow.VRF }) {
					continue
				}
				if found[u] == nil {
					found[u] = Reply{}
				}
				found[u][start], news[u] = append(found[u][start], flow), found[u]
			}
		}
		e.noteGap(u, seen[i])
	}
	if s.Heard != nil && len(news) > 0 {
		s.Heard(news)
	}
	return nil
}

func (e *Explorer) noteGap(u *plan.Unit, seen *Exploration) {
	why := seen.Incomplete(func(Doubt) bool { return true })
	if why == "" || !seen.Steered {
		return
	}
	why = fmt.Sprintf("Batfish cannot search the packets that policy routing steers, and %s", why)
	e.mu.Lock()
	defer e.mu.Unlock()
	if !slices.ContainsFunc(e.gaps, func(g Gap) bool { return g.Shape == u.Shape && g.Cell == u.Cell }) {
		e.gaps = append(e.gaps, Gap{u, why})
	}
}
