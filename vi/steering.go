package vi

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// decodePacketPolicy puts a policy on a port. Batfish then skips the port's inbound ACLs and NAT.
func decodePacketPolicy(d *decoder, i *ir.Interface, vrf, name string, rules *ir.PacketRules) {
	policy, defined := d.packetPolicies.Map()[name]
	if !defined || !i.Active {
		return
	}
	r := policyReader{decoder: d, vrf: vrf}
	for key, v := range fields(policy) {
		if key != "name" && key != "statements" && key != "defaultAction" {
			r.unknown = key
		} else if key == "statements" {
			r.statements(v, nil)
		}
	}
	r.statement(policy.Get("defaultAction"), nil)
	lines := d.pool.share(ir.Expr{Class: ir.PacketPolicy, Items: r.lines})
	rules.In, rules.InNAT, rules.PostNATIn = ir.Named{Name: name}, nil, ir.Named{}
	drops := slices.ContainsFunc(r.lines, func(line *ir.Expr) bool { return line.Field("then").Kind() == "Drop" })
	if r.translates && (r.steers || drops) {
		r.unknown = "NAT beside a filter or a choice of the next hop"
	}
	if r.unknown != "" {
		d.refuse(feature.PolicyRouting, "%s in %s on interface %s", r.unknown, name, i.Name)
	}
	if r.translates && r.unknown == "" {
		rules.InNAT = lines
	} else {
		rules.Steering = lines
	}
}

// A policyReader flattens a packet policy into lines: see [ir.PacketPolicy].
type policyReader struct {
	*decoder
	vrf   string
	lines []*ir.Expr
	// steers is true if some packet leaves otherwise than by its VRF's route. translates is true if one is
	// rewritten, or is tested for the port that it would leave by.
	steers, translates bool
	unknown            string
}

func className(v gjson.Result) string {
	class := v.Get("class").Str
	return class[strings.LastIndexByte(class, '.')+1:]
}

func (r *policyReader) node(class string, fields ...ir.Field) *ir.Expr {
	return r.pool.share(ir.Expr{Class: class, Fields: fields})
}

func (r *policyReader) list(name string, items []*ir.Expr) ir.Field {
	return ir.Field{Name: name, Value: r.pool.share(ir.Expr{Class: ir.List, Items: items})}
}

// expect notes any field but these.
func (r *policyReader) expect(v gjson.Result, names ...string) {
	for key := range fields(v) {
		if key != "class" && !slices.Contains(names, key) {
			r.unknown = "field " + key + " of " + className(v)
		}
	}
}

func (r *policyReader) statements(all gjson.Result, when []*ir.Expr) {
	for v := range items(all) {
		r.statement(v, when)
	}
}

func (r *policyReader) statement(v gjson.Result, when []*ir.Expr) {
	var then *ir.Expr
	when = slices.Clip(when)
	switch class := className(v); class {
	case "If": // Batfish exports the condition under the name of the statements
		r.expect(v, "trueStatements", "actions")
		r.statements(v.Get("actions"), append(when, r.condition(v.Get("trueStatements"))))
		return
	case "ApplyFilter":
		r.expect(v, "filter")
		acl := r.named(acls, v.Get("filter").Str).Body
		if acl == nil {
			r.unknown = "an undefined filter"
			return
		}
		when, then = append(when, r.node("DeniedByAcl", ir.Field{Name: "target", Value: acl})), r.node("Drop")
	case "ApplyTransformation":
		r.expect(v, "transformation")
		then, r.translates = r.expr(v.Get("transformation"), "Transformation"), true
	case "Return":
		r.expect(v, "action")
		then = r.action(v.Get("action"))
	default:
		r.unknown = "class " + class
		return
	}
	r.lines = append(r.lines, r.node("PacketPolicyLine", r.list("when", when), ir.Field{Name: "then", Value: then}))
}

func (r *policyReader) condition(v gjson.Result) *ir.Expr {
	switch className(v) {
	case "PacketMatchExpr":
		r.expect(v, "expression")
		return r.expr(v.Get("expression"), "")
	case "Conjunction":
		r.expect(v, "conjuncts")
		var parts []*ir.Expr
		for part := range items(v.Get("conjuncts")) {
			parts = append(parts, r.condition(part))
		}
		return r.node("AndMatchExpr", r.list("conjuncts", parts))
	case "FibLookupOutgoingInterfaceIsOneOf":
		r.translates = true
	}
	return r.expr(v, "")
}

func (r *policyReader) action(v gjson.Result) *ir.Expr {
	action := r.expr(v, "")
	action.Walk(map[*ir.Expr]bool{}, func(e *ir.Expr) {
		switch e.Class {
		case ir.Opaque:
			r.unknown = e.Text
		case "FibLookupOverrideLookupIp":
			r.steers = true
		case "LiteralVrfName":
			r.steers = r.steers || e.Str("vrfName") != r.vrf
		}
	})
	return action
}
