// Package fate follows one packet from every source of a scenario at once, through every option that a tie leaves.
// It visits each router once, however many paths there are.
package fate

import (
	"slices"

	"bonsai/compress/internal/filter"
	"bonsai/internal/failure"
	"bonsai/internal/feature"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// A Walker holds the memory for one walk at a time. Aim it at an address, and then Send packets there.
type Walker struct {
	moves
	Demand *failure.Demand

	header forwarding.Header
	// first holds each VRF's first place, plus one.
	first  []int32
	places []place
	steps  []step
}

// An entrance is a VRF, with all that its rules can know of how a packet came.
type entrance struct {
	vrf        *ir.VRF
	ingress    int32
	translated bool
	detour     *filter.Detour
}

// A place is an entrance that the packet comes to.
type place struct {
	entrance
	// sibling is the VRF's next place, plus one.
	sibling int32
	// Its steps are steps[start:end], once it is explored.
	start, end int32
	value
	visited, finished bool
}

// A value is the fate of a packet from one place on.
type value struct {
	may, must failure.Ends
	// The longest path that arrives has from least to most routers, as ties settle.
	least, most uint16
	// shape is a hash of the kinds of way that the packet goes.
	shape uint64
}

// A step is a move with the filters applied. It leads to a place, or else ends.
type step struct {
	move
	place int32
}

const nowhere = -1

// Send follows a packet from the sources, and fills in their fates. It leaves out those that are nil. The result
// is a hash of the kinds of way that packets go.
func (w *Walker) Send(h forwarding.Header, sources []*failure.Source, fates []failure.Fate) (shape uint64) {
	w.header, w.places, w.steps = h, w.places[:0], w.steps[:0]
	w.first = append(w.first[:0], make([]int32, len(w.Graph.VRFs))...)
	starts := make([]step, len(sources))
	for i, s := range sources {
		if s != nil {
			starts[i] = w.start(s)
		}
	}
	for next := 0; next < len(w.places); next++ {
		w.explore(next)
	}
	w.evaluate()
	shapes := make([]uint64, 0, len(sources))
	for i, s := range sources {
		fates[i] = (failure.Fate{})
		if s != nil {
			v := w.valueOf(&starts[i])
			fates[i], shapes = w.fate(v), append(shapes, v.shape)
		}
	}
	return Hash(shapes)
}

func (w *Walker) start(s *failure.Source) step {
	if s.Port != nil {
		return w.arrive(move{to: s.Port, next: s.VRF, always: true}, false)
	}
	return step{move{always: true}, w.placeOf(entrance{vrf: s.VRF})}
}

func (w *Walker) fate(v value) failure.Fate {
	f := failure.Fate{May: v.may, Must: v.must}
	if within := w.Demand.Within; within > 0 && int(v.most) > within {
		f.May |= failure.TooLong
		if int(v.least) > within {
			f.Must |= failure.TooLong
		}
	}
	if ends := f.May & failure.Dispositions; ends&(ends-1) == 0 {
		f.Must |= ends
	}
	if v.least == v.most && f.May == f.Must && f.May&failure.Loop == 0 {
		f.Nodes = v.most
	}
	return f
}

func (w *Walker) placeOf(at entrance) int32 {
	vrf := at.vrf
	filters := func(m move) bool {
		return m.port == nil && m.next != nil || m.port != nil && !w.Graph.Filters.Rules(m.port).Out.Plain()
	}
	if at.ingress != filter.FromDevice && !slices.ContainsFunc(w.of(vrf, at.detour), filters) {
		at.ingress = filter.FromDevice
	}
	for i := w.first[vrf.Index]; i > 0; i = w.places[i-1].sibling {
		if w.places[i-1].entrance == at {
			return i - 1
		}
	}
	w.places = append(w.places, place{entrance: at, sibling: w.first[vrf.Index]})
	w.first[vrf.Index] = int32(len(w.places))
	return int32(len(w.places) - 1)
}

func (w *Walker) explore(i int) {
	at, start := w.places[i], int32(len(w.steps))
	for _, m := range w.of(at.vrf, at.detour) {
		w.steps = append(w.steps, w.leave(m, &at))
	}
	w.places[i].start, w.places[i].end = start, int32(len(w.steps))
}

func (w *Walker) leave(m move, at *place) step {
	translated := at.translated
	if m.port != nil {
		if end := w.cross(m.port, true, at.ingress, &translated); end != 0 {
			return ending(m, end)
		}
	}
	switch {
	case m.to != nil:
		return w.arrive(m, translated)
	case m.next != nil:
		return step{m, w.placeOf(entrance{m.next, at.ingress, translated, nil})}
	}
	return ending(m, m.end)
}

func (w *Walker) arrive(m move, translated bool) step {
	rules := w.Graph.Filters.Rules(m.to)
	if end := w.cross(m.to, false, rules.Ingress, &translated); end != 0 {
		return ending(m, end)
	}
	detour, known := filter.DetourFor(w.Graph.Filters, rules, w.header, translated)
	if !known {
		return ending(m, w.unknown(m.next.Use(feature.PolicyRouting, m.to.Name)))
	}
	return step{m, w.placeOf(entrance{m.next, rules.Ingress, translated, detour})}
}

func ending(m move, end failure.Ends) step {
	m.end = end
	return step{m, nowhere}
}

// cross returns the end that a packet meets at a port, if any.
func (w *Walker) cross(port *ir.Interface, egress bool, ingress int32, translated *bool) failure.Ends {
	if w.Graph.Filters.Port(port) == nil {
		return 0
	}
	c := filter.Cross(w.Graph.Filters, port, egress, w.header, ingress, *translated)
	*translated = *translated || c.Translates
	switch {
	case !c.Known:
		return w.unknown(port.VRF.Use(untraced, port.Name))
	case c.Permits:
		return 0
	case egress:
		return failure.DeniedOut
	}
	return failure.DeniedIn
}

var untraced = &feature.Feature{Name: "NAT, or an ACL that is not understood"}

// Arrivals visits the VRFs at which the last packet that was sent may arrive, each with the port that it leaves by.
func (w *Walker) Arrivals(visit func(*ir.VRF, *ir.Interface)) {
	for _, p := range w.places {
		for _, s := range w.steps[p.start:p.end] {
			if s.place == nowhere && s.end&failure.Arrives != 0 {
				visit(p.vrf, s.port)
			}
		}
	}
}

// Drops lists where the last packet that was sent, from a source, comes to one of some ends.
func (w *Walker) Drops(s *failure.Source, ends failure.Ends) (drops []forwarding.Drop) {
	add := func(vrf *ir.VRF, s step) {
		d := forwarding.Drop{Router: vrf.Router.Name, VRF: vrf.Name, Disposition: s.end.Names()[0], Header: w.header}
		if s.end == failure.DeniedIn && s.to != nil {
			d.Router, d.VRF, d.In = s.to.Router.Name, s.to.VRF.Name, s.to.Name
		} else if s.port != nil {
			d.Out = s.port.Name
		}
		if s.end&ends != 0 && !slices.Contains(drops, d) {
			drops = append(drops, d)
		}
	}
	onPath := map[int32]bool{}
	var follow func(vrf *ir.VRF, s step)
	follow = func(vrf *ir.VRF, s step) {
		switch circles, seen := onPath[s.place]; {
		case s.place == nowhere:
			add(vrf, s)
		case circles:
			add(vrf, ending(s.move, failure.Loop))
			add(w.places[s.place].vrf, ending(move{}, failure.Loop))
		case !seen:
			p := &w.places[s.place]
			onPath[s.place] = true
			for _, next := range w.steps[p.start:p.end] {
				follow(p.vrf, next)
			}
			onPath[s.place] = false
		}
	}
	follow(s.VRF, w.start(s))
	return drops
}
