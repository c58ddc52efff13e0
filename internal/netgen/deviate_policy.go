package netgen

import (
	"fmt"
	"slices"
)

var policyDeviations = []deviation{
	inbound("local-pref", func(g *generator) Clause { return Clause{LocalPref: pick(g, []int{200, 50, 150, 100})} }),
	inbound("weight", func(g *generator) Clause { return Clause{Weight: pick(g, []int{100, 200})} }),
	eitherWay("prefix-deny", func(g *generator) Clause {
		return Clause{Deny: true, Prefixes: []Range{{g.around(pick(g, []int{24, 16})), pick(g, []int{24, 32})}}}
	}),
	eitherWay("med", func(g *generator) Clause { return Clause{MED: pick(g, []int{50, 10})} }),
	eitherWay("origin", func(*generator) Clause { return Clause{Incomplete: true} }),
	eitherWay("prepend", func(g *generator) Clause {
		return Clause{Prepend: slices.Repeat([]uint32{64999}, g.between(1, 3))}
	}),
	eitherWay("poison", func(g *generator) Clause { return Clause{Prepend: []uint32{g.someAS()}} }),
	eitherWay("no-export", func(g *generator) Clause {
		return Clause{AddCommunity: pick(g, []string{"no-export", "no-export", "no-advertise"})}
	}),
	eitherWay("community-replace", func(*generator) Clause { return Clause{SetCommunity: "65002:1"} }),
	eitherWay("as-path", func(g *generator) Clause {
		c := g.reaction()
		c.Path = PathMatch{pick(g, []PathKind{Through, Through, Neighbour, Originator}), g.someAS()}
		return c
	}),
	eitherWay("as-path-length", func(g *generator) Clause {
		c := g.reaction()
		c.Path = PathMatch{Length, uint32(g.between(1, 3))}
		return c
	}),
	signal("community", func(c *Clause, tag int) { c.Community = fmt.Sprint("65001:", tag) }),
	signal("community-regex", func(c *Clause, _ int) { c.Pattern = "65001:1[0-9]" }),
	{"rare-clause", false, all(hasBGP, is(IOS)), policyChange(false, func(g *generator) Clause {
		return Clause{Lines: pick(g, [][]string{
			{"set local-preference 150", "continue"},
			{"match source-protocol connected", "set metric 5"},
			{"set weight 40000"},
			{"set ip next-hop " + pick(g, g.Routers).ID().String()},
			{"set ip next-hop peer-address"},
			{"set community none"},
			{"set metric +10"},
			{"match ip address prefix-list UNDEFINED", "set local-preference 50"},
		})}
	})},
}

func inbound(name string, draw func(*generator) Clause) deviation {
	return deviation{name, true, hasBGP, policyChange(true, draw)}
}

func eitherWay(name string, draw func(*generator) Clause) deviation {
	return deviation{name, true, hasBGP, policyChange(false, draw)}
}

// policyChange puts a clause first in the policies of some sessions, for all routes or the focus.
func policyChange(onlyIn bool, draw func(*generator) Clause) func(*generator, *Router) change {
	return func(g *generator, first *Router) change {
		clause, with := draw(g), g.peers(first)
		in := onlyIn || clause.LocalPref > 0 || g.chance(2)
		if clause.Prefixes == nil && g.chance(2) {
			clause.Prefixes = exactly(g.Focus)
		}
		return func(r *Router) {
			for _, s := range r.sessions(with) {
				if in {
					s.In = s.In.after(clause)
				} else {
					s.Out = s.Out.after(clause)
				}
			}
		}
	}
}

// signal makes some routers add a community, and others act on it.
func signal(name string, match func(c *Clause, tag int)) deviation {
	return deviation{name, true, hasBGP, func(g *generator, first *Router) change {
		tag := g.between(10, 11)
		g.deviate(eitherWay("tag", func(*generator) Clause { return Clause{AddCommunity: fmt.Sprint("65001:", tag)} }))
		return policyChange(false, func(g *generator) Clause {
			c := g.reaction()
			match(&c, tag)
			return c
		})(g, first)
	}}
}
