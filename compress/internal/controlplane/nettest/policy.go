package nettest

import (
	"fmt"
	"slices"

	"bonsai/internal/ir"
)

// Expr builds a node of a policy or an ACL from pairs of a field's name and its value: an expression, a
// list of them, or a scalar.
func Expr(class string, fields ...any) *ir.Expr {
	e := &ir.Expr{Class: class}
	for pair := range slices.Chunk(fields, 2) {
		value, isExpr := pair[1].(*ir.Expr)
		if list, isList := pair[1].([]*ir.Expr); isList {
			value = &ir.Expr{Class: ir.List, Items: list}
		} else if !isExpr {
			value = scalar(pair[1])
		}
		e.Fields = append(e.Fields, ir.Field{Name: pair[0].(string), Value: value})
	}
	return e
}

func scalar(value any) *ir.Expr { return &ir.Expr{Class: ir.Scalar, Text: fmt.Sprint(value)} }

func exit(how string) *ir.Expr { return Expr("Statements$StaticStatement", "type", how) }

func named(statements ...*ir.Expr) ir.Named {
	return ir.Named{Name: "policy", Body: &ir.Expr{Class: ir.List, Items: statements}}
}

// Accept is the policy that runs the statements, and accepts.
func Accept(statements ...*ir.Expr) ir.Named { return named(append(statements, exit("ExitAccept"))...) }

// Reject is the policy that rejects every route.
func Reject() ir.Named { return named(exit("ExitReject")) }

// Only is the policy that runs the statements on the routes that match, and rejects the others.
func Only(guard *ir.Expr, statements ...*ir.Expr) ir.Named {
	return named(Expr("If", "guard", guard, "trueStatements", append(statements, exit("ExitAccept"))),
		exit("ExitReject"))
}

// And matches what all parts do.
func And(parts ...*ir.Expr) *ir.Expr { return Expr("Conjunction", "conjuncts", parts) }

// From matches the routes of a protocol.
func From(protocol string) *ir.Expr {
	return Expr("MatchProtocol", "protocols", []*ir.Expr{scalar(protocol)})
}

// Within matches a prefix and the longer ones inside it.
func Within(prefix string) *ir.Expr {
	line := Expr("RouteFilterLine", "action", "PERMIT", "ipWildcard", prefix,
		"lengthRange", fmt.Sprintf("%d-32", Prefix(prefix).Len))
	list := Expr("NamedPrefixSet", "target", Expr("RouteFilterList", "lines", []*ir.Expr{line}))
	return Expr("MatchPrefixSet", "prefix", Expr("DestinationNetwork"), "prefixSet", list)
}

// SetLocalPref sets the local preference.
func SetLocalPref(n int) *ir.Expr {
	return Expr("SetLocalPreference", "localPreference", Expr("LiteralLong", "value", n))
}

// SetMetric sets the MED, or an external route's metric.
func SetMetric(n int) *ir.Expr { return Expr("SetMetric", "metric", Expr("LiteralLong", "value", n)) }

// Prepend puts AS numbers before the path.
func Prepend(asns ...int) *ir.Expr {
	var list []*ir.Expr
	for _, asn := range asns {
		list = append(list, Expr("ExplicitAs", "as", asn))
	}
	return Expr("PrependAsPath", "expr", Expr("LiteralAsList", "list", list))
}

// DenyAll is the rules of an interface that lets no packet in.
func DenyAll() *ir.PacketRules {
	line := Expr("ExprAclLine", "action", "DENY", "matchCondition", Expr("TrueExpr"))
	return &ir.PacketRules{In: ir.Named{Name: "acl", Body: Expr("IpAccessList", "lines", []*ir.Expr{line})}}
}
