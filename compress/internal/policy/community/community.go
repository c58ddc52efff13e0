// Package community numbers the BGP communities that matter, and evaluates expressions over them.
package community

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"bonsai/compress/internal/policy/bitset"
	"bonsai/compress/internal/policy/operand"
	"bonsai/internal/ir"
)

// A Set holds communities, by their numbers in a [Table].
type Set = bitset.Set

// A Rewrite changes a set of communities. Remove and Add are disjoint; the zero value changes nothing.
type Rewrite struct{ Remove, Add Set }

// Of applies the rewrite.
func (r Rewrite) Of(s Set) Set { return s.Minus(r.Remove).Union(r.Add) }

// A Table numbers the communities that matter. A route can only carry a community that some
// policy or announcement names, so each such community gets a variable, and a regular expression
// over communities is just the set of those that it matches. One that nothing matches is left out.
type Table struct {
	list []community
	all  Set
	// Standard, NoExport, NoAdvertise and NonTransitive are the sets that BGP itself acts on.
	Standard, NoExport, NoAdvertise, NonTransitive Set
}

type communityKind int

const (
	standard communityKind = iota
	extended
	large
)

const (
	noExport    = "65535:65281"
	noAdvertise = "65535:65282"
)

type community struct {
	text  string
	kind  communityKind
	parts []uint64
}

func parseCommunity(text string) community {
	c := community{text: text}
	fields := strings.Split(text, ":")
	if len(fields) == 3 {
		c.kind = extended
	} else if len(fields) == 4 {
		c.kind, fields = large, fields[1:]
	}
	for _, field := range fields {
		n, _ := strconv.ParseUint(strings.TrimSuffix(field, "L"), 0, 64)
		c.parts = append(c.parts, n)
	}
	return c
}

func (c community) transitive() bool {
	const nonTransitiveBit = 0x40
	kind := c.parts[0]
	if !strings.HasPrefix(c.text, "0x") {
		kind >>= 8
	}
	return c.kind != extended || kind&nonTransitiveBit == 0
}

// A Census gathers the communities that policies name and match. The zero value is ready for use.
type Census struct {
	named   []string
	matches []*ir.Expr
}

// Note takes in one node of a policy.
func (c *Census) Note(e *ir.Expr) {
	c.named = append(c.named, literalCommunities(e)...)
	if e.Class == "HasCommunity" || e.Class == "HasSize" || e.Class == "CommunitySetMatchRegex" {
		c.matches = append(c.matches, e)
	}
}

// Table numbers the communities that matter. announced lists those that routes have without any policy.
func (c *Census) Table(announced []string) *Table {
	named := slices.Concat(c.named, announced)
	slices.Sort(named)
	every := numberCommunities(slices.Compact(named))
	matched := every.NoExport.Union(every.NoAdvertise)
	for _, match := range c.matches {
		set, ok := every.Matching(match.Field("expr"))
		if match.Class != "HasCommunity" || !ok {
			return every
		}
		matched = matched.Union(set)
	}
	return numberCommunities(every.Names(matched))
}

func numberCommunities(names []string) *Table {
	c := &Table{}
	for _, name := range names {
		c.list = append(c.list, parseCommunity(name))
	}
	// This is the order in which Batfish writes a set for a regular expression.
	slices.SortFunc(c.list, func(a, b community) int {
		return cmp.Or(cmp.Compare(a.kind, b.kind), slices.Compare(a.parts, b.parts), cmp.Compare(a.text, b.text))
	})
	c.all = c.where(func(community) bool { return true })
	c.Standard = c.where(func(x community) bool { return x.kind == standard })
	c.NonTransitive = c.where(func(x community) bool { return !x.transitive() })
	c.NoExport, c.NoAdvertise = c.SetOf([]string{noExport}), c.SetOf([]string{noAdvertise})
	return c
}

func (c *Table) where(holds func(community) bool) Set {
	return bitset.Of(len(c.list), func(i int) bool { return holds(c.list[i]) })
}

// SetOf returns those of the named communities that matter.
func (c *Table) SetOf(names []string) Set {
	return c.where(func(x community) bool { return slices.Contains(names, x.text) })
}

// Len counts the communities that matter.
func (c *Table) Len() int { return len(c.list) }

// Name returns the community with the given number.
func (c *Table) Name(i int) string { return c.list[i].text }

// Names lists a set's communities.
func (c *Table) Names(s Set) (names []string) {
	for i, x := range c.list {
		if s.Has(i) {
			names = append(names, x.text)
		}
	}
	return names
}

// Content spells a rewrite out, with no number of this table.
func (c *Table) Content(r Rewrite) string {
	return fmt.Sprintf("-%q +%q", c.Names(r.Remove), c.Names(r.Add))
}

// Stripped returns the communities that a session does not send.
func (c *Table) Stripped(sendsStandard, sendsExtended, ebgp bool) Set {
	return c.where(func(x community) bool {
		if ebgp && !x.transitive() {
			return true
		}
		sent := [...]bool{standard: sendsStandard, extended: sendsExtended, large: sendsStandard && sendsExtended}
		return !sent[x.kind]
	})
}

func literalCommunities(e *ir.Expr) (names []string) {
	var literals []*ir.Expr
	switch e.Class {
	case "LiteralCommunitySet":
		literals = e.List("communitySet")
	case "CommunitySetReference":
		literals = e.List("target")
	case "StandardCommunityHighLowExprs":
		return []string{e.Field("highExpr").Str("value") + ":" + e.Field("lowExpr").Str("value")}
	}
	for _, literal := range literals {
		names = append(names, literal.Text)
	}
	return names
}

// Rewrite evaluates an expression for a set of communities, as a change to the original route's.
// The policy reads the set that input gives.
func (c *Table) Rewrite(e *ir.Expr, input Rewrite) (Rewrite, bool) {
	switch e.Kind() {
	case "InputCommunities":
		return input, true
	case "CommunitySetExprReference":
		return c.Rewrite(e.Field("target"), input)
	case "StandardCommunityHighLowExprs":
		if e.Field("highExpr").Kind() != "LiteralInt" || e.Field("lowExpr").Kind() != "LiteralInt" {
			return Rewrite{}, false
		}
		fallthrough
	case "LiteralCommunitySet", "CommunitySetReference":
		add := c.SetOf(literalCommunities(e))
		return Rewrite{c.all.Minus(add), add}, true
	case "CommunitySetUnion", "CommunityExprsSet":
		union := Rewrite{Remove: c.all}
		for _, part := range e.List("exprs") {
			r, ok := c.Rewrite(part, input)
			if !ok {
				return union, false
			}
			union = Rewrite{union.Remove.Minus(c.all.Minus(r.Remove)), union.Add.Union(r.Add)}
		}
		return union, true
	case "CommunitySetDifference":
		r, okInitial := c.Rewrite(e.Field("initial"), input)
		removed, okRemoved := c.Matching(e.Field("removalCriterion"))
		return Rewrite{r.Remove.Union(removed), r.Add.Minus(removed)}, okInitial && okRemoved
	}
	return Rewrite{}, false
}

// Matching returns the communities that a test of one community accepts.
func (c *Table) Matching(e *ir.Expr) (set Set, ok bool) {
	ok = true
	sub := func(e *ir.Expr) Set {
		s, known := c.Matching(e)
		ok = ok && known
		return s
	}
	switch e.Kind() {
	case "AllStandardCommunities":
		set = c.Standard
	case "AllExtendedCommunities":
		set = c.where(func(x community) bool { return x.kind == extended })
	case "AllLargeCommunities":
		set = c.where(func(x community) bool { return x.kind == large })
	case "CommunityIs":
		set = c.SetOf([]string{e.Str("community")})
	case "CommunityIn":
		// A constant set comes out the same whatever the route has.
		r, known := c.Rewrite(e.Field("communitySetExpr"), Rewrite{})
		set, ok = r.Add, known && r.Remove.Union(r.Add) == c.all
	case "CommunityMatchExprReference":
		set = sub(e.Field("target"))
	case "CommunityNot":
		set = c.all.Minus(sub(e.Field("expr")))
	case "CommunityMatchAny":
		for _, part := range e.List("exprs") {
			set = set.Union(sub(part))
		}
	case "CommunityMatchAll":
		set = c.all
		for _, part := range e.List("exprs") {
			set = set.Minus(c.all.Minus(sub(part)))
		}
	case "CommunityAcl":
		for _, line := range slices.Backward(e.List("lines")) {
			matched := sub(line.Field("communityMatchExpr"))
			if set = set.Minus(matched); line.Str("action") == "PERMIT" {
				set = set.Union(matched)
			}
		}
	case "CommunityMatchRegex":
		re, okRegex := operand.JavaRegex(e.Str("regex"))
		texts, okTexts := c.Render(e.Field("communityRendering"))
		if ok = okRegex && okTexts; ok {
			set = bitset.Of(len(texts), func(i int) bool { return re.MatchString(texts[i]) })
		}
	case "StandardCommunityHighMatch", "StandardCommunityLowMatch":
		part := map[string]int{"StandardCommunityHighMatch": 0, "StandardCommunityLowMatch": 1}[e.Class]
		var within ir.Range
		within, ok = operand.IntMatch(e.Field("expr"))
		set = c.where(func(x community) bool {
			return x.kind == standard && within.Low <= x.parts[part] && x.parts[part] <= within.High
		})
	default:
		ok = false
	}
	return set, ok
}

// Render writes each community as a regular expression sees it.
func (c *Table) Render(rendering *ir.Expr) (texts []string, ok bool) {
	for _, x := range c.list {
		switch colons := rendering.Kind() == "ColonSeparatedRendering"; {
		case colons && x.kind == extended:
			texts = append(texts, "")
		case colons:
			texts = append(texts, strings.TrimPrefix(x.text, "large:"))
		case rendering.Kind() == "IntegerValueRendering" && x.kind == standard:
			texts = append(texts, strconv.FormatUint(x.parts[0]<<16|x.parts[1], 10))
		default:
			return nil, false
		}
	}
	return texts, true
}
