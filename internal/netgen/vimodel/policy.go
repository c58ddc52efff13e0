package vimodel

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"

	"bonsai/internal/netgen"
)

type list = []object

var defaultRoute = netip.MustParsePrefix("0.0.0.0/0")

func statement(class string, fields ...any) object {
	return instance("routing_policy.statement."+class, fields...)
}

func expr(class string, fields ...any) object {
	return instance("routing_policy.expr."+class, fields...)
}

func communities(class string, fields ...any) object {
	return instance("routing_policy.communities."+class, fields...)
}

func static(kind string) object { return statement("Statements$StaticStatement", "type", kind) }

func branch(guard object, then, otherwise list) object {
	return statement("If", "guard", guard, "trueStatements", then, "falseStatements", otherwise)
}

func call(policy string) object { return expr("CallExpr", "calledPolicyName", policy) }

func not(condition object) object { return expr("Not", "expr", condition) }

func allOf(conditions ...object) object {
	if len(conditions) == 1 {
		return conditions[0]
	}
	return expr("Conjunction", "conjuncts", conditions)
}

func inSet(set object) object {
	return expr("MatchPrefixSet", "prefix", expr("DestinationNetwork"), "prefixSet", set)
}

func isPrefix(p netip.Prefix) object {
	return inSet(expr("ExplicitPrefixSet", "prefixSpace", []any{p}))
}

func from(protocols ...any) object { return expr("MatchProtocol", "protocols", protocols) }

func setWeight(n int) object { return statement("SetWeight", "weight", expr("LiteralInt", "value", n)) }

func setMetric(n int) object {
	return statement("SetMetric", "metric", expr("LiteralLong", "value", n))
}

func setOrigin(origin string) object {
	return statement("SetOrigin", "originType", expr("LiteralOrigin", "originType", origin))
}

func (c config) policy(statements ...object) string {
	return c.define("routingPolicies", object{"statements": append(list{}, statements...)})
}

func redistributed(into netgen.Redistribution) object {
	return allOf(from(into.From), not(isPrefix(defaultRoute)))
}

func (c config) intoBGP(b *netgen.BGP) string {
	statements := list{setWeight(32768)}
	for _, into := range b.Redistribute {
		statements = append(statements, branch(redistributed(into), list{static("ExitAccept")}, list{}))
	}
	for _, prefix := range b.Networks {
		guard := allOf(isPrefix(prefix), not(from("aggregate", "bgp", "ibgp")))
		statements = append(statements, branch(guard, list{setOrigin("igp"), static("ExitAccept")}, list{}))
	}
	return c.policy(append(statements, static("ExitReject"))...)
}

func (c config) intoOSPF(o *netgen.OSPF) string {
	export := func(guard object, metric int, e1 bool) object {
		kind := statement("SetOspfMetricType", "metricType", map[bool]string{true: "E1", false: "E2"}[e1])
		return branch(guard, list{kind, setMetric(metric), static("ExitAccept")}, list{})
	}
	var statements list
	if o.Default {
		statements = append(statements, export(allOf(isPrefix(defaultRoute), from("aggregate")), 1, false))
	}
	for _, into := range o.Redistribute {
		statements = append(statements, export(redistributed(into), cmp.Or(into.Metric, 20), into.E1))
	}
	return c.policy(statements...)
}

// clauses nests a route map's clauses, each in the else branch of the one before.
func (c config) clauses(policy netgen.Policy) list {
	if len(policy) == 0 {
		return list{static("ReturnLocalDefaultAction")}
	}
	body, conditions := list{statement("TraceableStatement", "innerStatements",
		changes(policy[0]))}, c.conditions(policy[0])
	if conditions == nil {
		return body
	}
	return list{branch(allOf(conditions...), body, c.clauses(policy[1:]))}
}

// javaRegex expands the underscore of IOS as Batfish does.
func javaRegex(regex string) string { return strings.ReplaceAll(regex, "_", `(,|\{|\}|^|$| )`) }

func (c config) conditions(clause netgen.Clause) (conditions list) {
	hasCommunity := func(test object) object {
		name := c.define("communitySetMatchExprs", communities("HasCommunity", "expr", test))
		return communities("MatchCommunities", "communitySetExpr", communities("InputCommunities"),
			"communitySetMatchExpr", communities("CommunitySetMatchExprReference", "name", name))
	}
	if clause.Prefixes != nil {
		var lines list
		for _, r := range clause.Prefixes {
			lines = append(lines, object{"action": "PERMIT", "ipWildcard": r.Prefix,
				"lengthRange": fmt.Sprintf("%d-%d", r.Prefix.Bits(), r.UpTo)})
		}
		conditions = append(conditions,
			inSet(expr("NamedPrefixSet", "name", c.define("routeFilterLists", object{"lines": lines}))))
	}
	if clause.Community != "" {
		conditions = append(conditions, hasCommunity(communities("CommunityIs", "community", clause.Community)))
	}
	if clause.Pattern != "" {
		conditions = append(conditions, hasCommunity(communities("CommunityMatchRegex",
			"communityRendering", communities("ColonSeparatedRendering"), "regex", javaRegex("_"+clause.Pattern+"_"))))
	}
	if clause.Path.Kind != netgen.AnyPath {
		name := c.define("asPathAccessLists",
			object{"lines": list{{"action": "PERMIT", "regex": javaRegex(clause.Path.Regex())}}})
		conditions = append(conditions, expr("LegacyMatchAsPath", "expr", expr("NamedAsPathSet", "name", name)))
	}
	return conditions
}

func changes(clause netgen.Clause) (statements list) {
	addIf := func(condition bool, change object) {
		if condition {
			statements = append(statements, change)
		}
	}
	var prepended list
	for _, as := range clause.Prepend {
		prepended = append(prepended, expr("ExplicitAs", "as", as))
	}
	input := communities("InputCommunities")
	addIf(clause.LocalPref > 0,
		statement("SetLocalPreference", "localPreference", expr("LiteralLong", "value", clause.LocalPref)))
	addIf(clause.Weight > 0, setWeight(clause.Weight))
	addIf(clause.MED > 0, setMetric(clause.MED))
	addIf(prepended != nil, statement("PrependAsPath", "expr", expr("LiteralAsList", "list", prepended)))
	addIf(clause.AddCommunity != "", union(input, clause.AddCommunity))
	addIf(clause.SetCommunity != "", union(communities("CommunitySetDifference",
		"initial", input, "removalCriterion", communities("AllStandardCommunities")), clause.SetCommunity))
	addIf(clause.Incomplete, setOrigin("incomplete"))
	return append(statements, static(map[bool]string{true: "ReturnFalse", false: "ReturnTrue"}[clause.Deny]))
}

func union(set object, community string) object {
	community = cmp.Or(map[string]string{"no-export": "65535:65281", "no-advertise": "65535:65282"}[community],
		community)
	literal := communities("LiteralCommunitySet", "communitySet", []string{community})
	return communities("SetCommunities", "communitySetExpr",
		communities("CommunitySetUnion", "exprs", list{set, literal}))
}
