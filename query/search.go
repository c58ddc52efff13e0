package query

import (
	"context"
	"maps"
	"net/netip"
	"slices"

	"bonsai/internal/trace"
)

// search looks through all packets of the units, and returns the reply for each unit where some
// source has a packet of the kind sought.
func (n *network) search(ctx context.Context, stage string, units []*unit, startsOf func(*unit) []string, sought trace.Search) (map[*unit]reply, error) {
	starts := map[*unit][]string{}
	var batches [][]*unit
	batchOf := map[*snapshot]int{}
	for _, u := range units {
		if starts[u] = startsOf(u); len(starts[u]) == 0 {
			continue
		}
		if i, ok := batchOf[u.where]; ok && len(batches[i]) < unitsPerSearch {
			batches[i] = append(batches[i], u)
		} else {
			batchOf[u.where], batches = len(batches), append(batches, []*unit{u})
		}
	}
	ask := func(ctx context.Context, batch []*unit) ([]trace.Flow, error) {
		sources := selection{}
		var dst []netip.Prefix
		for _, u := range batch {
			dst = append(dst, u.asked()...)
			sources.add(starts[u])
		}
		return n.pool.flows(ctx, batch[0].where, sought.Question(sources.names(), dst))
	}

	// Most searches find nothing, and then one question settles a whole batch.
	found := map[*unit]reply{}
	for len(batches) > 0 {
		answers := make([][]trace.Flow, len(batches))
		err := n.pool.each(ctx, stage, len(batches), func(ctx context.Context, i int) (err error) {
			answers[i], err = ask(ctx, batches[i])
			return err
		})
		if err != nil {
			return nil, err
		}
		var next [][]*unit
		for i, batch := range batches {
			switch {
			case len(answers[i]) == 0:
			case len(batch) == 1:
				found[batch[0]] = replyOf(answers[i])
			default:
				next = append(next, narrow(batch, answers[i])...)
			}
		}
		batches = next
	}
	return found, nil
}

// from starts a search at the stand-ins of the chosen sources.
func from(sources selection) func(*unit) []string {
	return func(u *unit) []string { return u.starts(sources) }
}

// unitsPerSearch bounds a question's list of addresses: Batfish reads 450 in a second, 3,000 in twelve.
const unitsPerSearch = 400

// narrow divides a batch in which something was found. A source shows just one example, which
// hides any others, so the units with an example are asked alone and the rest again in halves.
func narrow(batch []*unit, examples []trace.Flow) [][]*unit {
	var smaller [][]*unit
	var rest []*unit
	for _, u := range batch {
		if slices.ContainsFunc(examples, func(f trace.Flow) bool { return contains(u.asked(), f.DstIP) }) {
			smaller = append(smaller, []*unit{u})
		} else {
			rest = append(rest, u)
		}
	}
	return slices.AppendSeq(smaller, slices.Chunk(rest, max(1, (len(rest)+1)/2)))
}

func keys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
