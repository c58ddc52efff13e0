// Package explain says why two routers are, or are not, in one group, and sorts routers into roles.
package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"bonsai/compress/internal/abstraction"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/protocol/bgp"
	"bonsai/compress/internal/refine"
	"bonsai/internal/cause"
	"bonsai/internal/ir"
)

// A Difference is a place where two routers do something else.
type Difference struct {
	// Sides holds what each of the two routers does, in the order asked.
	Sides [2]Side
	// Witness describes a route or a packet on which two policies differ.
	Witness string
}

// A Side is one router's half of a [Difference].
type Side struct {
	Node, Neighbour, Interface string
	Policy, Clause             string
	Does                       string
	// Lines are those of File that say so.
	File  string
	Lines []cause.Line
}

// Drift returns any rule that differs between two routers of one group, or of a class that is not
// grouped. It prefers one that differs for the abstraction's class.
func Drift(model cause.Model, a *abstraction.Abstraction, grouped bool, pair [2]*ir.Router) *Difference {
	return (&explainer{Abstraction: a, configs: cause.Open(model), ungrouped: !grouped}).drift(pair)
}

// Apart returns what puts two routers into different groups. If that is not at the routers themselves, a
// sentence says where.
func Apart(model cause.Model, a *abstraction.Abstraction, pair [2]*ir.Router) (d *Difference, where string) {
	return (&explainer{Abstraction: a, configs: cause.Open(model)}).difference(pair)
}

type explainer struct {
	*abstraction.Abstraction
	configs   *cause.Configs
	ungrouped bool
	// anyClass is true if no class is fixed.
	anyClass bool
	// users lists the routers of each AS.
	users map[uint32][]*ir.Router
}

// difference follows two routers of different groups along their paths, to where one does
// something that the other does not. If that is not at the start, a sentence says where.
func (x *explainer) difference(start [2]*ir.Router) (d *Difference, where string) {
	seen := map[[2]*ir.Router]bool{}
	for pair := start; d == nil; {
		seen[pair] = true
		for side, r := range pair {
			if pair != start && x.delivers(r) && !x.delivers(pair[1-side]) {
				return x.conducts(start),
					fmt.Sprintf(" A path from %s arrives at %s, where one from %s has only come to %s.",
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
		where = fmt.Sprintf(" The cause lies further along their paths, at %s.",
			strings.Join(slices.Compact(nodes), " and "))
	}
	return d, where
}

// delivers reports whether a router has an address in the class, and sends no packet on.
func (x *explainer) delivers(r *ir.Router) bool {
	return slices.ContainsFunc(x.Zones[0].Owners, func(vrf *ir.VRF) bool { return vrf.Router == r }) &&
		!slices.ContainsFunc(x.edges(r), func(e refine.Edge) bool { return e.To != refine.NoTarget })
}

func (x *explainer) conducts(pair [2]*ir.Router) *Difference {
	return &Difference{Sides: [2]Side{x.conduct(pair[0]), x.conduct(pair[1])}}
}

func (x *explainer) pinOf(r *ir.Router) string {
	if why := x.PinOf(r); why != nil {
		return why.String()
	}
	return ""
}

func (x *explainer) edges(r *ir.Router) []refine.Edge {
	if v, ok := x.VertexOf(r); ok {
		return x.EdgesOf(v)
	}
	return nil
}

// divergence finds two next routers, in different groups, that the pair reach by the same action,
// where one of the pair has no such move to the other's group. It fails if their actions differ.
func (x *explainer) divergence(pair [2]*ir.Router) (next [2]*ir.Router, ok bool) {
	for side := range pair {
		others := x.edges(pair[1-side])
		for _, e := range x.edges(pair[side]) {
			same := func(f refine.Edge) bool { return x.Labels[f.Label].Action == x.Labels[e.Label].Action }
			i := slices.IndexFunc(others, same)
			if i < 0 {
				return next, false
			}
			if !ok && !slices.ContainsFunc(others, func(f refine.Edge) bool {
				return same(f) && x.Target(f) == x.Target(e)
			}) {
				next[side], next[1-side], ok = x.Vertices[e.To], x.Vertices[others[i].To], true
			}
		}
	}
	return next, ok
}

var endings = map[fib.Disposition]string{
	fib.Accepted: "accepts %s", fib.NullRouted: "discards %s", fib.DeliveredToSubnet: "delivers %s to its subnet",
	fib.ExitsNetwork: "sends %s out of the network",
}

// conduct says what a router does with the class.
func (x *explainer) conduct(r *ir.Router) Side {
	side := x.cite(rule{owner: r})
	for _, vrf := range r.VRFs {
		for _, s := range vrf.Statics {
			if class := x.Zones[0].Entry; s.Prefix.Len <= class.Len && s.Prefix.Contains(class.IP) {
				side.quote(1, staticRule(r, s).mentions...)
			}
		}
	}
	var acts []string
	if why := x.pinOf(r); why != "" {
		acts = append(acts, "stands alone ("+why+")")
	}
	for _, m := range x.Moves(x.Whole, r) {
		what := "packets"
		if m.Cell >= 0 {
			what += " to " + m.Dst.String()
		}
		if m.From.Name != "default" {
			what += " in VRF " + m.From.Name
		}
		switch {
		case m.Kind == abstraction.Hears:
			what = "hears the route from " + m.To.Router.Name
		case m.Kind == abstraction.ChangesVRF:
			what = "hands " + what + " to VRF " + m.To.Name
		case m.To != nil:
			what = "sends " + what + " to " + m.To.Router.Name
			if m.Hop.Port != nil {
				what += " by " + m.Hop.Port.Name
			}
		default:
			what = fmt.Sprintf(cmp.Or(endings[m.End], "drops %s"), what) + " (" + m.End.String() + ")"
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
	if sources := x.Kinds[x.KindOf[r.Index]].Sources; !slices.Equal(sources, []string{"default"}) {
		acts = append(acts, fmt.Sprintf("has active interfaces in the VRFs %q", sources))
	}
	side.Does = strings.Join(acts, "; ")
	return side.Side
}

// sharedAS names an owner of the class with the router's AS, as loop prevention drops its routes.
func (x *explainer) sharedAS(r *ir.Router) []string {
	for _, owner := range x.Zones[0].Owners {
		theirs := bgp.VisibleASes(x.Graph, owner.Router)
		for _, asn := range bgp.VisibleASes(x.Graph, r) {
			if owner.Router != r && slices.Contains(theirs, asn) {
				return []string{fmt.Sprintf("shares AS %d with %s", asn, owner.Router.Name)}
			}
		}
	}
	return nil
}
