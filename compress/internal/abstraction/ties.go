package abstraction

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/refine"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Tie is a choice between routes from different blocks that the configuration does not settle.
type Tie struct {
	Node     string
	Between  []string
	Decisive bool
}

// markTies finds the routers that may or may not use some block, and reports whether any is new.
func (p *Partition) markTies() (found bool) {
	for v := range int32(len(p.Vertices)) {
		if !slices.ContainsFunc(p.factsOf(v), func(f edgeFacts) bool { return !f.always }) {
			continue
		}
		r, edges := p.Vertices[v], p.EdgesOf(v)
		differs := func(e refine.Edge) bool { return e.Label != edges[0].Label || p.Target(e) != p.Target(edges[0]) }
		if slices.ContainsFunc(edges, differs) && !slices.Contains(p.tied, r) &&
			slices.ContainsFunc(p.OptionsOf(v, p.Target), isOptional) {
			p.tied, found = append(p.tied, r), true
		}
	}
	return found
}

// Ties lists the ties of the kept routers. One is harmless if all of its options come to the same thing
// for a packet, which a second refinement, of actions alone, shows.
func (p *Partition) Ties(isKept func(*ir.Router) bool) (ties []Tie) {
	if len(p.tied) == 0 {
		return nil
	}
	outcome := p.outcomes()
	byOutcome := func(e refine.Edge) int32 {
		if e.To == refine.NoTarget {
			return refine.NoTarget
		}
		return outcome[p.Target(e)]
	}
	for _, r := range p.tied {
		if v, _ := p.VertexOf(r); isKept(r) {
			decisive := p.isOpen(v) || slices.ContainsFunc(p.OptionsOf(v, byOutcome), isOptional)
			ties = append(ties, Tie{r.Name, between(p.OptionsOf(v, p.Target)), decisive})
		}
	}
	slices.SortFunc(ties, func(x, y Tie) int { return cmp.Compare(x.Node, y.Node) })
	return ties
}

// between names the next routers, or the ends, among which a tie chooses.
func between(options []Option) (names []string) {
	for _, o := range options {
		switch {
		case !slices.ContainsFunc(options, func(p Option) bool { return !p.Always && p.rivals(o) }):
		case o.next != nil:
			names = append(names, o.next.Name)
		default:
			names = append(names, o.End.String())
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// outcomes numbers the blocks so that a packet fares the same from those with one number.
func (p *Partition) outcomes() []int32 {
	actions := map[Action]int32{}
	g := p.abstractGraph(func(label int32) int32 {
		l := &p.Labels[label]
		if l.Kind == Hears {
			return -1
		}
		if _, ok := actions[l.Action]; !ok {
			actions[l.Action] = int32(len(actions))
		}
		return actions[l.Action]
	})
	for i, pin := range p.Pins {
		if pin.Feature == feature.Waypoint { // whether a packet passes it is part of how it fares
			g.Colours[p.BlockOf(pin.Router)] = int32(i + 1)
		}
	}
	outcome, _ := new(refine.Refiner).Refine(g)
	return outcome
}
