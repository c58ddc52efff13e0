package policy

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"bonsai/internal/ir"
)

// Communities numbers the communities that matter. A route can only carry a community that some
// policy or announcement names, so each such community gets a variable, and a regular expression
// over communities is just the set of those that it matches. One that nothing matches is left out.
type Communities struct {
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

func newCommunities(policies []*ir.Expr, announced []string) *Communities {
	named := map[string]bool{}
	for _, text := range announced {
		named[text] = true
	}
	var matches []*ir.Expr
	seen := map[*ir.Expr]bool{}
	for _, policy := range policies {
		policy.Walk(seen, func(e *ir.Expr) {
			for _, text := range literalCommunities(e) {
				named[text] = true
			}
			if e.Class == "HasCommunity" || e.Class == "HasSize" || e.Class == "CommunitySetMatchRegex" {
				matches = append(matches, e)
			}
		})
	}
	every := numberCommunities(slices.Collect(maps.Keys(named)))
	matched := every.NoExport.Union(every.NoAdvertise)
	for _, match := range matches {
		set, ok := every.matching(match.Field("expr"))
		if match.Class != "HasCommunity" || !ok {
			return every
		}
		matched = matched.Union(set)
	}
	return numberCommunities(every.Names(matched))
}

func numberCommunities(names []string) *Communities {
	c := &Communities{}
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

func (c *Communities) where(holds func(community) bool) Set {
	return setOf(len(c.list), func(i int) bool { return holds(c.list[i]) })
}

// SetOf returns those of the named communities that matter.
func (c *Communities) SetOf(names []string) Set {
	return c.where(func(x community) bool { return slices.Contains(names, x.text) })
}

// Names lists a set's communities.
func (c *Communities) Names(s Set) (names []string) {
	for i, x := range c.list {
		if s.Has(i) {
			names = append(names, x.text)
		}
	}
	return names
}

// Stripped returns the communities that a session does not send.
func (c *Communities) Stripped(sendsStandard, sendsExtended, ebgp bool) Set {
	return c.where(func(x community) bool {
		if ebgp && !x.transitive() {
			return true
		}
		return ![...]bool{standard: sendsStandard, extended: sendsExtended, large: sendsStandard && sendsExtended}[x.kind]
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

// rewrite evaluates an expression for a set of communities, as a change to the original route's.
// The policy reads the set that input gives.
func (c *Communities) rewrite(e *ir.Expr, input Rewrite) (Rewrite, bool) {
	switch e.Kind() {
	case "InputCommunities":
		return input, true
	case "CommunitySetExprReference":
		return c.rewrite(e.Field("target"), input)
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
			r, ok := c.rewrite(part, input)
			if !ok {
				return union, false
			}
			union = Rewrite{union.Remove.Minus(c.all.Minus(r.Remove)), union.Add.Union(r.Add)}
		}
		return union, true
	case "CommunitySetDifference":
		r, okInitial := c.rewrite(e.Field("initial"), input)
		removed, okRemoved := c.matching(e.Field("removalCriterion"))
		return Rewrite{r.Remove.Union(removed), r.Add.Minus(removed)}, okInitial && okRemoved
	}
	return Rewrite{}, false
}

// matching returns the communities that a test of one community accepts.
func (c *Communities) matching(e *ir.Expr) (set Set, ok bool) {
	ok = true
	sub := func(e *ir.Expr) Set {
		s, known := c.matching(e)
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
		r, known := c.rewrite(e.Field("communitySetExpr"), Rewrite{})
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
		re, okRegex := compileJavaRegex(e.Str("regex"))
		texts, okTexts := c.render(e.Field("communityRendering"))
		if ok = okRegex && okTexts; ok {
			set = setOf(len(texts), func(i int) bool { return re.MatchString(texts[i]) })
		}
	case "StandardCommunityHighMatch", "StandardCommunityLowMatch":
		part := map[string]int{"StandardCommunityHighMatch": 0, "StandardCommunityLowMatch": 1}[e.Class]
		var within ir.Range
		within, ok = intMatch(e.Field("expr"))
		set = c.where(func(x community) bool {
			return x.kind == standard && within.Low <= x.parts[part] && x.parts[part] <= within.High
		})
	default:
		ok = false
	}
	return set, ok
}

// render writes each community as a regular expression sees it.
func (c *Communities) render(rendering *ir.Expr) (texts []string, ok bool) {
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
