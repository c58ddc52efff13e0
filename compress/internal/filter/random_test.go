package filter

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"bonsai/internal/ir"
)

// This file makes random ACLs, each with a plain function that gives it Batfish's meaning.

// A flow is a packet as Batfish has it: only some protocols have ports, a type or flags.
type flow struct {
	src, dst         ir.IP
	protocol         string
	srcPort, dstPort int
	icmpType, dscp   int
	ack              bool
	// ingress is empty for a packet that the router sends.
	ingress string
}

const absent = -1

var (
	someProtocols  = []string{"TCP", "UDP", "SCTP", "ICMP", "GRE"}
	someInterfaces = []string{"e0", "e1", "e2"}
	somePorts      = []int{0, 1, 22, 179, 180, 65535}
)

func text(value any) *ir.Expr { return &ir.Expr{Class: ir.Scalar, Text: fmt.Sprint(value)} }

func list(items ...*ir.Expr) *ir.Expr { return &ir.Expr{Class: ir.List, Items: items} }

// object takes names and values in turn.
func object(class string, fields ...any) *ir.Expr {
	e := &ir.Expr{Class: class}
	for pair := range slices.Chunk(fields, 2) {
		e.Fields = append(e.Fields, ir.Field{Name: pair[0].(string), Value: pair[1].(*ir.Expr)})
	}
	return e
}

func line(permits bool, match *ir.Expr) *ir.Expr {
	return object("ExprAclLine", "action", action(permits), "matchCondition", match)
}

func action(permits bool) *ir.Expr {
	return text(map[bool]string{true: "PERMIT", false: "DENY"}[permits])
}

type generator struct{ *rand.Rand }

func pick[T any](g generator, from []T) T { return from[g.IntN(len(from))] }

func (g generator) coin() bool { return g.IntN(2) == 0 }

func (g generator) ip() ir.IP { return 10<<24 + ir.IP(g.IntN(16)) }

func (g generator) flow() flow {
	f := flow{src: g.ip(), dst: g.ip(), protocol: pick(g, someProtocols), srcPort: absent, dstPort: absent, icmpType: absent,
		dscp: g.IntN(3), ingress: pick(g, append([]string{""}, someInterfaces...))}
	if f.protocol == "ICMP" {
		f.icmpType = g.IntN(3)
	} else if f.protocol != "GRE" {
		f.srcPort, f.dstPort, f.ack = pick(g, somePorts), pick(g, somePorts), f.protocol == "TCP" && g.coin()
	}
	return f
}

func (g generator) space(depth int) (*ir.Expr, func(ir.IP) bool) {
	ip, wild := g.ip(), ir.IP(g.IntN(16))
	wildcard := text(fmt.Sprintf("%v:%v", ip, wild))
	inWildcard := func(x ir.IP) bool { return x|wild == ip|wild }
	switch kind := g.IntN(5); {
	case kind == 0:
		return object("IpIpSpace", "ip", text(ip)), func(x ir.IP) bool { return x == ip }
	case kind == 1:
		p := ir.Prefix{IP: ip, Len: uint8(28 + g.IntN(5))}.Masked()
		return object("PrefixIpSpace", "prefix", text(p)), func(x ir.IP) bool { return p.Netip().Contains(x.Addr()) }
	case kind == 2:
		hole := g.ip()
		return object("IpWildcardSetIpSpace", "whitelist", list(wildcard), "blacklist", list(text(hole))),
			func(x ir.IP) bool { return x != hole && inWildcard(x) }
	case kind == 3 && depth > 0:
		denied, isDenied := g.space(depth - 1)
		permitted, isPermitted := g.space(depth - 1)
		return object("AclIpSpace", "lines", list(object("AclIpSpaceLine", "action", action(false), "ipSpace", denied),
				object("AclIpSpaceLine", "action", action(true), "ipSpace", object("IpSpaceReference", "target", permitted)))),
			func(x ir.IP) bool { return !isDenied(x) && isPermitted(x) }
	}
	return object("IpWildcardIpSpace", "ipWildcard", wildcard), inWildcard
}

func (g generator) ports() (*ir.Expr, func(int) bool) {
	a, b := pick(g, somePorts), pick(g, somePorts)
	low, high := min(a, b), max(a, b)
	return text(fmt.Sprintf("%d-%d", low, high)), func(port int) bool { return low <= port && port <= high }
}

func (g generator) headerSpace() (*ir.Expr, func(flow) bool) {
	space, inSpace := g.space(1)
	ports, inPorts := g.ports()
	protocol, n, ack := pick(g, someProtocols), g.IntN(3), g.coin()
	flags := object("TcpFlagsMatchConditions", "useAck", text(true), "tcpFlags", object("TcpFlags", "ack", text(ack), "syn", text(true)))
	fields := []struct {
		name  string
		value *ir.Expr
		holds func(flow) bool
	}{
		{"dstIps", space, func(f flow) bool { return inSpace(f.dst) }},
		{"notSrcIps", space, func(f flow) bool { return !inSpace(f.src) }},
		{"srcOrDstIps", space, func(f flow) bool { return inSpace(f.src) || inSpace(f.dst) }},
		{"dstPorts", list(ports), func(f flow) bool { return inPorts(f.dstPort) }},
		{"notSrcPorts", list(ports), func(f flow) bool { return !inPorts(f.srcPort) }},
		{"srcOrDstPorts", list(ports), func(f flow) bool { return inPorts(f.srcPort) || inPorts(f.dstPort) }},
		{"ipProtocols", list(text(protocol), text("UDP")), func(f flow) bool { return f.protocol == protocol || f.protocol == "UDP" }},
		{"notIpProtocols", list(text(protocol)), func(f flow) bool { return f.protocol != protocol }},
		{"icmpTypes", list(text(n)), func(f flow) bool { return f.icmpType == absent || f.icmpType == n }},
		{"notDscps", list(text(n)), func(f flow) bool { return f.dscp != n }},
		{"tcpFlagsMatchConditions", list(flags), func(f flow) bool { return f.ack == ack }},
	}
	i := g.Perm(len(fields))
	a, b := fields[i[0]], fields[i[1]]
	return object("MatchHeaderSpace", "headerSpace", object("HeaderSpace", a.name, a.value, b.name, b.value)),
		func(f flow) bool { return a.holds(f) && b.holds(f) }
}

func (g generator) match(depth int) (*ir.Expr, func(flow) bool) {
	if depth == 0 || g.coin() {
		return g.simpleMatch()
	}
	a, holdsA := g.match(depth - 1)
	b, holdsB := g.match(depth - 1)
	switch g.IntN(4) {
	case 0:
		return object("AndMatchExpr", "conjuncts", list(a, b)), func(f flow) bool { return holdsA(f) && holdsB(f) }
	case 1:
		return object("OrMatchExpr", "disjuncts", list(a, b)), func(f flow) bool { return holdsA(f) || holdsB(f) }
	case 2:
		return object("NotMatchExpr", "operand", a), func(f flow) bool { return !holdsA(f) }
	}
	acl, decide := g.acl(depth - 1)
	wanted := g.coin()
	return object(map[bool]string{true: "PermittedByAcl", false: "DeniedByAcl"}[wanted], "target", acl), func(f flow) bool {
		permitted, _ := decide(f)
		return permitted == wanted
	}
}

func (g generator) simpleMatch() (*ir.Expr, func(flow) bool) {
	space, inSpace := g.space(1)
	ports, inPorts := g.ports()
	protocol, port := pick(g, someProtocols), pick(g, someInterfaces)
	switch g.IntN(10) {
	case 0:
		return object("MatchDestinationIp", "ips", space), func(f flow) bool { return inSpace(f.dst) }
	case 1:
		return object("MatchSourceIp", "ips", space), func(f flow) bool { return inSpace(f.src) }
	case 2:
		return object("MatchDestinationPort", "ports", ports), func(f flow) bool { return inPorts(f.dstPort) }
	case 3:
		return object("MatchSourcePort", "ports", ports), func(f flow) bool { return inPorts(f.srcPort) }
	case 4:
		return object("MatchIpProtocol", "protocol", text(protocol)), func(f flow) bool { return f.protocol == protocol }
	case 5:
		return object("MatchSrcInterface", "srcInterfaces", list(text(port), text("gone"))), func(f flow) bool { return f.ingress == port }
	case 6:
		return object("OriginatingFromDevice"), func(f flow) bool { return f.ingress == "" }
	}
	return g.headerSpace()
}

type decision func(flow) (permitted, matched bool)

func (g generator) acl(depth int) (*ir.Expr, decision) {
	var lines []*ir.Expr
	var decisions []decision
	for range g.IntN(5) {
		if depth > 0 && g.IntN(4) == 0 {
			included, decide := g.acl(depth - 1)
			lines, decisions = append(lines, object("AclAclLine", "target", included)), append(decisions, decide)
			continue
		}
		match, holds := g.match(depth)
		permits := g.coin()
		lines, decisions = append(lines, line(permits, match)), append(decisions, func(f flow) (bool, bool) { return permits, holds(f) })
	}
	return object("IpAccessList", "lines", list(lines...)), func(f flow) (bool, bool) {
		for _, decide := range decisions {
			if permitted, matched := decide(f); matched {
				return permitted, true
			}
		}
		return false, false
	}
}
