package filter

import (
	"slices"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter/packets"
	"bonsai/internal/ir"
)

func newCompiler(ports, maxNodes int) *compiler {
	c := &compiler{
		Filters: &Filters{ports: make([]*Port, ports), protocols: slices.Clone(withPorts)},
		b:       bdd.NewBuilder(packets.LengthField.End(), maxNodes), trees: bdd.Trees{},
		shared: map[*ir.Expr]verdict{}, nats: map[*ir.Expr]int32{},
	}
	c.tellsIngress, c.detours = map[*ir.Router]bool{}, map[*ir.Router][]*Detour{}
	c.natDigests = []bdd.Digest{c.trees.Digest(nil)}
	return c
}

// Compile compiles the rules of every active interface.
func Compile(net *ir.Network, maxNodes int) *Filters {
	c := newCompiler(len(net.Interfaces), maxNodes)
	for _, r := range net.Routers {
		if slices.ContainsFunc(r.Interfaces, func(i *ir.Interface) bool { return i.Active && i.Rules != nil }) {
			c.router(r)
		}
	}
	c.graph = c.b.Freeze()
	c.space = packets.Space{Graph: c.graph, Protocols: c.protocols}
	c.digests = c.newDigests()
	return c.Filters
}

func (c *compiler) router(r *ir.Router) {
	c.numberIngresses(r)
	for _, i := range r.Interfaces {
		port := Port{Ingress: c.ingresses[i.Name]}
		if rules := i.Rules; rules != nil && i.Active {
			port.In = c.stage(i, false, rules.InNAT, rules.In, rules.PostNATIn)
			port.Out = c.stage(i, true, rules.OutNAT, rules.PreNATOut, rules.Out, rules.OriginalOut)
			if rules.Steering != nil {
				steer(c, i, rules.Steering, &port)
			}
			if rules.ExtraARP != nil {
				c.unknown = ""
				if port.ExtraARP = c.addresses(packets.DstField, rules.ExtraARP); c.failure() != "" {
					c.UnknownARP = i
				}
			}
		}
		hasRules := !port.In.Plain() || !port.Out.Plain() || !port.Steering.Plain()
		if hasRules || port.ExtraARP != bdd.False || port.Ingress != PlainIngress {
			c.ports[i.Index] = &port
		}
	}
}

// numberIngresses gives one number to the interfaces that the router's ACLs always list together.
func (c *compiler) numberIngresses(r *ir.Router) {
	memberships, seen := map[string]string{}, map[*ir.Expr]bool{}
	note := func(e *ir.Expr) {
		// What cannot be read may name any interface, unless it is a test of the header.
		if e.Class == ir.TooDeep || e.Class == ir.Opaque && !strings.HasSuffix(e.Text, "HeaderSpace") {
			for _, i := range r.Interfaces {
				memberships[i.Name] += " " + i.Name + " "
			}
		}
		if e.Class == "MatchSrcInterface" || e.Class == "OriginatingFromDevice" {
			c.tellsIngress[r] = true
		}
		if e.Class == "MatchSrcInterface" {
			for _, i := range r.Interfaces {
				memberships[i.Name] += map[bool]string{true: "1", false: "0"}[listsInterface(e, i.Name)]
			}
		}
	}
	for _, i := range r.Interfaces {
		if x := i.Rules; x != nil && i.Active {
			for _, e := range []*ir.Expr{
				x.In.Body, x.InNAT, x.PostNATIn.Body, x.PreNATOut.Body, x.OutNAT, x.Out.Body, x.OriginalOut.Body,
				x.Steering,
			} {
				e.Walk(seen, note)
			}
		}
	}
	numbers := map[string]int32{}
	c.ingresses, c.local = map[string]int32{}, map[*ir.Expr]verdict{}
	for _, i := range r.Interfaces {
		if numbers[memberships[i.Name]] == 0 {
			numbers[memberships[i.Name]] = PlainIngress + int32(len(numbers))
		}
		c.ingresses[i.Name] = numbers[memberships[i.Name]]
	}
}

func listsInterface(match *ir.Expr, name string) bool {
	return slices.ContainsFunc(match.List("srcInterfaces"), func(item *ir.Expr) bool { return item.Text == name })
}

func (c *compiler) failure() string {
	if c.b.Full() {
		return "the ACLs are too large to compile"
	}
	return c.unknown
}

func (c *compiler) stage(i *ir.Interface, egress bool, nat *ir.Expr, acls ...ir.Named) (s Stage) {
	c.unknown = ""
	all := bdd.True
	for _, acl := range acls {
		permitted := bdd.True
		if acl.Body != nil {
			permitted = c.acl(acl.Body).permitted
		}
		s.Tests, all = append(s.Tests, permitted), c.b.And(all, permitted)
	}
	if nat == nil {
		s.Tests = slices.DeleteFunc([]bdd.Node{all}, func(set bdd.Node) bool { return set == bdd.True })
	}
	s.acls = len(s.Tests)
	if nat != nil {
		if c.nats[nat] == 0 {
			c.nats[nat] = int32(len(c.natDigests))
			c.natDigests = append(c.natDigests, c.trees.Digest(nat))
		}
		s.NAT = c.nats[nat]
		c.transformation(nat, &s, Rewrite{Interface: i, Egress: egress, Guard: bdd.True}, map[*ir.Expr]bool{})
	}
	s.Unknown = c.failure()
	return s
}

// transformation adds the guards of a NAT rule, and of those that follow it, to the stage.
func (c *compiler) transformation(e *ir.Expr, s *Stage, rewrite Rewrite, seen map[*ir.Expr]bool) {
	if e == nil || seen[e] {
		return
	}
	seen[e] = true
	if e.Class == ir.PacketPolicy {
		translatingPolicy(c, e, s, rewrite)
		return
	}
	steps := e.List("transformationSteps")
	if e.Class != "Transformation" {
		steps = []*ir.Expr{e}
	}
	own := rewrite // whose guard is that of a packet policy's line, if any
	if guard := c.match(e.Field("guard")); c.failure() != "" {
		own.Guard = bdd.True
	} else if guard != bdd.True {
		own.Guard = guard
	}
	s.Tests = append(s.Tests, own.Guard)
	c.steps(steps, own)
	c.transformation(e.Field("andThen"), s, rewrite, seen)
	c.transformation(e.Field("orElse"), s, rewrite, seen)
}

func (c *compiler) steps(steps []*ir.Expr, rewrite Rewrite) {
	to := func(first, last ir.IP, known bool) {
		if rewrite.First, rewrite.Last = first, last; !known {
			rewrite.First, rewrite.Last = 0, ^ir.IP(0)
		}
		c.Rewrites = append(c.Rewrites, rewrite)
	}
	for _, step := range steps {
		switch {
		case step.Class == "ApplyAll" || step.Class == "ApplyAny":
			c.steps(step.List("steps"), rewrite)
		case step.Class == "Noop" || step.Class == "AssignPortFromPool" || step.Str("ipField") == "SOURCE":
		case step.Class == "ShiftIpAddressIntoSubnet":
			subnet, ok := ir.ParsePrefix(step.Str("subnet"))
			to(subnet.Masked().IP, subnet.Last(), ok)
		case step.Class == "AssignIpAddressFromPool" && len(step.List("ipRanges")) > 0:
			for _, bounds := range step.List("ipRanges") {
				first, okFirst := ir.ParseIP(bounds.Str("lowerEndpoint"))
				last, okLast := ir.ParseIP(bounds.Str("upperEndpoint"))
				to(first, last, okFirst && okLast)
			}
		default:
			c.fail(step)
			to(0, 0, false)
		}
	}
}
