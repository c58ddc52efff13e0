package query

import (
	"context"
	"maps"
	"net/netip"
	"slices"

	"bonsai/internal/trace"
)

// A search looks through all packets of some units for those of one kind.
type search struct {
	stage  string
	sought trace.Search
	// starts lists the routers to ask for a unit.
	starts func(*unit) []string
	// heard, if set, is told of each round's finds. After it, starts may list fewer routers.
	heard func(map[*unit]reply)
}

func everySource(u *unit) []string { return u.starts(nil) }

// A probe is a unit, with the routers for which it is not yet known whether they have such a packet.
type probe struct {
	*unit
	starts []string
}

// unitsPerSearch bounds a question's list of addresses: Batfish reads 450 in a second, 3,000 in twelve.
const unitsPerSearch = 400

// search returns the reply for each unit where some router has a packet of the kind sought. Most
// searches find nothing, and then one question settles a whole batch of units.
func (n *network) search(ctx context.Context, s search, units []*unit) (map[*unit]reply, error) {
	var batches [][]probe
	batchOf := map[*snapshot]int{}
	for _, u := range units {
		p := probe{u, s.starts(u)}
		if i, ok := batchOf[u.where]; ok && len(batches[i]) < unitsPerSearch {
			batches[i] = append(batches[i], p)
		} else {
			batchOf[u.where], batches = len(batches), append(batches, []probe{p})
		}
	}
	found := map[*unit]reply{}
	for batches = unsettled(batches); len(batches) > 0; batches = unsettled(batches) {
		answers := make([][]trace.Flow, len(batches))
		err := n.pool.each(ctx, s.stage, len(batches), func(ctx context.Context, i int) (err error) {
			answers[i], err = n.pool.flows(ctx, batches[i][0].where, s.question(batches[i]))
			return err
		})
		if err != nil {
			return nil, err
		}
		var next [][]probe
		news := map[*unit]reply{}
		for i, batch := range batches {
			next = append(next, narrow(batch, answers[i], news)...)
		}
		for u, r := range news {
			maps.Copy(r, found[u])
			found[u] = r
		}
		if batches = next; s.heard != nil {
			s.heard(news)
			s.dropUnwanted(batches)
		}
	}
	return found, nil
}

func (s search) question(batch []probe) []byte {
	starts := selection{}
	var dst []netip.Prefix
	for _, p := range batch {
		dst = append(dst, p.asked()...)
		starts.add(p.starts)
	}
	return s.sought.Question(starts.names(), dst)
}

func (s search) dropUnwanted(batches [][]probe) {
	for _, batch := range batches {
		for i, p := range batch {
			wanted := s.starts(p.unit)
			batch[i].starts = slices.DeleteFunc(p.starts, func(router string) bool { return !slices.Contains(wanted, router) })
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
func narrow(batch []probe, examples []trace.Flow, found map[*unit]reply) (smaller [][]probe) {
	var rest []probe
	byRouter := replyOf(examples)
	for _, p := range batch {
		ours := func(f trace.Flow) bool { return len(batch) == 1 || contains(p.asked(), f.DstIP) }
		left := probe{unit: p.unit}
		for _, router := range p.starts {
			if flows := byRouter[router]; slices.ContainsFunc(flows, func(f trace.Flow) bool { return !ours(f) }) {
				left.starts = append(left.starts, router)
			} else if flows != nil {
				if found[p.unit] == nil {
					found[p.unit] = reply{}
				}
				found[p.unit][router] = flows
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

func keys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
