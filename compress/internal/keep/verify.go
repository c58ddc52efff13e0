package keep

import (
	"maps"
	"slices"

	"bonsai/compress/internal/fib"
	"bonsai/internal/ir"
)

// maxWidenings bounds the rings of neighbours added to a slice before the whole network is kept.
const maxWidenings = 6

// Verify solves the slice as a scenario of its own, and grows it until every kept router forwards as it
// does in the whole network. Removing routers can do more than take routes away: it can free an
// address, leave a static route pointing at nothing, or let a losing route win.
func (k *Set) Verify(mayDownPorts bool) {
	for widened := 0; len(k.Kept.List) < len(k.a.Net.Routers); {
		k.a.Whole.TakeDoubt() // a route that only seemed to be needed; the slice shows whether it is
		maps.DeleteFunc(k.Down, func(port *ir.Interface, _ bool) bool { return k.keepsNeighbour(port) })
		wrong, stray := k.compareSlice()
		if wrong == nil {
			return
		}
		if !k.closeStrayPorts(stray, mayDownPorts) {
			k.widen(wrong, widened)
			widened++
		}
		k.meetNeeds()
	}
	k.a.Whole.TakeDoubt()
	k.Down = nil
}

func (k *Set) keepsNeighbour(port *ir.Interface) bool {
	return slices.ContainsFunc(port.Neighbours, func(n *ir.Interface) bool { return k.Has(n.Router) })
}

// closeStrayPorts takes down each port that a route leads out of to a dropped neighbour, or else keeps
// the neighbour. It reports whether it changed anything.
func (k *Set) closeStrayPorts(stray []fib.Hop, mayDownPorts bool) (changed bool) {
	for _, hop := range stray {
		port := hop.Port
		leavesRoute := slices.ContainsFunc(port.Addresses, func(a ir.Address) bool { return a.DiscardsWhenDown })
		if mayDownPorts && port.CanGoDown && len(port.Router.Files) > 0 && len(port.Gateways) == 0 && !leavesRoute &&
			!k.thorough[port.Router] && !k.keepsNeighbour(port) {
			if k.Down == nil {
				k.Down = map[*ir.Interface]bool{}
			}
			changed, k.Down[port] = changed || !k.Down[port], true
		} else if !k.Has(hop.To.Router) {
			k.add(hop.To.Router)
			changed = true
		}
	}
	return changed
}

// widen keeps more, by steps: the suppliers of every route that a kept router has, then all of those of
// the wrong routers, then rings of neighbours, and in the end everything.
func (k *Set) widen(wrong []*ir.Router, step int) {
	routers := k.a.Net.Routers
	if step > 0 {
		if k.thorough == nil {
			k.thorough = map[*ir.Router]bool{}
		}
		for _, r := range wrong {
			k.thorough[r] = true
		}
		maps.DeleteFunc(k.Down, func(port *ir.Interface, _ bool) bool { return k.thorough[port.Router] })
		k.support, k.closed = newSupport(k), 0
	}
	for _, id := range slices.Clone(k.Kept.List) {
		r := routers[id]
		for _, z := range k.a.Zones {
			k.support.everyRIB(r, z.Entry)
		}
		if step > 2 {
			k.thorough[r] = true
		}
		if step > 3 || step > 1 && k.thorough[r] {
			for _, neighbour := range k.a.Linked[id] {
				k.add(routers[neighbour])
			}
		}
	}
	if step >= maxWidenings {
		for _, r := range routers {
			k.add(r)
		}
	}
}
