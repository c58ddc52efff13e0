// Package search asks Batfish about the units of a plan: for the paths of one packet, or for an example among
// all packets. Its replies are in the names and addresses of each shape's lead.
package search

import (
	"context"
	"maps"
	"net/netip"
	"slices"

	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
)

// A Search looks through all packets of some units for those of one kind.
type Search struct {
	Stage  string
	Sought trace.Search
	// Starts lists the routers to ask for a unit.
	Starts func(*plan.Unit) []string
	// Heard, if set, is told of each round's finds. After it, Starts may list fewer routers.
	Heard func(map[*plan.Unit]Reply)
}

// EverySource starts at all routers.
func EverySource(u *plan.Unit) []string { return u.Starts(nil) }

// A probe is a unit, with the routers for which it is not yet known whether they have such a packet.
type probe struct {
	*plan.Unit
	starts []string
}

// unitsPerSearch bounds a question's list of addresses: Batfish reads 450 in a second, 3,000 in twelve.
const unitsPerSearch = 400

// Run returns the reply for each unit where some router has a packet of the kind sought. Most
// searches find nothing, and then one question settles a whole batch of units.
func (s Search) Run(ctx context.Context, servers *Explorer, units []*plan.Unit) (map[*plan.Unit]Reply, error) {
	var batches [][]probe
	batchOf := map[*plan.Snapshot]int{}
	for _, u := range units {
		p := probe{u, s.Starts(u)}
		if i, ok := batchOf[u.Where]; ok && len(batches[i]) < unitsPerSearch {
			batches[i] = append(batches[i], p)
		} else {
			batchOf[u.Where], batches = len(batches), append(batches, []probe{p})
		}
	}
	found := map[*plan.Unit]Reply{}
	for batches = unsettled(batches); len(batches) > 0; batches = unsettled(batches) {
		answers := make([][]trace.Flow, len(batches))
		err := servers.Each(ctx, s.Stage, len(batches), func(ctx context.Context, i int) (err error) {
			answers[i], err = servers.Flows(ctx, &batches[i][0].Where.Snapshot, s.question(batches[i]))
			return err
		})
		if err != nil {
			return nil, err
		}
		var next [][]probe
		news := map[*plan.Unit]Reply{}
		for i, batch := range batches {
			next = append(next, narrow(batch, answers[i], news)...)
		}
		for u, r := range news {
			maps.Copy(r, found[u])
			found[u] = r
		}
		batches = next
		if s.Heard != nil {
			s.Heard(news)
			s.dropUnwanted(batches)
		}
	}
	return found, s.addSteered(ctx, servers, units, found)
}

func (s Search) question(batch []probe) []byte {
	starts := plan.Selection{}
	var dst []netip.Prefix
	for _, p := range batch {
		dst = append(dst, p.Asked()...)
		starts.Add(p.starts)
	}
	return s.Sought.Question(starts.Names(), dst)
}

func (s Search) dropUnwanted(batches [][]probe) {
	for _, batch := range batches {
		for i, p := range batch {
			wanted := s.Starts(p.Unit)
			batch[i].starts = slices.DeleteFunc(p.starts, func(r string) bool { return !slices.Contains(wanted, r) })
		}
	}
}

// unsettled leaves out the probes that have no router left to ask, and the batches that have no probe.
func unsettled(batches [][]probe) [][]probe {
	for i, batch := range batches {
		batches[i] = slices.DeleteFunc(batch, func(p probe) bool { return len(p.starts) == 0 })
	}
	return slices.DeleteFunc(batches, func(batch []probe) bool { return len(batch) == 0 })
}

// narrow files a batch's examples under found, and returns what is left to ask. A source shows one
// example, which hides any that it has for other units. So a unit with an example is asked again
// alone, and the rest in halves, from the routers whose examples were for another.
func narrow(batch []probe, examples []trace.Flow, found map[*plan.Unit]Reply) (smaller [][]probe) {
	var rest []probe
	byRouter := replyOf(examples)
	for _, p := range batch {
		ours := func(f trace.Flow) bool { return len(batch) == 1 || addrs.Contains(p.Asked(), f.DstIP) }
		left := probe{Unit: p.Unit}
		for _, router := range p.starts {
			if flows := byRouter[router]; slices.ContainsFunc(flows, func(f trace.Flow) bool { return !ours(f) }) {
				left.starts = append(left.starts, router)
			} else if flows != nil {
				if found[p.Unit] == nil {
					found[p.Unit] = Reply{}
				}
				found[p.Unit][router] = flows
			}
		}
		switch {
		case left.starts == nil:
		case slices.ContainsFunc(examples, ours):
			smaller = append(smaller, []probe{left})
		default:
			rest = append(rest, left)
		}
	}
	return slices.AppendSeq(smaller, slices.Chunk(rest, max(1, (len(rest)+1)/2)))
}

// Replies holds what was found in each unit.
type Replies = map[*plan.Unit]Reply
