package policy

import (
	"fmt"
	"slices"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/policy/action"
	"bonsai/compress/internal/policy/operand"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// match returns the routes on which a test without side effects holds, in the given state.
func (r *run) match(e *ir.Expr, s *state) (bdd.Node, bool) {
	seen := r.read(s)
	switch e.Kind() {
	case "BooleanExprs$StaticBooleanExpr":
		value, ok := map[string]bool{"True": true, "False": false,
			"CallExprContext": s.inCallExpr, "CallStatementContext": s.inCallStatement}[e.Str("type")]
		return bdd.Const(value), ok
	case "MatchIpv4":
		return bdd.True, true
	case "RouteIsClassful":
		return r.classful(), true
	case "MatchPrefixSet":
		if e.Field("prefix").Kind() == "DestinationNetwork" {
			return r.prefixSet(e.Field("prefixSet"))
		}
		return r.nextHopMatch(e)
	case "MatchProtocol":
		return r.protocols(protocolField, e), true
	case "MatchSourceProtocol":
		return r.protocols(sourceField, e), true
	case "MatchBgpSessionType":
		is := func(kind string, f bdd.Field) bdd.Node {
			return r.b.And(bdd.Const(lists(e, "types", kind)), r.b.Var(f.First))
		}
		return r.b.Or(is("EBGP", ebgpField), is("IBGP", ibgpField)), true
	case "MatchTag":
		holds, ok := r.compare(tagField, 1, seen.Tag, e.Str("cmp"), e.Field("tag"))
		return holds, ok && seen.Tag != action.FirstASTag
	case "MatchMetric":
		r.program.ReadsMetric = true
		return r.compare(metricField, 0, seen.Metric, e.Str("comparator"), e.Field("metric"))
	case "MatchLocalPreference":
		holds, ok := r.compare(prefField, 0, seen.LocalPref, e.Str("comparator"), e.Field("metric"))
		if seen.LocalPref.Set {
			return holds, ok
		}
		// The intermediate copy does not start with the route's preference.
		return r.b.And(r.b.Var(hasPrefField.First), holds), ok && !s.readsIntermediate
	case "MatchCommunities":
		input, okInput := r.program.Rewrite(e.Field("communitySetExpr"), seen.Communities)
		holds, ok := r.communityMatch(e.Field("communitySetMatchExpr"), input)
		return holds, ok && okInput
	case "MatchAsPath":
		holds, ok := r.pathMatch(e.Field("asPathMatchExpr"))
		if !s.readsIntermediate {
			holds = r.b.And(r.b.Var(hasPathField.First), holds)
		}
		return holds, ok && e.Field("asPathExpr").Kind() == "InputAsPath" && seen.KeepsPath()
	case "LegacyMatchAsPath":
		holds, ok := r.pathMatch(e.Field("expr"))
		return holds, ok && seen.KeepsPath()
	}
	return r.localMatch(e, s)
}

func lists(e *ir.Expr, field, text string) bool {
	return slices.ContainsFunc(e.List(field), func(item *ir.Expr) bool { return item.Text == text })
}

func (r *run) protocols(f bdd.Field, e *ir.Expr) bdd.Node {
	holds := bdd.False
	for protocol, name := range ir.ProtocolNames {
		if lists(e, "protocols", name) {
			holds = r.b.Or(holds, r.b.Equal(f, uint64(protocol)))
		}
	}
	return holds
}

// compare tests a field that holds the attribute plus offset, after the change made so far.
func (r *run) compare(
	f bdd.Field, offset int64, changed action.Change, comparator string, with *ir.Expr,
) (bdd.Node, bool) {
	value, okValue := operand.Literal(with)
	within, ok := operand.Comparison(comparator, value+offset)
	if current := uint64(changed.Value + offset); changed.Set {
		return bdd.Const(within.Low <= current && current <= within.High), ok && okValue
	}
	return r.b.Range(f, within.Low, within.High), ok && okValue && !changed.Add
}

func (r *run) communityMatch(e *ir.Expr, input Rewrite) (bdd.Node, bool) {
	p := r.program
	sub := func(e *ir.Expr) (bdd.Node, bool) { return r.communityMatch(e, input) }
	switch e.Kind() {
	case "CommunitySetMatchExprReference":
		return sub(e.Field("target"))
	case "CommunitySetMatchAll", "CommunitySetMatchAny":
		return r.fold(e.Class == "CommunitySetMatchAll", e.List("exprs"), sub)
	case "CommunitySetNot":
		holds, ok := sub(e.Field("expr"))
		return r.b.Not(holds), ok
	case "CommunitySetAcl":
		return r.firstLine(e, func(line *ir.Expr) (bdd.Node, bool) { return sub(line.Field("communitySetMatchExpr")) })
	case "HasCommunity":
		wanted, ok := p.Matching(e.Field("expr"))
		holds := bdd.Const(wanted.Minus(input.Add) != wanted)
		for i := p.Len() - 1; i >= 0; i-- {
			if wanted.Has(i) && !input.Remove.Has(i) {
				holds = r.b.Or(r.b.Var(p.communityField.First+i), holds)
			}
		}
		return holds, ok
	case "HasSize":
		return r.atom(atomKey{test: e, input: input}, func() (atom, bool) {
			within, ok := operand.IntMatch(e.Field("expr"))
			name := fmt.Sprintf("it has %d to %d communities", within.Low, within.High)
			return atom{name: name, holds: func(p *Program, in *Input) (bool, bool) {
				size := uint64(len(p.Names(input.Of(in.Communities))))
				return within.Low <= size && size <= within.High, true
			}}, ok
		})
	case "CommunitySetMatchRegex":
		return r.atom(atomKey{test: e, input: input}, func() (atom, bool) { return r.communityRegex(e, input) })
	}
	return bdd.False, false
}

// communityRegex tests all of a route's communities, written in one line.
func (r *run) communityRegex(e *ir.Expr, input Rewrite) (atom, bool) {
	re, okRegex := operand.JavaRegex(e.Str("regex"))
	texts, okTexts := r.program.Render(e.Field("communityRendering").Field("communityRendering"))
	return atom{name: "its communities match " + e.Str("regex"), holds: func(_ *Program, in *Input) (bool, bool) {
		var line []string
		set := input.Of(in.Communities)
		for i, text := range texts {
			if set.Has(i) {
				line = append(line, text)
			}
		}
		return re.MatchString(strings.Join(line, " ")), true
	}}, okRegex && okTexts
}

func (r *run) pathMatch(e *ir.Expr) (bdd.Node, bool) {
	switch e.Kind() {
	case "NamedAsPathSet":
		if e.Field("target") == nil { // an undefined list matches nothing
			return bdd.False, true
		}
		return r.pathMatch(e.Field("target"))
	case "AsPathMatchExprReference":
		return r.pathMatch(e.Field("target"))
	case "AsPathAccessList":
		return r.firstLine(e, r.pathMatch)
	case "AsPathMatchAny":
		return r.fold(false, e.List("disjuncts"), r.pathMatch)
	case "AsPathAccessListLine", "AsPathMatchRegex":
		return r.atom(atomKey{pattern: e.Str("regex")}, func() (atom, bool) {
			test, ok := r.program.AddRegex(e.Str("regex"))
			return pathAtom("matches "+e.Str("regex"), test), ok
		})
	case "AsSetsMatchingRanges":
		return r.atom(atomKey{test: e}, func() (atom, bool) {
			test, ranges, ok := r.program.AddRanges(e)
			return pathAtom(fmt.Sprint("has numbers in the ranges ", ranges), test), ok
		})
	}
	return bdd.False, false
}

func pathAtom(name string, test int) atom {
	return atom{name: "its AS path " + name, holds: func(p *Program, in *Input) (bool, bool) {
		return p.Matches(in.Path, test), true
	}}
}

// localMatch handles the tests of [Local].
func (r *run) localMatch(e *ir.Expr, s *state) (bdd.Node, bool) {
	a, ok := atom{local: true}, true
	switch e.Kind() {
	case "MatchInterface":
		// A Junos policy would see the next hop of the output, which is not tracked.
		a.name, ok = "its interface is listed", !r.ReadsOutput && s.output.NextHop == action.NextHop{}
		a.holds = func(_ *Program, in *Input) (bool, bool) { return lists(e, "interfaces", in.Interface), !in.Vague }
	case "MatchPeerAddress":
		a.name = "its peer is listed"
		a.holds = func(_ *Program, in *Input) (bool, bool) { return lists(e, "peers", in.Peer.String()), true }
	case "MatchSourceVrf":
		a.name = "it is from VRF " + e.Str("sourceVrf")
		a.holds = func(_ *Program, in *Input) (bool, bool) { return in.VRF == e.Str("sourceVrf"), true }
	case "MatchLocalRouteSourcePrefixLength":
		var lengths []ir.Range
		lengths, ok = ir.ParseRanges(e.Str("matchLength"))
		a.name = "its subnet has length " + e.Str("matchLength")
		a.holds = func(_ *Program, in *Input) (bool, bool) {
			return lengths[0].Low <= uint64(in.SubnetLength) && uint64(in.SubnetLength) <= lengths[0].High, !in.Vague
		}
	default:
		ok = false
	}
	return r.atom(atomKey{test: e, pattern: fmt.Sprint(ok)}, func() (atom, bool) { return a, ok })
}

func (r *run) nextHopMatch(e *ir.Expr) (bdd.Node, bool) {
	return r.atom(atomKey{test: e}, func() (atom, bool) {
		of := e.Field("prefix")
		length, okLength := operand.Literal(of.Field("prefixLength"))
		set, ok := r.prefixSet(e.Field("prefixSet"))
		r.program.ReadsNextHop = true
		return atom{name: "its next hop is listed", local: true, holds: func(p *Program, in *Input) (bool, bool) {
			hop := ir.Prefix{IP: in.NextHop, Len: uint8(length)}.Masked()
			return in.NextHop != 0 && p.For(set, hop) == bdd.True, !in.Vague
		}}, ok && okLength && length <= 32 && of.Field("ip").Kind() == "NextHopIp"
	})
}

// test is match, with a variable that no route has a value for in place of a test that cannot be read. The rest of
// the policy then still bounds what becomes of a route.
func (r *run) test(e *ir.Expr, s *state) (bdd.Node, bool) {
	if holds, ok := r.match(e, s); ok || !operand.IsPureTest(e) {
		return holds, ok
	}
	r.unknowns++ // the same test may give another result further on
	return r.atom(atomKey{test: e, pattern: fmt.Sprint("unknown ", r.unknowns)}, func() (atom, bool) {
		return atom{
			name:    "it passes a test that is not modelled: " + e.Describe(),
			unknown: &action.Effect{Opaque: feature.UnknownPolicy, Detail: e.Describe()},
			holds:   func(*Program, *Input) (bool, bool) { return false, false },
		}, true
	})
}
