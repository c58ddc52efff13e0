package compress

import (
	"slices"

	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/refine"
	"bonsai/compress/internal/routing"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// An analysis compresses one class at a time, in memory that it reuses. Its work is in proportion
// to the routers that the class's routes reach, not to the network.
type analysis struct {
	*Compressor
	full *routing.View

	zones    []zone
	cells    []cell
	natPorts []*ir.Interface
	// pins holds the routers that stand alone; exact marks those whose ports must be told apart too.
	pins  []pin
	exact []bool

	behaviour
	refiner refine.Refiner
	keeper
	caseSplit

	// Scratch space.
	key       []byte
	cellIndex map[string]int
	exits     []routing.Exit
	hops      []routing.Hop
	moveList  []move
}

type pin struct {
	router *ir.Router
	feature.Use
}

func (c *Compressor) newAnalysis(solver *routing.Solver) *analysis {
	n := len(c.net.Routers)
	a := &analysis{Compressor: c, full: solver.Full(), exact: make([]bool, n), cellIndex: map[string]int{}}
	a.vertexOf, a.labelIDs = make([]int32, n), map[label]int32{}
	a.kept.Has, a.analysis = make([]bool, n), a
	return a
}

func (a *analysis) pin(r *ir.Router, why feature.Use, exact bool) {
	if a.exact[r.Index] = a.exact[r.Index] || exact; !slices.ContainsFunc(a.pins, func(p pin) bool { return p.router == r }) {
		a.pins = append(a.pins, pin{r, why})
	}
}

func (a *analysis) compress(class Class, e *prefixes.Entry) *Slice {
	defer a.finish(e)
	slice := &Slice{Class: class}
	if doubts := a.analyse(e); doubts != nil {
		a.keepWhole(slice, doubts)
		return slice
	}
	a.closeKeptSet(nil, true)
	a.describe(slice)
	slice.anonymous = a.isAnonymous(slice)
	return slice
}

// grow returns the routers that a class needs if these are kept, and no port is down.
func (a *analysis) grow(e *prefixes.Entry, kept []int32) []int32 {
	defer a.finish(e)
	if a.analyse(e) != nil {
		return a.whole().kept
	}
	a.closeKeptSet(kept, false)
	return slices.Sorted(slices.Values(a.kept.List))
}

// analyse groups the routers, or says why the whole network must be kept.
func (a *analysis) analyse(e *prefixes.Entry) (doubts []feature.Use) {
	if a.start(e); len(a.opaque) > 0 {
		return a.opaque
	}
	doubt := a.addNATZones()
	if doubt == nil {
		doubt = a.groupByCases()
	}
	if doubt != nil && doubt.Feature == feature.OrderDependence {
		// Where prefixes need each other, the verdict must not depend on which an earlier class met first.
		a.full.Forget()
		doubt = a.groupByCases()
		if doubt != nil {
			a.full.Forget()
		}
	}
	if doubt != nil {
		return []feature.Use{*doubt}
	}
	return nil
}

// finish frees what only this class needed.
func (a *analysis) finish(e *prefixes.Entry) {
	a.dropCases()
	a.full.Done(e)
}

func (a *analysis) start(e *prefixes.Entry) {
	for _, p := range a.pins {
		a.exact[p.router.Index] = false
	}
	a.zones, a.cells, a.natPorts, a.pins = a.zones[:0], a.cells[:0], a.natPorts[:0], a.pins[:0]
	for _, r := range a.waypoints {
		a.pins = append(a.pins, pin{r, feature.Use{Feature: feature.Waypoint, Node: r.Name}})
	}
	a.addZone(e)
	a.full.TakeDoubt()
}

// group refines, again whenever the result shows a loop or a tie that the labels must tell apart.
// Unless mayBeOpen, it stops short if the routing is open.
func (a *analysis) group(mayBeOpen bool) *feature.Use {
	a.tied = a.tied[:0]
	for {
		a.observe()
		if doubt := a.full.TakeDoubt(); doubt != nil || !mayBeOpen && a.hasOpenEdges() {
			return doubt
		}
		a.refine()
		if !a.markTies() && !a.pinLoops() {
			return nil
		}
	}
}
