package compress

import (
	"net/netip"
	"sync"

	"bonsai/compress/internal/abstraction"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/ties"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// GroupIndexes returns the index in [Slice.Groups] of each router's group, without the cost of listing their
// names. Like [Compressor.Forwarding], it is there for package query: the routers are in an internal order.
func (s *Slice) GroupIndexes() []int32 { return s.groups.ByRouter() }

// A predictor implements [forwarding.Model].
type predictor struct {
	filter.Rulebook
	compressor *Compressor
	workers    sync.Pool // which remember the prefixes that many classes need
}

// worker returns one that must be put back.
func (p *predictor) worker() *worker {
	if w, ok := p.workers.Get().(*worker); ok {
		return w
	}
	return p.compressor.newWorker()
}

func (p *predictor) Graph(class netip.Prefix) *forwarding.Graph {
	d, err := p.compressor.entryOf(class)
	if err != nil {
		return nil
	}
	w := p.worker()
	defer p.workers.Put(w)
	defer w.f.Done()
	if w.findAbstraction(d) != nil || w.f.Cases.Prefix != nil || w.f.Region != nil {
		return nil
	}
	g := &forwarding.Graph{Moves: make([][]forwarding.Move, len(w.net.Routers)), Translates: len(w.f.Zones) > 1}
	actions := map[abstraction.Action]string{}
	for _, r := range w.f.Vertices {
		for _, m := range w.f.Moves(w.f.Whole, r) {
			if m.Kind == abstraction.Hears {
				continue
			}
			move := forwarding.Move{
				Cell: forwarding.AllCells, From: m.From, To: m.To, Port: m.Hop.Port, ToPort: m.Hop.To, End: int(m.End),
			}
			if m.Cell >= forwarding.AllCells && m.Cell < w.f.Zones[0].End { // else NAT has changed the destination
				move.Cell, m.Cell = int(m.Cell), 0
			}
			if actions[m.Action] == "" {
				actions[m.Action] = string(w.network.AppendAction(nil, &m.Action))
			}
			move.Action, move.Detour = actions[m.Action], m.Detour != 0
			move.Steered = m.Hop.To != nil && !p.Filters.Rules(m.Hop.To).Steering.Plain()
			move.Unknown = m.Hop.Port != nil && p.Filters.Rules(m.Hop.Port).Out.Unknown != "" ||
				m.Hop.To != nil && p.Filters.Rules(m.Hop.To).In.Unknown != ""
			g.Moves[r.Index] = append(g.Moves[r.Index], move)
		}
	}
	return g
}

// Ties implements [forwarding.TieModel].
func (p *predictor) Ties(class netip.Prefix, kept []string) forwarding.Ties {
	d, err := p.compressor.entryOf(class)
	if err != nil {
		return nil
	}
	w := p.compressor.newWorker()
	if w.findAbstraction(d) != nil || w.f.Cases.Prefix != nil || w.f.Region != nil {
		return nil
	}
	routers := make([]*ir.Router, len(kept))
	for i, name := range kept {
		routers[i] = w.net.ByName[name]
	}
	if options := ties.Of(w.f, routers); options != nil {
		return options
	}
	return nil
}
