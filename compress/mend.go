package compress

import (
	"maps"
	"slices"

	"bonsai/compress/internal/refine"
	"bonsai/compress/internal/routing"
	"bonsai/internal/ir"
)

// maxWidenings bounds the rings of neighbours added to a slice before the whole network is kept.
const maxWidenings = 6

// mend solves the slice as a network of its own, and grows it until every kept router forwards as
// it does in the full network. Removing routers can do more than take routes away: it can free an
// address, leave a static route pointing at nothing, or let a losing route win.
func (a *analysis) mend(mayDownPorts bool) {
	for widened := 0; len(a.kept.List) < len(a.net.Routers); {
		a.full.TakeDoubt() // a route that only seemed to be needed; the slice shows whether it is
		maps.DeleteFunc(a.downed, func(port *ir.Interface, _ bool) bool { return a.keepsNeighbour(port) })
		wrong, stray := a.compareSlice()
		if wrong == nil {
			return
		}
		if !a.cure(stray, mayDownPorts) {
			a.widen(wrong, widened)
			widened++
		}
		a.meetNeeds()
	}
	a.full.TakeDoubt()
	a.downed = nil
}

func (a *analysis) keepsNeighbour(port *ir.Interface) bool {
	return slices.ContainsFunc(port.Neighbours, func(n *ir.Interface) bool { return a.Has(n.Router) })
}

// compareSlice returns the kept routers that forward otherwise in the slice, and their hops of the
// full network whose port now leads to nobody.
func (a *analysis) compareSlice() (wrong []*ir.Router, stray []routing.Hop) {
	slice := a.full.Slice(&a.kept, a.downed)
	defer slice.Forget()
	if a.cases != nil {
		return a.compareCases(slice)
	}
	return a.compare(slice, a.Group)
}

// compare holds each kept router against the block that it is said to be in.
func (a *analysis) compare(slice *routing.View, blockOf func(*ir.Router) int32) (wrong []*ir.Router, stray []routing.Hop) {
	for _, id := range a.kept.List {
		r := a.net.Routers[id]
		want := a.optionsOf(a.leaders[blockOf(r)], a.blockOf)
		var got []option
		var silent []*ir.Interface
		for _, m := range a.moves(slice, r) {
			o := option{action: m.action, group: refine.NoTarget, sure: m.hop.Sure}
			if m.to != nil {
				o.group = blockOf(m.to.Router)
			} else if m.hop.Port != nil {
				silent = append(silent, m.hop.Port)
			}
			if m.kind != hears {
				got = append(got, o)
			}
		}
		if slice.TakeDoubt() == nil && a.sameOptions(want, distinct(got)) {
			continue
		}
		wrong = append(wrong, r)
		for _, m := range a.moves(a.full, r) {
			if m.hop.To != nil && !a.Has(m.hop.To.Router) && slices.Contains(silent, m.hop.Port) {
				stray = append(stray, *m.hop)
			}
		}
	}
	return wrong, stray
}

func (a *analysis) sameOptions(x, y []option) bool {
	equal := func(o, p option) bool { return o.action == p.action && o.group == p.group && o.sure == p.sure }
	return slices.EqualFunc(x, y, equal) || slices.EqualFunc(a.byCell(x), a.byCell(y), equal)
}

// byCell spells out the options that hold for all cells of a zone.
func (a *analysis) byCell(options []option) (out []option) {
	for _, o := range options {
		if o.cell >= 0 {
			out = append(out, o)
			continue
		}
		z := a.zones[-1-o.cell]
		for o.cell = z.first; o.cell < z.end; o.cell++ {
			out = append(out, o)
		}
	}
	return distinct(out)
}

// cure takes down each port that a route leads out of to a dropped neighbour, or else keeps the
// neighbour. It reports whether it changed anything.
func (a *analysis) cure(stray []routing.Hop, mayDownPorts bool) (changed bool) {
	for _, hop := range stray {
		port := hop.Port
		leavesRoute := slices.ContainsFunc(port.Addresses, func(address ir.Address) bool { return address.DiscardsWhenDown })
		if mayDownPorts && port.CanGoDown && len(port.Router.Files) > 0 && len(port.Gateways) == 0 && !leavesRoute &&
			!a.thorough[port.Router] && !a.keepsNeighbour(port) {
			if a.downed == nil {
				a.downed = map[*ir.Interface]bool{}
			}
			changed, a.downed[port] = changed || !a.downed[port], true
		} else if !a.Has(hop.To.Router) {
			a.Keep(hop.To.Router)
			changed = true
		}
	}
	return changed
}

// widen keeps more, by steps: the suppliers of every route that a kept router has, then all of
// those of the wrong routers, then rings of neighbours, and in the end everything.
func (a *analysis) widen(wrong []*ir.Router, step int) {
	if step > 0 {
		if a.thorough == nil {
			a.thorough = map[*ir.Router]bool{}
		}
		for _, r := range wrong {
			a.thorough[r] = true
		}
		maps.DeleteFunc(a.downed, func(port *ir.Interface, _ bool) bool { return a.thorough[port.Router] })
		a.support, a.closed = a.full.NewSupport(a), 0
	}
	for _, id := range slices.Clone(a.kept.List) {
		r := a.net.Routers[id]
		for _, z := range a.zones {
			a.support.Everything(r, z.entry)
		}
		if step > 2 {
			a.thorough[r] = true
		}
		if step > 3 || step > 1 && a.thorough[r] {
			for _, neighbour := range a.routers.linked[id] {
				a.Keep(a.net.Routers[neighbour])
			}
		}
	}
	if step >= maxWidenings {
		for _, r := range a.net.Routers {
			a.Keep(r)
		}
	}
}
