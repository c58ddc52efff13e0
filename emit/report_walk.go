package emit

import (
	"slices"
	"strings"

	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
	"bonsai/internal/tiers"
	"bonsai/internal/trace"
)

// A walk follows one packet through the predicted forwarding, for a picture.
type walk struct {
	stage  *stage
	model  forwarding.Model
	header forwarding.Header
	moves  map[*ir.VRF][]forwarding.Move
	// vrfs are those that have moves, in the graph's order.
	vrfs []*ir.VRF
	// denies is by Action.
	denies map[string]bool
}

func newWalk(s *stage, model forwarding.Model, graph *forwarding.Graph, cell int, header forwarding.Header) *walk {
	w := &walk{s, model, header, map[*ir.VRF][]forwarding.Move{}, nil, map[string]bool{}}
	for _, m := range slices.Concat(graph.Moves...) {
		if !m.Concerns(cell) {
			continue
		}
		if w.moves[m.From] == nil {
			w.vrfs = append(w.vrfs, m.From)
		}
		w.moves[m.From] = append(w.moves[m.From], m)
	}
	return w
}

func (w *walk) denied(m forwarding.Move) bool {
	if _, known := w.denies[m.Action]; !known {
		fixed, fails := forwarding.Fixed{DstIP: w.header.DstIP},
			func(t forwarding.Test) bool { return !t.Passes(w.header) }
		w.denies[m.Action] = slices.ContainsFunc(
			[]forwarding.Rules{w.model.Rules(nil, m.Port, fixed), w.model.Rules(m.ToPort, nil, fixed)},
			func(r forwarding.Rules) bool { return r.OnlyFilter() && slices.ContainsFunc(r.Tests, fails) })
	}
	return w.denies[m.Action]
}

var (
	noRoute = tiers.End{Text: "no route"}
	endings = map[string]tiers.End{
		trace.Accepted:            {Text: "has the address", Arrives: true},
		trace.DeliveredToSubnet:   {Text: "delivers to the subnet", Arrives: true},
		trace.ExitsNetwork:        {Text: "leaves the network", Arrives: true},
		trace.NoRoute:             noRoute,
		trace.NullRouted:          {Text: "discards it"},
		trace.NeighborUnreachable: {Text: "next hop is silent"},
		trace.InsufficientInfo:    {Text: "next hop is unknown"},
	}
)

func (w *walk) end(m forwarding.Move) tiers.End {
	if w.denied(m) {
		return tiers.End{Text: "an ACL denies it"}
	}
	return endings[forwarding.Dispositions[m.End]]
}

// start finds the VRF of a source that is written ROUTER, ROUTER[VRF] or ROUTER[PORT], if it has moves.
func (w *walk) start(source string) *ir.VRF {
	router, within, isWithin := strings.Cut(strings.TrimSuffix(source, "]"), "[")
	i := slices.IndexFunc(w.vrfs, func(vrf *ir.VRF) bool {
		return vrf.Router.Name == router && (!isWithin && vrf.Name == "default" || vrf.Name == within ||
			slices.ContainsFunc(vrf.Interfaces, func(port *ir.Interface) bool { return port.Name == within }))
	})
	if i < 0 {
		return nil
	}
	return w.vrfs[i]
}

// failingPath returns a path from the source on which the packet is dropped or loops, if there is one.
func (w *walk) failingPath(source string) (routers []int) {
	start := w.start(source)
	if start == nil {
		router, _, _ := strings.Cut(source, "[")
		return w.stage.indexes([]string{router})
	}
	var path []*ir.VRF
	seen := map[*ir.VRF]bool{}
	var fails func(at *ir.VRF) bool
	fails = func(at *ir.VRF) bool {
		loops := slices.Contains(path, at)
		if seen[at] && !loops {
			return false
		}
		seen[at], path = true, append(path, at)
		if loops || w.moves[at] == nil || slices.ContainsFunc(w.moves[at], func(m forwarding.Move) bool {
			if m.To != nil && w.denied(m) {
				path = append(path, m.To)
				return true
			}
			return m.To == nil && !w.end(m).Arrives || m.To != nil && fails(m.To)
		}) {
			return true
		}
		path = path[:len(path)-1]
		return false
	}
	fails(start)
	for _, vrf := range path {
		routers = append(routers, w.stage.index(vrf.Router))
	}
	return slices.Compact(routers)
}

// drawn picks the VRFs that matter: those from which the packet gets to its subnet, the source's, and all that
// they send to. A router that has none of these is shown by its default VRF.
func (w *walk) drawn(source string) map[*ir.VRF]bool {
	senders, receivers := map[*ir.VRF][]*ir.VRF{}, map[*ir.VRF][]*ir.VRF{}
	var chosen []*ir.VRF
	for _, vrf := range w.vrfs {
		for _, m := range w.moves[vrf] {
			if m.To != nil {
				senders[m.To], receivers[vrf] = append(senders[m.To], vrf), append(receivers[vrf], m.To)
			} else if name := forwarding.Dispositions[m.End]; name == trace.Accepted ||
				name == trace.DeliveredToSubnet {
				chosen = append(chosen, vrf)
			}
		}
	}
	chosen, routers := closure(chosen, senders), map[*ir.Router]bool{}
	for _, vrf := range chosen {
		routers[vrf.Router] = true
	}
	start := w.start(source)
	for _, vrf := range w.vrfs {
		if vrf == start || !routers[vrf.Router] && vrf.Name == "default" {
			chosen = append(chosen, vrf)
		}
	}
	set := map[*ir.VRF]bool{}
	for _, vrf := range closure(chosen, receivers) {
		set[vrf] = true
	}
	return set
}

func closure(from []*ir.VRF, next map[*ir.VRF][]*ir.VRF) (all []*ir.VRF) {
	seen := map[*ir.VRF]bool{}
	for ; len(from) > 0; from = from[1:] {
		if vrf := from[0]; !seen[vrf] {
			seen[vrf], all, from = true, append(all, vrf), append(from, next[vrf]...)
		}
	}
	return all
}

// fill adds the hops and the ends.
func (w *walk) fill(t *tiers.Traffic, source string) {
	t.Ends = slices.Repeat([][]tiers.End{{noRoute}}, len(t.Names))
	drawn, routed := w.drawn(source), map[int]bool{}
	for _, vrf := range w.vrfs {
		from := w.stage.index(vrf.Router)
		for i := 0; drawn[vrf] && i < len(w.moves[vrf]); i++ {
			if !routed[from] {
				routed[from], t.Ends[from] = true, nil
			}
			if m := w.moves[vrf][i]; m.To == nil {
				t.Ends[from] = append(t.Ends[from], w.end(m))
			} else {
				t.Hops = append(t.Hops, tiers.Hop{From: from, To: w.stage.index(m.To.Router), Denied: w.denied(m)})
			}
		}
	}
}
