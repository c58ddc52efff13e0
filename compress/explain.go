package compress

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"bonsai/compress/internal/bdd"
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
		if pair[i] = c.net.ByName[name]; pair[i] == nil {
			pair[i] = c.net.ByName[strings.ToLower(name)] // as Batfish names its nodes
		}
		if pair[i] == nil {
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
		return &Explanation{Same: pair[0] == pair[1], Difference: x.drift(pair, false), Summary: fmt.Sprintf(
			"No routers are merged for %s, because of %s.", slice.Prefix, pin{Use: doubts[0]}.describe())}, nil
	}
	if x.Group(pair[0]) == x.Group(pair[1]) {
		out := &Explanation{Same: true, Difference: x.drift(pair, false), Summary: fmt.Sprintf("%s are in one group for %s.", both, slice.Prefix)}
		if out.Difference != nil {
			out.Summary += " Their policies differ, but not on the routes and links that they use for it."
		}
		return out, nil
	}
	out := &Explanation{Difference: x.difference(pair), Summary: fmt.Sprintf("%s are in different groups for %s.", both, slice.Prefix)}
	if sides := out.Difference.Sides; sides[0].Node != pair[0].Name || sides[1].Node != pair[1].Name {
		out.Summary += fmt.Sprintf(" The cause lies further along their paths, at %s.", strings.Join(slices.Compact([]string{sides[0].Node, sides[1].Node}), " and "))
	}
	return out, nil
}

type explainer struct {
	*analysis
	ungrouped bool
}

// difference follows two routers of different groups along their paths, to where one does
// something that the other does not.
func (x *explainer) difference(pair [2]*ir.Router) *Difference {
	for seen := map[[2]*ir.Router]bool{}; ; {
		seen[pair] = true
		if d := x.drift(pair, true); d != nil {
			return d
		}
		next, ok := x.divergence(pair)
		if !ok || seen[next] || x.pinOf(pair[0]) != "" || x.pinOf(pair[1]) != "" {
			return &Difference{Sides: [2]Side{x.conduct(pair[0]), x.conduct(pair[1])}}
		}
		pair = next
	}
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
		acts = append(acts, "has no route")
	}
	if sources := x.routers.kinds[x.routers.kindOf[r.Index]].sources; !slices.Equal(sources, []string{"default"}) {
		acts = append(acts, fmt.Sprintf("has active interfaces in the VRFs %q", sources))
	}
	side.Does = strings.Join(acts, "; ")
	return side
}

// drift finds a policy or ACL that differs between two routers in the same position: towards the
// same neighbour, then towards neighbours of one group, then anywhere.
func (x *explainer) drift(pair [2]*ir.Router, onlyForClass bool) *Difference {
	rules := [2][]rule{x.rulesOf(pair[0]), x.rulesOf(pair[1])}
	sameNeighbour := func(p, q rule) bool { return p.neighbour == q.neighbour }
	sameGroup := func(p, q rule) bool {
		return !x.ungrouped && p.neighbour != nil && q.neighbour != nil && x.Group(p.neighbour) == x.Group(q.neighbour)
	}
	anywhere := func(p, q rule) bool { return p.definesRole || q.definesRole }
	for _, forClass := range []bool{true, false} {
		for _, matches := range []func(p, q rule) bool{sameNeighbour, sameGroup, anywhere} {
			if d := x.firstDifference(pair, rules, matches, forClass); d != nil {
				return d
			}
		}
		if onlyForClass {
			break
		}
	}
	if onlyForClass {
		return x.senderDrift(pair)
	}
	return nil
}

// senderDrift finds a neighbour whose rules treat the two routers differently for this class.
func (x *explainer) senderDrift(pair [2]*ir.Router) *Difference {
	var rules [2][]rule
	for side, r := range pair {
		var neighbours []*ir.Router
		for _, own := range x.rulesOf(r) {
			if own.neighbour != nil && !slices.Contains(neighbours, own.neighbour) {
				neighbours = append(neighbours, own.neighbour)
			}
		}
		for _, n := range neighbours {
			for _, theirs := range x.rulesOf(n) {
				if theirs.neighbour == r && (theirs.slot == "export" || theirs.slot == "inbound filter") {
					rules[side] = append(rules[side], theirs)
				}
			}
		}
	}
	return x.firstDifference(pair, rules, func(p, q rule) bool { return p.owner == q.owner || x.Group(p.owner) == x.Group(q.owner) }, true)
}

// firstDifference finds a rule of one side that has counterparts on the other, none of them equal.
func (x *explainer) firstDifference(pair [2]*ir.Router, rules [2][]rule, matches func(p, q rule) bool, forClass bool) *Difference {
	for side := range pair {
		for _, p := range rules[side] {
			counterpart := func(q rule) bool { return p.slot == q.slot && matches(p, q) }
			i := slices.IndexFunc(rules[1-side], counterpart)
			if i < 0 || !p.definesRole && !p.onPackets && !forClass ||
				slices.ContainsFunc(rules[1-side], func(q rule) bool { return counterpart(q) && x.agree(p, q, forClass) }) {
				continue
			}
			if side == 1 {
				return x.witness(rules[0][i], p)
			}
			return x.witness(p, rules[1][i])
		}
	}
	return nil
}

func (x *explainer) agree(p, q rule, forClass bool) bool {
	if p.extra != q.extra || !forClass || p.function == q.function {
		return p.extra == q.extra && p.function == q.function
	}
	if p.onPackets {
		return !slices.ContainsFunc(x.samples(), func(ip ir.IP) bool { return x.filters.For(p.function, ip) != x.filters.For(q.function, ip) })
	}
	_, differs := x.differingPrefix(p.function, q.function)
	return !differs
}

func (x *explainer) samples() (ips []ir.IP) {
	for i := range x.cells {
		ips = append(ips, x.cells[i].sample())
	}
	return ips
}

// differingPrefix returns the longest prefix that covers the class on which two policies differ.
func (x *explainer) differingPrefix(f, g bdd.Node) (ir.Prefix, bool) {
	for e := x.zones[0].entry; e != nil; e = e.Parent {
		if p := x.graph.Policies; x.graph.Originates(e) && p.For(f, e.Prefix) != p.For(g, e.Prefix) {
			return e.Prefix, true
		}
	}
	return x.zones[0].entry.Prefix, false
}

func (x *explainer) witness(p, q rule) *Difference {
	d := &Difference{}
	var does [2]string
	switch {
	case p.extra != q.extra:
		does = [2]string{cmp.Or(p.extra, "applies no NAT"), cmp.Or(q.extra, "applies no NAT")}
	case p.onPackets:
		var first bool
		d.Witness, first = x.filters.Witness(p.function, q.function, x.samples())
		if does = [2]string{"denies it", "permits it"}; first {
			does = [2]string{"permits it", "denies it"}
		}
	default:
		prefix, _ := x.differingPrefix(p.function, q.function)
		d.Witness, does[0], does[1] = x.graph.Policies.Witness(p.function, q.function, prefix)
	}
	for i, r := range [2]rule{p, q} {
		d.Sides[i] = Side{Node: r.owner.Name, Policy: r.name, Does: r.slot + " " + does[i]}
		if r.neighbour != nil {
			d.Sides[i].Neighbour = r.neighbour.Name
		}
	}
	return d
}
