package fate

import (
	"slices"

	"bonsai/internal/failure"
)

// evaluate gives each place its value. Where places lead in a circle it goes over them until nothing changes: a
// packet loops unless that is shown otherwise, and has no other end unless it is shown to.
func (w *Walker) evaluate() {
	e := evaluation{Walker: w}
	for i := 0; i < len(w.places) && !w.loopFree; i++ {
		w.places[i].may, w.places[i].must = failure.Loop, failure.Loop
	}
	for i := range w.places {
		e.visit(int32(i))
	}
	for changed := e.circles; changed; {
		changed = false
		for _, i := range e.order {
			p := &w.places[i]
			v := e.combine(p)
			changed = changed || v.may != p.may || v.must != p.must
			p.may, p.must = v.may, v.must
		}
	}
	for i := 0; e.circles && i < len(w.places); i++ {
		w.places[i].least = 0 // the lengths were cut short at the circle
	}
}

type evaluation struct {
	*Walker
	// order lists the places, each after those that it leads to unless they are on a circle.
	order   []int32
	circles bool
	shapes  []uint64
}

func (e *evaluation) visit(i int32) {
	p := &e.places[i]
	if p.visited {
		e.circles = e.circles || !p.finished
		return
	}
	p.visited = true
	for _, s := range e.steps[p.start:p.end] {
		if s.place != nowhere {
			e.visit(s.place)
		}
	}
	p.value, p.finished, e.order = e.combine(p), true, append(e.order, i)
}

// combine sums up a place's steps. A VRF takes all that are always there, or else at least one of the others.
func (e *evaluation) combine(p *place) (v value) {
	every, shortest, sure := ^failure.Ends(0), ^uint16(0), false
	e.shapes = e.shapes[:0]
	for i := p.start; i < p.end; i++ {
		s := &e.steps[i]
		next := e.valueOf(s)
		if s.to != nil && next.most > 0 {
			next.least, next.most = next.least+1, next.most+1
		}
		v.may, v.most = v.may|next.may, max(v.most, next.most)
		every, shortest = every&next.must, min(shortest, next.least)
		kind := uint64(s.kind) << 1
		if s.always {
			sure, kind = true, kind|1
			v.must, v.least = v.must|next.must, max(v.least, next.least)
		}
		if shape := mix(next.shape + kind); !slices.Contains(e.shapes, shape) {
			e.shapes = append(e.shapes, shape)
		}
	}
	if !sure {
		v.must, v.least = every, shortest
	}
	if e.Demand.Waypoints[p.vrf.Router.Name] {
		v.may, v.must = v.may&^failure.Bypasses, v.must&^failure.Bypasses
	}
	v.shape = Hash(e.shapes)
	return v
}

func (w *Walker) valueOf(s *step) value {
	if s.place != nowhere {
		return w.places[s.place].value
	}
	v := value{may: s.end, shape: uint64(s.end) << 8}
	if s.end&failure.Arrives != 0 {
		v.least, v.most = 1, 1
		if w.Demand.Waypoints != nil {
			v.may |= failure.Bypasses
		}
	}
	v.must = v.may
	return v
}

// Hash is equal for equal sets. It reorders the members.
func Hash(set []uint64) (sum uint64) {
	slices.Sort(set)
	for _, member := range slices.Compact(set) {
		sum = mix(sum + member)
	}
	return sum
}

func mix(h uint64) uint64 {
	const goldenRatio = 0x9e3779b97f4a7c15
	h = (h ^ h>>31 + 1) * goldenRatio
	h = (h ^ h>>29) * goldenRatio
	return h ^ h>>32
}
