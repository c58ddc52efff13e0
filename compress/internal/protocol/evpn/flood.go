package evpn

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// maxRoutes bounds the different routes that a speaker may hold under one distinguisher.
const maxRoutes = 64

// A flood spreads the routes of one distinguisher. Like Batfish, it takes back nothing that it has sent.
type flood struct {
	*srp.Solution
	// selects is false for a flood that passes on every route, to find the speakers that one may reach
	// before a better one takes its place.
	selects bool
	// holdings is indexed by a speaker's RIB. reached lists them in the order that routes came.
	holdings map[int32]*holding
	reached  []*holding
	queue    []*holding
	scratch  []attribute.Candidate
	// evicted lists the sessions of tenants that the routes came by, if they no longer show there.
	evicted []*topology.Edge
}

// A holding is what one speaker has. Batfish selects, and passes on, one route of each table.
type holding struct {
	*speaker
	tables [3]table
	// via lists the edges from earlier holdings that bring it routes: the certain ones, if there are any.
	via     []*topology.Edge
	sureVia bool
	order   int
	queued  bool
}

// The tables.
const (
	exported = iota
	fromEBGP
	fromIBGP
)

// A table holds the routes that may be selected, and is certain to have one as good as its floor.
type table struct {
	routes []type5
	floor  attribute.Rank
}

func (t *table) isCertain() bool { return t.floor != attribute.WorstRank }

func newFlood(s *srp.Solution, exports []*export, selects bool) *flood {
	f := &flood{Solution: s, selects: selects, holdings: map[int32]*holding{}, evicted: evictedBy(exports)}
	for _, x := range exports {
		h := f.holdingOf(x.speaker)
		f.offer(h, &h.tables[exported], x.routes, x.certain)
	}
	var offers []type5
	for head := 0; head < len(f.queue) && !s.InDoubt(); head++ {
		from := f.queue[head]
		from.queued = false
		for _, id := range s.Graph.OutOf(from.rib) {
			if e := &s.Graph.Edges[id]; s.Carries(e) {
				offers = f.cross(from, e, offers[:0])
			}
		}
	}
	return f
}

func (f *flood) holdingOf(s *speaker) *holding {
	h := f.holdings[s.rib]
	if h == nil {
		none := table{floor: attribute.WorstRank}
		h = &holding{speaker: s, tables: [3]table{none, none, none}, order: len(f.reached)}
		f.holdings[s.rib], f.reached = h, append(f.reached, h)
	}
	return h
}

// cross sends a holding's routes over one edge. offers is scratch space.
func (f *flood) cross(from *holding, e *topology.Edge, offers []type5) []type5 {
	certain := false
	for n := range from.tables {
		t := &from.tables[n]
		all := t.isCertain()
		for i := range t.routes {
			r, state := send(f.Solution, e, &t.routes[i])
			if all = all && state == topology.Up; state != topology.Down {
				offers = append(offers, r)
			}
		}
		certain = certain || all
	}
	if len(offers) == 0 {
		return offers
	}
	if e.Connection != srp.None && f.States[e.Connection] == topology.MaybeUp {
		f.Raise(f.Use(feature.UncertainSession, e.To, "the session with "+e.Sender.String()))
	}
	to, kind := f.holdingOf(f.Graph.RIBs[e.To].Preference.(*speaker)), fromEBGP
	if f.Of(&offers[0].Route).Protocol == ir.IBGP {
		kind = fromIBGP
	}
	if f.offer(to, &to.tables[kind], offers, certain) && from.order < to.order && (certain || !to.sureVia) {
		if certain && !to.sureVia {
			to.via, to.sureVia = nil, true
		}
		to.via = append(to.via, e)
	}
	return offers
}

func (f *flood) rank(h *holding, r *type5) attribute.Rank {
	f.scratch = append(f.scratch[:0], attribute.Candidate{Route: r.Route})
	h.decision.Rank(f.Pool, f.scratch)
	return f.scratch[0].Rank
}

// offer gives a table some routes, of which one is there if they are certain. It reports whether any may win.
func (f *flood) offer(h *holding, t *table, routes []type5, certain bool) (taken bool) {
	changed := false
	if certain && f.selects {
		worst := f.rank(h, &routes[0])
		for i := 1; i < len(routes); i++ {
			if rank := f.rank(h, &routes[i]); worst.Beats(rank) {
				worst = rank
			}
		}
		if worst.Beats(t.floor) {
			t.floor, changed = worst, true
			t.routes = slices.DeleteFunc(t.routes, func(r type5) bool { return worst.Beats(f.rank(h, &r)) })
		}
	}
	for i := range routes {
		if r := &routes[i]; !t.floor.Beats(f.rank(h, r)) {
			taken, changed = true, f.merge(t, r) || changed
		}
	}
	if len(t.routes) > maxRoutes {
		f.Raise(f.Use(feature.Limits, h.rib, "too many different type-5 routes to "+f.Entry.String()))
	}
	if changed && !h.queued {
		h.queued, f.queue = true, append(f.queue, h)
	}
	return taken
}

// merge adds a route to a table, and reports whether that changed it.
func (f *flood) merge(t *table, r *type5) bool {
	i := slices.IndexFunc(t.routes, func(q type5) bool {
		return q.Attrs == r.Attrs && q.NextHop == r.NextHop && q.exporter == r.exporter &&
			(!f.selects || q.Distance == r.Distance && q.Reflections == r.Reflections)
	})
	if i < 0 {
		t.routes = append(t.routes, *r)
		return true
	}
	into, before := &t.routes[i], t.routes[i]
	f.Bound(&into.Route, &r.Route)
	into.someASes = union(f.Solution, into.someASes, r.someASes)
	into.someClusters = union(f.Solution, into.someClusters, r.someClusters)
	if into.Path != r.Path {
		into.Path = 0
	}
	if into.Originator != r.Originator {
		into.Originator = 0
	}
	return *into != before
}

// best returns the routes that a speaker may offer its tenants, and whether it is certain to offer one.
func (f *flood) best(h *holding) (routes []type5, certain bool) {
	floor := attribute.WorstRank
	for n := range h.tables {
		if h.tables[n].floor.Beats(floor) {
			floor = h.tables[n].floor
		}
	}
	for n := range h.tables {
		for i, r := range h.tables[n].routes {
			if !floor.Beats(f.rank(h, &h.tables[n].routes[i])) {
				routes = append(routes, r)
			}
		}
	}
	return routes, floor != attribute.WorstRank
}

// An arrival is the [srp.Relayed] source of the routes that a flood brought to one speaker.
type arrival struct {
	holdings map[int32]*holding
	graph    *srp.Graph
	at       *holding
	evicted  []*topology.Edge
}

// Originate is never called: the route is relayed.
func (*arrival) Originate(*srp.Solution, *srp.Originated) bool { return false }

// Via implements [srp.Relayed].
func (a *arrival) Via(prefer func(*ir.Router) bool) (edges []*topology.Edge) {
	for h := a.at; len(h.via) > 0; {
		preferred := slices.IndexFunc(h.via, func(e *topology.Edge) bool { return prefer(a.graph.RouterOf(e.From)) })
		e := h.via[max(preferred, 0)]
		edges, h = append(edges, e), a.holdings[e.From]
	}
	return append(edges, a.evicted...)
}
