package compress

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/refine"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// An option is a kind of thing that a router may do with the packets of one cell in one VRF.
type option struct {
	action
	// group is that of the next router, by whatever partition is in question.
	group int32
	sure  bool
	// next is an example of the next router, or nil.
	next *ir.Router
}

func (o option) compare(p option) int {
	return cmp.Or(label{action: o.action}.compare(label{action: p.action}), cmp.Compare(o.group, p.group))
}

// distinct sorts options and joins the equal ones. The only option for a packet is sure.
func distinct(options []option) []option {
	slices.SortStableFunc(options, option.compare)
	out := options[:0]
	for _, o := range options {
		if n := len(out); n > 0 && out[n-1].action == o.action && out[n-1].group == o.group {
			out[n-1].sure = out[n-1].sure || o.sure
		} else {
			out = append(out, o)
		}
	}
	for i := range out {
		if (i == 0 || !out[i-1].rivals(out[i])) && (i == len(out)-1 || !out[i+1].rivals(out[i])) {
			out[i].sure = true
		}
	}
	return out
}

func (o option) rivals(p option) bool { return o.cell == p.cell && o.vrf == p.vrf }

func isUnsure(o option) bool { return !o.sure }

// optionsOf lists a vertex's options, with its targets in the given groups.
func (a *analysis) optionsOf(v int32, group func(refine.Edge) int32) (options []option) {
	edges, facts := a.edgesOf(v)
	for i, e := range edges {
		if l := &a.labels[e.Label]; l.kind != hears {
			o := option{action: l.action, group: group(e), sure: facts[i].sure}
			if e.To != refine.NoTarget {
				o.next = a.vertices[e.To]
			}
			options = append(options, o)
		}
	}
	return distinct(options)
}

// markTies finds the routers that may or may not use some group, and reports whether any is new.
func (a *analysis) markTies() (found bool) {
	for v, r := range a.vertices {
		edges, facts := a.edgesOf(int32(v))
		unsure := slices.ContainsFunc(facts, func(f edgeFacts) bool { return !f.sure })
		if unsure && slices.ContainsFunc(edges, func(e refine.Edge) bool { return e.Label != edges[0].Label || a.blockOf(e) != a.blockOf(edges[0]) }) &&
			!slices.Contains(a.tied, r) && slices.ContainsFunc(a.optionsOf(int32(v), a.blockOf), isUnsure) {
			a.tied, found = append(a.tied, r), true
		}
	}
	return found
}

// ties lists the ties of the kept routers. One is harmless if all of its options come to the same
// thing for a packet, which a second refinement, of actions alone, shows.
func (a *analysis) ties() (ties []Tie) {
	if len(a.tied) == 0 {
		return nil
	}
	outcome := a.outcomes()
	byOutcome := func(e refine.Edge) int32 {
		if e.To == refine.NoTarget {
			return refine.NoTarget
		}
		return outcome[a.blockOf(e)]
	}
	for _, r := range a.tied {
		if !a.Has(r) {
			continue
		}
		v := a.vertexOf[r.Index] - 1
		tie := Tie{Node: r.Name, Decisive: a.isOpen(v) || slices.ContainsFunc(a.optionsOf(v, byOutcome), isUnsure)}
		options := a.optionsOf(v, a.blockOf)
		for _, o := range options {
			if !slices.ContainsFunc(options, func(p option) bool { return !p.sure && p.rivals(o) }) {
				continue
			}
			if o.next != nil {
				tie.Between = append(tie.Between, o.next.Name)
			} else {
				tie.Between = append(tie.Between, o.end.String())
			}
		}
		slices.Sort(tie.Between)
		tie.Between = slices.Compact(tie.Between)
		ties = append(ties, tie)
	}
	slices.SortFunc(ties, func(x, y Tie) int { return cmp.Compare(x.Node, y.Node) })
	return ties
}

// outcomes numbers the groups so that a packet fares the same from those with one number.
func (a *analysis) outcomes() []int32 {
	g := refine.Graph{Colours: make([]int32, len(a.leaders)), Start: []int32{0}}
	actions := map[action]int32{}
	for _, v := range a.leaders {
		edges, _ := a.edgesOf(v)
		for _, e := range edges {
			if l := a.labels[e.Label]; l.kind != hears {
				if _, ok := actions[l.action]; !ok {
					actions[l.action] = int32(len(actions))
				}
				g.Edges = append(g.Edges, refine.Edge{Label: actions[l.action], To: a.blockOf(e)})
			}
		}
		g.Start = append(g.Start, int32(len(g.Edges)))
	}
	for i, p := range a.pins {
		if p.Feature == feature.Waypoint { // whether a packet passes it is part of how it fares
			g.Colours[a.Group(p.router)] = int32(i + 1)
		}
	}
	outcome, _ := new(refine.Refiner).Refine(&g)
	return outcome
}
