package compress

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"bonsai/compress/internal/refine"
	"bonsai/internal/ir"
)

// An Explanation says why two routers are, or are not, in one group.
type Explanation struct {
	Same bool `json:"same"`
	// Summary is one or two plain sentences.
	Summary string `json:"summary"`
	// Difference is the first real difference. It may lie between two routers further along the
	// paths. Routers of one group can have one too: drift that does not matter for this class.
	Difference *Difference `json:"difference,omitempty"`
}

// A Difference is a place where two routers do something else.
type Difference struct {
	// Sides holds what each of the two routers does, in the order asked.
	Sides [2]Side `json:"sides"`
	// Witness describes a route or a packet on which two policies differ.
	Witness string `json:"witness,omitempty"`
}

// A Side is one router's half of a [Difference].
type Side struct {
	Node      string `json:"node"`
	Neighbour string `json:"neighbour,omitempty"`
	Policy    string `json:"policy,omitempty"`
	Does      string `json:"does"`
}

// Explain compares routers a and b for the slice's class.
func (c *Compressor) Explain(slice *Slice, a, b string) (*Explanation, error) {
	var pair [2]*ir.Router
	for i, name := range [2]string{a, b} {
		// Batfish lowers the case of hostnames.
		if pair[i] = cmp.Or(c.net.ByName[name], c.net.ByName[strings.ToLower(name)]); pair[i] == nil {
			return nil, fmt.Errorf("the network has no router %q", name)
		}
	}
	e, err := c.entryOf(slice.Prefix)
	if err != nil {
		return nil, err
	}
	x := explainer{analysis: c.newAnalysis(c.graph.NewSolver())}
	both := fmt.Sprintf("%s and %s", pair[0].Name, pair[1].Name)
	if doubts := x.analyse(e); doubts != nil {
		x.ungrouped = true
		return &Explanation{Same: pair[0] == pair[1], Difference: x.drift(pair), Summary: fmt.Sprintf(
			"No routers are merged for %s, because of %s.", slice.Prefix, pin{Use: doubts[0]}.describe())}, nil
	}
	groups := slice.Groups()
	group := groups[slices.IndexFunc(groups, func(g Group) bool { return slices.Contains(g.Members, pair[0].Name) })]
	if slices.Contains(group.Members, pair[1].Name) {
		out := &Explanation{Same: true, Difference: x.drift(pair), Summary: fmt.Sprintf("%s are in one group for %s.", both, slice.Prefix)}
		if group.Split {
			out.Summary += fmt.Sprintf(" Routing has several stable solutions: each member behaves like one of %s, and it is open which.", strings.Join(group.Kept, ", "))
		}
		if out.Difference != nil {
			out.Summary += " Their configs differ, but that does not set them apart for it."
		}
		return out, nil
	}
	difference, where := x.difference(pair)
	return &Explanation{Difference: difference, Summary: fmt.Sprintf("%s are in different groups for %s.%s", both, slice.Prefix, where)}, nil
}

type explainer struct {
	*analysis
	ungrouped bool
}

// difference follows two routers of different groups along their paths, to where one does
// something that the other does not. If that is not at the start, a sentence says where.
func (x *explainer) difference(start [2]*ir.Router) (d *Difference, where string) {
	seen := map[[2]*ir.Router]bool{}
	for pair := start; d == nil; {
		seen[pair] = true
		for side, r := range pair {
			if pair != start && x.delivers(r) && !x.delivers(pair[1-side]) {
				return x.conducts(start), fmt.Sprintf(" A path from %s arrives at %s, where one from %s has only come to %s.",
					start[side].Name, r.Name, start[1-side].Name, pair[1-side].Name)
			}
		}
		next, ok := x.divergence(pair)
		if d = x.cause(pair); d == nil && (!ok || seen[next] || x.pinOf(pair[0]) != "" || x.pinOf(pair[1]) != "") {
			d = x.conducts(pair)
		}
		pair = next
	}
	if nodes := []string{d.Sides[0].Node, d.Sides[1].Node}; nodes[0] != start[0].Name || nodes[1] != start[1].Name {
		where = fmt.Sprintf(" The cause lies further along their paths, at %s.", strings.Join(slices.Compact(nodes), " and "))
	}
	return d, where
}

// delivers reports whether a router has an address in the class, and sends no packet on.
func (x *explainer) delivers(r *ir.Router) bool {
	return slices.ContainsFunc(x.zones[0].owners, func(vrf *ir.VRF) bool { return vrf.Router == r }) &&
		!slices.ContainsFunc(x.edges(r), func(e refine.Edge) bool { return e.To != refine.NoTarget })
}

func (x *explainer) conducts(pair [2]*ir.Router) *Difference {
	return &Difference{Sides: [2]Side{x.conduct(pair[0]), x.conduct(pair[1])}}
}

func (x *explainer) pinOf(r *ir.Router) string {
	if i := slices.IndexFunc(x.pins, func(p pin) bool { return p.router == r }); i >= 0 {
		return x.pins[i].describe()
	}
	return ""
}

func (x *explainer) edges(r *ir.Router) []refine.Edge {
	if v := x.vertexOf[r.Index]; v != 0 {
		edges, _ := x.edgesOf(v - 1)
		return edges
	}
	return nil
}

// divergence finds two next routers, in different groups, that the pair reach by the same action,
// where one of the pair has no such move to the other's group. It fails if their actions differ.
func (x *explainer) divergence(pair [2]*ir.Router) (next [2]*ir.Router, ok bool) {
	for side := range pair {
		others := x.edges(pair[1-side])
		for _, e := range x.edges(pair[side]) {
			same := func(f refine.Edge) bool { return x.labels[f.Label].action == x.labels[e.Label].action }
			i := slices.IndexFunc(others, same)
			if i < 0 {
				return next, false
			}
			if !ok && !slices.ContainsFunc(others, func(f refine.Edge) bool { return same(f) && x.blockOf(f) == x.blockOf(e) }) {
				next[side], next[1-side], ok = x.vertices[e.To], x.vertices[others[i].To], true
			}
		}
	}
	return next, ok
}

// conduct says what a router does with the class.
func (x *explainer) conduct(r *ir.Router) Side {
	side := Side{Node: r.Name}
	var acts []string
	if why := x.pinOf(r); why != "" {
		acts = append(acts, "stands alone ("+why+")")
	}
	for _, m := range x.moves(x.full, r) {
		what := "packets"
		if m.cell >= 0 {
			what += " to " + m.dst.String()
		}
		if m.from.Name != "default" {
			what += " in VRF " + m.from.Name
		}
		switch {
		case m.kind == hears:
			what = "hears the route from " + m.to.Router.Name
		case m.kind == changesVRF:
			what = "hands " + what + " to VRF " + m.to.Name
		case m.to != nil:
			what = "sends " + what + " to " + m.to.Router.Name
		default:
			what = "ends " + what + " as " + m.end.String()
		}
		if !slices.Contains(acts, what) {
			acts = append(acts, what)
		}
	}
	const shown = 4
	if len(acts) > shown {
		acts = append(acts[:shown], fmt.Sprintf("and %d more", len(acts)-shown))
	}
	if len(x.edges(r)) == 0 {
		acts = append(append(acts, "has no route"), x.sharedAS(r)...)
	}
	if sources := x.routers.kinds[x.routers.kindOf[r.Index]].sources; !slices.Equal(sources, []string{"default"}) {
		acts = append(acts, fmt.Sprintf("has active interfaces in the VRFs %q", sources))
	}
	side.Does = strings.Join(acts, "; ")
	return side
}

// sharedAS names an owner of the class with the router's AS, as loop prevention drops its routes.
func (x *explainer) sharedAS(r *ir.Router) []string {
	for _, owner := range x.zones[0].owners {
		theirs := x.graph.VisibleASes(owner.Router)
		for _, asn := range x.graph.VisibleASes(r) {
			if owner.Router != r && slices.Contains(theirs, asn) {
				return []string{fmt.Sprintf("shares AS %d with %s", asn, owner.Router.Name)}
			}
		}
	}
	return nil
}
