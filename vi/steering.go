package vi

import (
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/ir"
)

// steering lists the conditions anywhere in a packet policy. Packets that meet the same ones are routed alike.
func (d *decoder) steering(name string) *ir.Expr {
	list := ir.Expr{Class: ir.List}
	var visit func(v gjson.Result)
	visit = func(v gjson.Result) {
		class := v.Get("class").Str
		class = class[strings.LastIndexByte(class, '.')+1:]
		switch class {
		case "PacketMatchExpr":
			list.Items = append(list.Items, d.expr(v.Get("expression"), ""))
		case "ApplyFilter":
			if acl := d.named(acls, v.Get("filter").Str).Body; acl != nil {
				list.Items = append(list.Items, acl)
			}
		case "", "If", "Conjunction":
			for item := range items(v) {
				visit(item)
			}
		case "Return", "TrueExpr", "FalseExpr", "FibLookupOutgoingInterfaceIsOneOf":
		default:
			list.Items = append(list.Items, d.pool.share(ir.Expr{Class: ir.Opaque, Text: "class " + class}))
		}
	}
	visit(d.packetPolicies.Map()[name])
	return d.pool.share(list)
}
