package blame

import (
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/cause"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
)

// Limits on the ties of a class that are looked behind, and on the kinds of packet that are tried at one port.
const (
	maxTies    = 8
	maxPackets = 8
)

// OfTies names what drops packets behind some options of a class's decisive ties, and not behind all. Batfish shows
// only one option, so these are predictions.
func (e *Examiner) OfTies(class *compress.Slice) []cause.Cause {
	ties := slices.DeleteFunc(slices.Clone(class.Ties), func(t compress.Tie) bool { return !t.Decisive })
	if len(ties) == 0 {
		return nil
	}
	graph := e.classes.Forwarding.Graph(class.Prefix)
	if graph == nil || graph.Translates {
		return nil
	}
	var lists [][]cause.Cause
	for i, cell := range class.Cells {
		w := walk{e.classes.Forwarding, graph, i, addrs.Example(cell.Destinations)}
		for n := 0; n < min(len(ties), maxTies) && !cell.Edge; n++ {
			if r := e.classes.Topology.ByName[ties[n].Node]; r != nil {
				for _, vrf := range r.VRFs {
					lists = append(lists, e.behindSomeMoves(w, vrf))
				}
			}
		}
	}
	return cause.Merge(lists...)
}

// behindSomeMoves takes the same line on two routers for one cause, as it does not matter which of them a packet meets.
func (e *Examiner) behindSomeMoves(w walk, vrf *ir.VRF) []cause.Cause {
	var options [][]cause.Cause
	for _, m := range w.moves(vrf) {
		options = append(options, e.OfDrops(w.dropsBehind(m)))
	}
	return slices.DeleteFunc(slices.Concat(options...), func(c cause.Cause) bool {
		isSame := func(other cause.Cause) bool { return other.Kind == c.Kind && other.Detail == c.Detail }
		return !slices.ContainsFunc(options, func(some []cause.Cause) bool { return !slices.ContainsFunc(some, isSame) })
	})
}

// A walk follows the predicted moves of the packets to one address.
type walk struct {
	model forwarding.Model
	graph *forwarding.Graph
	cell  int
	dst   netip.Addr
}

func (w walk) moves(vrf *ir.VRF) []forwarding.Move {
	return slices.DeleteFunc(slices.Clone(w.graph.Moves[vrf.Router.Index]), func(m forwarding.Move) bool {
		return m.From != vrf || m.Detour || !m.Concerns(w.cell)
	})
}

func (w walk) dropsBehind(first forwarding.Move) (drops []forwarding.Drop) {
	seen := map[*ir.VRF]bool{first.From: true}
	for queue := []forwarding.Move{first}; len(queue) > 0; queue = queue[1:] {
		m := queue[0]
		drops = append(drops, w.denied(nil, m.Port)...)
		drops = append(drops, w.denied(m.ToPort, nil)...)
		if end := forwarding.Dispositions[m.End]; m.To == nil && slices.Contains(trace.Failure, end) {
			drops = append(drops, w.dropAt(m.From, end))
		}
		if m.To == nil || seen[m.To] {
			continue
		}
		seen[m.To] = true
		onward := w.moves(m.To)
		if len(onward) == 0 {
			drops = append(drops, w.dropAt(m.To, trace.NoRoute))
		}
		queue = append(queue, onward...)
	}
	return drops
}

func (w walk) dropAt(vrf *ir.VRF, disposition string) forwarding.Drop {
	drop := forwarding.Drop{Router: vrf.Router.Name, VRF: vrf.Name, Disposition: disposition}
	drop.DstIP = w.dst
	return drop
}

// denied finds a packet that is denied as it comes in by one port, or leaves by another.
func (w walk) denied(in, out *ir.Interface) []forwarding.Drop {
	if in == nil && out == nil {
		return nil
	}
	rules := w.model.Rules(in, out, forwarding.Fixed{DstIP: w.dst})
	if len(rules.Tests) == 0 || !rules.OnlyFilter() {
		return nil
	}
	within := forwarding.Range{Dst: []netip.Prefix{netip.PrefixFrom(w.dst, w.dst.BitLen())}}
	packets, _ := w.model.Cover(rules.Tests, within, maxPackets)
	i := slices.IndexFunc(packets, func(h forwarding.Header) bool {
		return slices.ContainsFunc(rules.Tests, func(t forwarding.Test) bool { return !t.Passes(h) })
	})
	if i < 0 {
		return nil
	}
	var drop forwarding.Drop
	if in != nil {
		drop = w.dropAt(in.VRF, trace.DeniedIn)
		drop.In = in.Name
	} else {
		drop = w.dropAt(out.VRF, trace.DeniedOut)
		drop.Out = out.Name
	}
	drop.Header = packets[i]
	return []forwarding.Drop{drop}
}
