package filter

import (
	"slices"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter/packets"
	"bonsai/internal/ir"
)

type compiler struct {
	*Filters
	b     *bdd.Builder
	trees bdd.Trees
	nats  map[*ir.Expr]int32
	// shared holds the ACLs that mean the same on every router; local, those of the current router
	// that name its interfaces.
	shared, local map[*ir.Expr]verdict
	ingresses     map[string]int32

	// These describe what has been compiled since they were last cleared.
	unknown      string
	readsIngress bool
}

// A verdict is an ACL's meaning. A packet that no line matches is denied, unless another ACL
// includes this one.
type verdict struct {
	permitted, matched bdd.Node
	unknown            string
	readsIngress       bool
}

func (c *compiler) fail(e *ir.Expr) bdd.Node {
	c.unknown = e.Describe()
	return bdd.False
}

func (c *compiler) acl(e *ir.Expr) verdict {
	unknown, readsIngress := c.unknown, c.readsIngress
	v, ok := c.shared[e]
	if !ok {
		v, ok = c.local[e]
	}
	if !ok {
		c.unknown, c.readsIngress = "", false
		v = c.lines(e)
		if v.unknown, v.readsIngress = c.unknown, c.readsIngress; v.readsIngress {
			c.local[e] = v
		} else {
			c.shared[e] = v
		}
	}
	if c.unknown, c.readsIngress = v.unknown, readsIngress || v.readsIngress; unknown != "" {
		c.unknown = unknown
	}
	return v
}

func (c *compiler) lines(acl *ir.Expr) (v verdict) {
	if acl.Kind() != "IpAccessList" {
		c.fail(acl)
	}
	for _, line := range slices.Backward(acl.List("lines")) {
		var here verdict
		switch line.Class {
		case "ExprAclLine":
			here.permitted = bdd.Const(line.Str("action") == "PERMIT")
			here.matched = c.match(line.Field("matchCondition"))
		case "AclAclLine":
			here = c.acl(line.Field("target"))
		default:
			c.fail(line)
		}
		v.permitted, v.matched = c.b.Ite(here.matched, here.permitted, v.permitted), c.b.Or(here.matched, v.matched)
	}
	return v
}

func (c *compiler) anyOf(parts []*ir.Expr, set func(*ir.Expr) bdd.Node) bdd.Node {
	union := bdd.False
	for _, part := range parts {
		union = c.b.Or(union, set(part))
	}
	return union
}

func (c *compiler) match(e *ir.Expr) bdd.Node {
	switch e.Kind() {
	case "TrueExpr", "FalseExpr":
		return bdd.Const(e.Class == "TrueExpr")
	case readsExit:
		return bdd.True
	case "AndMatchExpr":
		all := bdd.True
		for _, part := range e.List("conjuncts") {
			all = c.b.And(all, c.match(part))
		}
		return all
	case "OrMatchExpr":
		return c.anyOf(e.List("disjuncts"), c.match)
	case "NotMatchExpr":
		return c.b.Not(c.match(e.Field("operand")))
	case "PermittedByAcl":
		return c.acl(e.Field("target")).permitted
	case "DeniedByAcl":
		return c.b.Not(c.acl(e.Field("target")).permitted)
	case "MatchDestinationIp":
		return c.addresses(packets.DstField, e.Field("ips"))
	case "MatchSourceIp":
		return c.addresses(packets.SrcField, e.Field("ips"))
	case "MatchDestinationPort":
		return c.portRanges(packets.DstPortField, e.Field("ports"))
	case "MatchSourcePort":
		return c.portRanges(packets.SrcPortField, e.Field("ports"))
	case "MatchIpProtocol":
		return c.protocol(e.Field("protocol"))
	case "OriginatingFromDevice":
		return c.b.Equal(packets.IngressField, FromDevice)
	case "MatchSrcInterface":
		c.readsIngress = true
		return c.anyOf(e.List("srcInterfaces"), func(name *ir.Expr) bdd.Node {
			number, exists := c.ingresses[name.Text]
			return c.b.And(bdd.Const(exists), c.b.Equal(packets.IngressField, uint64(number)))
		})
	case "MatchHeaderSpace":
		return c.headerSpace(e.Field("headerSpace"))
	}
	return c.fail(e)
}

var numberFields = map[string]bdd.Field{
	"dscps": packets.DSCPField, "ecns": packets.ECNField, "fragmentoffsets": packets.FragmentField,
	"packetlengths": packets.LengthField,
}

func (c *compiler) headerSpace(e *ir.Expr) bdd.Node {
	if e == nil {
		return bdd.True
	}
	if e.Class != "HeaderSpace" || e.Is("negate") {
		return c.fail(e)
	}
	all := bdd.True
	for _, f := range e.Fields {
		name, negated := strings.CutPrefix(strings.ToLower(f.Name), "not")
		var set bdd.Node
		switch name {
		case "negate":
			continue
		case "dstips":
			set = c.addresses(packets.DstField, f.Value)
		case "srcips":
			set = c.addresses(packets.SrcField, f.Value)
		case "srcordstips":
			set = c.b.Or(c.addresses(packets.SrcField, f.Value), c.addresses(packets.DstField, f.Value))
		case "dstports":
			set = c.portRanges(packets.DstPortField, f.Value)
		case "srcports":
			set = c.portRanges(packets.SrcPortField, f.Value)
		case "srcordstports":
			set = c.b.Or(c.portRanges(packets.SrcPortField, f.Value), c.portRanges(packets.DstPortField, f.Value))
		case "ipprotocols":
			set = c.anyOf(f.Value.Items, c.protocol)
		case "icmptypes":
			set = c.b.Ite(c.b.Var(packets.HasICMPField.First), c.numbers(packets.ICMPTypeField, f.Value), bdd.True)
		case "icmpcodes":
			set = c.b.Ite(c.b.Var(packets.HasICMPField.First), c.numbers(packets.ICMPCodeField, f.Value), bdd.True)
		case "tcpflagsmatchconditions":
			set = c.anyOf(f.Value.Items, c.flags)
		default:
			set = c.numbers(numberFields[name], f.Value)
		}
		if negated {
			set = c.b.Not(set)
		}
		all = c.b.And(all, set)
	}
	return all
}

// withPorts lists the protocols whose packets have ports. They get the first numbers.
var withPorts = []string{tcp: "TCP", "UDP", "DCCP", "SCTP"}

// portRanges matches no packet that lacks ports.
func (c *compiler) portRanges(f bdd.Field, e *ir.Expr) bdd.Node {
	return c.b.And(c.b.Range(packets.ProtocolField, 0, uint64(len(withPorts)-1)), c.numbers(f, e))
}

// numbers reads a range of numbers, or a list of them.
func (c *compiler) numbers(f bdd.Field, e *ir.Expr) bdd.Node {
	if e == nil {
		return bdd.False
	}
	if e.Class == ir.List {
		return c.anyOf(e.Items, func(item *ir.Expr) bdd.Node { return c.numbers(f, item) })
	}
	ranges, ok := ir.ParseRanges(e.Text)
	if !ok {
		return c.fail(e)
	}
	set := bdd.False
	for _, r := range ranges {
		set = c.b.Or(set, c.b.Range(f, r.Low, r.High))
	}
	return set
}

// protocol numbers protocols as it meets them: only whether two are equal matters.
func (c *compiler) protocol(name *ir.Expr) bdd.Node {
	if name.Kind() != ir.Scalar || uint64(len(c.protocols)) >= packets.ProtocolField.Max() {
		return c.fail(name)
	}
	if !slices.Contains(c.protocols, name.Text) {
		c.protocols = append(c.protocols, name.Text)
	}
	return c.b.Equal(packets.ProtocolField, uint64(slices.Index(c.protocols, name.Text)))
}

func (c *compiler) flags(e *ir.Expr) bdd.Node {
	if e.Class == ir.Opaque || e.Field("tcpFlags").Kind() == ir.Opaque {
		return c.fail(e)
	}
	var value, mask uint64
	for bit, name := range flagNames {
		if e.Is("use" + strings.ToUpper(name[:1]) + name[1:]) {
			mask |= 1 << bit
		}
		if e.Field("tcpFlags").Is(name) {
			value |= 1 << bit
		}
	}
	return c.b.Masked(packets.FlagsField, value, mask)
}

func (c *compiler) addresses(f bdd.Field, e *ir.Expr) bdd.Node {
	wildcard := func(text *ir.Expr) bdd.Node {
		if text != nil {
			if ip, mask, ok := ir.ParseWildcard(text.Text); ok {
				return c.b.Masked(f, uint64(ip), uint64(mask))
			}
		}
		return c.fail(e)
	}
	switch e.Kind() {
	case "EmptyIpSpace", "UniverseIpSpace":
		return bdd.Const(e.Class == "UniverseIpSpace")
	case "IpSpaceReference":
		return c.addresses(f, e.Field("target"))
	case "IpIpSpace":
		return wildcard(e.Field("ip"))
	case "PrefixIpSpace":
		return wildcard(e.Field("prefix"))
	case "IpWildcardIpSpace":
		return wildcard(e.Field("ipWildcard"))
	case "IpWildcardSetIpSpace":
		return c.b.Ite(c.anyOf(e.List("blacklist"), wildcard), bdd.False, c.anyOf(e.List("whitelist"), wildcard))
	case "AclIpSpace":
		set := bdd.False
		for _, line := range slices.Backward(e.List("lines")) {
			set = c.b.Ite(c.addresses(f, line.Field("ipSpace")), bdd.Const(line.Str("action") == "PERMIT"), set)
		}
		return set
	}
	return c.fail(e)
}
