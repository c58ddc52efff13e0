package explain

import (
	"cmp"
	"slices"
	"strings"

	"bonsai/compress/internal/policy"
	"bonsai/internal/cause"
	"bonsai/internal/ir"
)

// quoted is the most lines of one clause or list.
const quoted = 4

// A citation is a [Side] that is being written.
type citation struct {
	Side
	configs *cause.Configs
	router  *ir.Router
}

// quote adds the lines at the first of the mentions that is found.
func (c *citation) quote(limit int, mentions ...cause.Mention) {
	file, lines := c.configs.Quote(c.router, limit, mentions...)
	for _, line := range lines {
		if (c.File == "" || c.File == file) && !slices.Contains(c.Lines, line) {
			c.File, c.Lines = file, append(c.Lines, line)
		}
	}
}

// saying finds a line by any of some phrases.
func saying(phrases ...string) (mentions []cause.Mention) {
	for _, words := range phrases {
		mentions = append(mentions, cause.Mention{Words: words})
	}
	return mentions
}

// under finds a line by any of some phrases, under any of some headings.
func under(headings []string, phrases ...string) (mentions []cause.Mention) {
	for _, words := range phrases {
		for _, heading := range headings {
			mentions = append(mentions, cause.Mention{Section: heading, Words: words})
		}
	}
	return mentions
}

func onPort(port *ir.Interface, phrases ...string) []cause.Mention {
	physical, _, _ := strings.Cut(port.Name, ".")
	return under([]string{"interface " + port.Name, "interfaces " + physical}, phrases...)
}

func onPeer(peer *ir.BGPPeer, phrases ...string) []cause.Mention {
	return under([]string{"neighbor " + peer.Address.String()}, phrases...)
}

func (x *explainer) cite(r rule) *citation {
	c := &citation{Side{Node: r.owner.Name, Does: r.words}, x.configs, r.owner}
	if r.neighbour != nil {
		c.Neighbour = r.neighbour.Name
	}
	if r.port != nil {
		c.Interface = r.port.Name
	}
	c.quote(1, r.mentions...)
	return c
}

// contrast describes two rules that differ, with a route or a packet that shows it.
func (x *explainer) contrast(p, q rule) *Difference {
	rules, sides := [2]rule{p, q}, [2]*citation{x.cite(p), x.cite(q)}
	d := &Difference{}
	switch {
	case p.extra != q.extra:
		for i := range rules {
			rules[i].slot = strings.Replace(rules[i].slot, "ACL", "processing", 1)
		}
	case p.onPackets:
		d.Witness = x.contrastFilters(rules, sides)
	default:
		d.Witness = x.contrastPolicies(rules, sides)
	}
	for i, side := range sides {
		d.Sides[i] = side.Side
		if d.Sides[i].Does = rules[i].slot + " " + side.Does; rules[i].lacking {
			d.Sides[i].Does = "has no such " + rules[i].slot
		}
	}
	return d
}

func (x *explainer) contrastFilters(rules [2]rule, sides [2]*citation) string {
	packet := x.Filters.Example(rules[0].function, rules[1].function, x.samples())
	for i, r := range rules {
		side, permits := sides[i], packet.InFirst == (i == 0)
		side.Does = map[bool]string{true: "permits it", false: "denies it"}[permits]
		if r.name == "" {
			side.Does = "is not set, so it passes"
			continue
		}
		if !isGenerated(r.name) {
			side.Policy = r.name
		}
		side.quote(1, onPort(r.port, r.name)...)
		path, denies := x.Filters.Line(r.owner, r.body, packet)
		if denies == permits { // another ACL of the stage decides
			continue
		}
		if path == nil {
			side.Does += ", as no line matches"
		} else {
			var mentions []cause.Mention
			side.Clause, mentions = x.configs.ACLLine(r.owner, r.name, path)
			side.quote(1, mentions...)
		}
	}
	return packet.Text
}

func (x *explainer) contrastPolicies(rules [2]rule, sides [2]*citation) string {
	prefix, _ := x.differingPrefix(rules[0].function, rules[1].function)
	var bodies [2]*ir.Expr
	var modes [2]policy.Mode
	for i, r := range rules {
		bodies[i], modes[i] = x.configs.Label(r.owner, ir.Named{Key: r.key, Body: r.body}).Body, r.mode
	}
	found, ok := x.Policies.Contrast(bodies, modes, prefix)
	if !ok {
		found.Route, found.Does[0], found.Does[1] = x.Policies.Witness(rules[0].function, rules[1].function, prefix)
	}
	for i, r := range rules {
		side := sides[i]
		names, undefined := policiesOf(r.key, bodies[i])
		side.Policy, side.Does = strings.Join(names, " "), found.Does[i]
		for _, name := range names {
			if r.peer != nil {
				way := map[bool]string{true: " out", false: " in"}[r.forOthers]
				side.quote(1, onPeer(r.peer, name+way, r.slot+" "+name)...)
			}
		}
		clauses := slices.DeleteFunc(found.Clauses[i], func(e *ir.Expr) bool { return e.Text == "" })
		switch {
		case undefined != "":
			side.Does += ", as " + undefined + " is not defined"
		case len(names) == 0 && r.peer != nil && strings.Contains(side.Does, "next hop self"):
			side.quote(1, onPeer(r.peer, "next-hop-self")...)
		case ok && len(clauses) == 0 && hasClauses(bodies[i]):
			side.Does += ", as no clause matches"
		}
		citeClauses(side, bodies[i], clauses)
		found.Route = inVendorsWords(found.Route, bodies[i], side)
	}
	return found.Route
}

// isGenerated holds for Batfish's own names, which are in no config.
func isGenerated(name string) bool { return strings.HasPrefix(name, "~") }

// policiesOf names the user's policies and prefix lists that one of Batfish's applies.
func policiesOf(name string, body *ir.Expr) (names []string, undefined string) {
	if name != "" && !isGenerated(name) {
		return []string{name}, ""
	}
	seen := map[*ir.Expr]bool{}
	body.Walk(seen, func(e *ir.Expr) {
		applied := isCall(e) || e.Class == "NamedPrefixSet"
		if applied && e.Text != "" && !isGenerated(e.Text) {
			names, seen[e.Field("target")] = append(names, e.Text), true
			if e.Field("target") == nil {
				undefined = e.Text
			}
		}
	})
	return names, undefined
}

func isCall(e *ir.Expr) bool {
	return strings.HasPrefix(e.Class, "Call") || e.Class == "SetDefaultPolicy"
}

func hasClauses(body *ir.Expr) (yes bool) {
	body.Walk(map[*ir.Expr]bool{}, func(e *ir.Expr) { yes = yes || e.Class == "TraceableStatement" && e.Text != "" })
	return yes
}

// The words that vendors define lists with, and those that Batfish adds to the label of a clause.
var (
	listWords = []string{
		"prefix-list", "community-list", "access-list", "policy-options as-path", "policy-options community",
		"prefix-set", "community-set", "as-path-set",
	}
	fillers = []string{"clause", "entry", "sequence", "sequence-number"}
)

// citeClauses quotes each clause, and the lists that it matches on.
func citeClauses(side *citation, body *ir.Expr, clauses []*ir.Expr) {
	var labels []string
	for _, clause := range clauses {
		labels = append(labels, clause.Text)
		words := slices.DeleteFunc(strings.Fields(clause.Text),
			func(w string) bool { return slices.Contains(fillers, w) })
		head := max(0, slices.Index(words, "term"))
		side.quote(quoted, cause.Mention{Section: strings.Join(words[:head], " "),
			Words: strings.Join(words[head:], " ")})
		body.Walk(map[*ir.Expr]bool{}, func(e *ir.Expr) {
			if e.Class != "If" || !slices.Contains(e.List("trueStatements"), clause) {
				return
			}
			e.Field("guard").Walk(map[*ir.Expr]bool{}, func(list *ir.Expr) {
				if list.Field("target") != nil && list.Text != "" {
					var mentions []cause.Mention
					for _, word := range listWords {
						mentions = append(mentions, saying(word+" "+list.Text)...)
					}
					side.quote(quoted, mentions...)
				}
			})
		})
	}
	side.Clause = strings.Join(labels, ", then ")
}

// underscore is what Batfish writes for the _ of a regular expression.
const underscore = `(,|\{|\}|^|$| )`

// inVendorsWords replaces each of Batfish's regular expressions by the config's own, or by the name of its list.
func inVendorsWords(route string, body *ir.Expr, side *citation) string {
	replace := func(e *ir.Expr, list string) {
		if regex := e.Str("regex"); regex != "" {
			own := strings.ReplaceAll(regex, underscore, "_")
			if !side.configs.Contains(side.router, own) {
				own = cmp.Or(list, "the expression of that clause")
			}
			for _, verb := range []string{"matches ", "match "} {
				route = strings.ReplaceAll(route, verb+regex, verb+own)
			}
		}
	}
	body.Walk(map[*ir.Expr]bool{}, func(list *ir.Expr) {
		if target := list.Field("target"); target != nil && list.Text != "" && !isCall(list) {
			target.Walk(map[*ir.Expr]bool{}, func(e *ir.Expr) { replace(e, "the list "+list.Text) })
		}
	})
	body.Walk(map[*ir.Expr]bool{}, func(e *ir.Expr) { replace(e, "") })
	return route
}
