package filter

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter/packets"
	"bonsai/internal/ir"
)

// compileOut puts each ACL on the way out of one of a router's three interfaces.
func compileOut(maxNodes int, acls ...*ir.Expr) (*Filters, []*Port) {
	r := &ir.Router{}
	for n, name := range someInterfaces {
		r.Interfaces = append(r.Interfaces, &ir.Interface{Index: int32(n), Name: name, Router: r, Active: true})
	}
	for n, acl := range acls {
		r.Interfaces[n].Rules = &ir.PacketRules{Out: ir.Named{Name: "acl", Body: acl}}
	}
	f := Compile(&ir.Network{Routers: []*ir.Router{r}, Interfaces: r.Interfaces}, maxNodes)
	var ports []*Port
	for _, i := range r.Interfaces {
		ports = append(ports, f.Rules(i))
	}
	return f, ports
}

func permitted(p *Port) bdd.Node {
	if len(p.Out.Tests) == 0 {
		return bdd.True
	}
	return p.Out.Tests[0]
}

func contains(f *Filters, set bdd.Node, p flow, ingress int32) bool {
	protocol := slices.Index(f.protocols, p.protocol)
	if protocol < 0 {
		protocol = len(f.protocols)
	}
	bit := map[bool]int{true: 1}
	set = f.For(set, p.dst)
	for _, field := range []struct {
		bdd.Field
		value int
	}{{packets.IngressField, int(ingress)}, {packets.SrcField, int(p.src)}, {packets.ProtocolField, protocol},
		{packets.DstPortField, p.dstPort}, {packets.SrcPortField, p.srcPort},
		{packets.HasICMPField, bit[p.icmpType != absent]}, {packets.ICMPTypeField, p.icmpType}, {packets.FlagsField,
			bit[p.ack] << slices.Index(flagNames, "ack")}, {packets.DSCPField, p.dscp}} {
		set = f.graph.Fix(set, field.Field, uint64(field.value))
	}
	return set == bdd.True
}

func TestAgreesWithASlowEvaluator(t *testing.T) {
	seen := map[bool]int{}
	for seed := range uint64(300) {
		g := generator{rand.New(rand.NewPCG(seed, 0))}
		acl, decide := g.acl(2)
		f, ports := compileOut(bdd.MaxNodes, acl)
		if unknown := ports[0].Out.Unknown; unknown != "" {
			t.Fatalf("seed %d: did not understand %s", seed, unknown)
		}
		for range 200 {
			p, ingress := g.flow(), int32(FromDevice)
			if p.ingress != "" {
				ingress = ports[slices.Index(someInterfaces, p.ingress)].Ingress
			}
			want, _ := decide(p)
			if seen[want]++; contains(f, permitted(ports[0]), p, ingress) != want {
				t.Fatalf("seed %d: permits %+v: want %v", seed, p, want)
			}
			if p.protocol == "TCP" && p.dscp == 0 {
				segment := Packet{Src: p.src, Dst: p.dst, SrcPort: uint16(p.srcPort), DstPort: uint16(p.dstPort), ACK: p.ack}
				if got, known := f.Passes(&ports[0].Out, segment, ingress); got != want || !known {
					t.Fatalf("seed %d: passes %+v: %v, known %v", seed, p, got, known)
				}
			}
		}
	}
	if min(seen[true], seen[false]) < 5000 {
		t.Errorf("too one-sided to show much: %v", seen)
	}
}

func aclOf(lines ...*ir.Expr) *ir.Expr { return object("IpAccessList", "lines", list(lines...)) }

func to(prefix string) *ir.Expr {
	return object("MatchDestinationIp", "ips", object("PrefixIpSpace", "prefix", text(prefix)))
}

func tcpTo(ports string) *ir.Expr {
	return object("MatchHeaderSpace", "headerSpace", object("HeaderSpace", "ipProtocols", list(text("TCP")), "dstPorts", list(text(ports))))
}

var permitAll = line(true, object("TrueExpr"))

func TestEqualMeaningIsOneHandle(t *testing.T) {
	f, ports := compileOut(bdd.MaxNodes,
		aclOf(line(false, to("10.0.0.0/24")), line(false, tcpTo("22-23")), permitAll),
		aclOf(line(false, tcpTo("23")), line(false, to("10.0.0.128/25")), line(false, tcpTo("22")), line(false, to("10.0.0.0/25")), permitAll),
		aclOf(line(false, to("10.0.0.0/24")), line(false, tcpTo("22")), permitAll))
	a, b, c := permitted(ports[0]), permitted(ports[1]), permitted(ports[2])
	if a != b || a == c {
		t.Fatalf("the handles are %v, %v and %v", a, b, c)
	}
	inside, _ := ir.ParseIP("10.0.0.9")
	outside, _ := ir.ParseIP("10.0.1.9")
	if f.For(a, inside) != f.For(c, inside) {
		t.Error("they differ for a destination that both deny")
	}
	if got := f.Example(a, c, []ir.IP{inside, outside}); got.Text != "a TCP packet to 10.0.1.9 port 23" || got.InFirst {
		t.Errorf("the witness is %+v", got)
	}
}

func TestEveryPortIsNotEveryPacket(t *testing.T) {
	_, ports := compileOut(bdd.MaxNodes, aclOf(line(true, object("MatchDestinationPort", "ports", text("0-65535")))),
		aclOf(line(true, tcpTo("0-65535"))), aclOf(line(true, object("MatchIpProtocol", "protocol", text("TCP")))))
	if ports[0].Out.Plain() {
		t.Error("a test of the port lets ICMP through")
	}
	if permitted(ports[1]) != permitted(ports[2]) {
		t.Error("TCP to every port is not all of TCP")
	}
}

func TestBlocksTileAPrefix(t *testing.T) {
	f, ports := compileOut(bdd.MaxNodes, aclOf(line(false, to("10.0.0.64/26")), permitAll))
	subnet, _ := ir.ParsePrefix("10.0.0.0/24")
	var got []string
	f.Blocks(permitted(ports[0]), subnet, func(p ir.Prefix) bool { got = append(got, p.String()); return true })
	if want := []string{"10.0.0.0/26", "10.0.0.64/26", "10.0.0.128/25"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWhatIsNotUnderstoodIsUnknown(t *testing.T) {
	opaque := aclOf(line(true, &ir.Expr{Class: ir.Opaque, Text: "class MatchMood"}))
	including := aclOf(line(false, tcpTo("22")), line(true, object("PermittedByAcl", "target", opaque)))
	_, ports := compileOut(bdd.MaxNodes, opaque, including, aclOf(line(true, tcpTo("22"))))
	for n, want := range []string{"class MatchMood", "class MatchMood", ""} {
		if got := ports[n].Out.Unknown; got != want {
			t.Errorf("ACL %d: unknown %q, want %q", n, got, want)
		}
	}
}

func TestAnACLBeyondTheLimitIsUnknown(t *testing.T) {
	_, ports := compileOut(20, aclOf(line(false, to("10.0.0.0/24")), line(false, tcpTo("22-23")), permitAll))
	if got := ports[0].Out.Unknown; !strings.Contains(got, "too large") {
		t.Errorf("unknown %q", got)
	}
}
