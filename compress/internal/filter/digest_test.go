package filter

import (
	"math/rand/v2"
	"testing"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/ir"
)

// compileRouters gives each set of rules a router of its own.
func compileRouters(rules ...ir.PacketRules) (*Filters, []*Port) {
	net := &ir.Network{}
	for n := range rules {
		r := &ir.Router{}
		for _, name := range someInterfaces {
			i := &ir.Interface{Index: int32(len(net.Interfaces)), Name: name, Router: r, Active: true}
			r.Interfaces, net.Interfaces = append(r.Interfaces, i), append(net.Interfaces, i)
		}
		r.Interfaces[0].Rules, net.Routers = &rules[n], append(net.Routers, r)
	}
	f := Compile(net, bdd.MaxNodes)
	var ports []*Port
	for _, r := range net.Routers {
		ports = append(ports, f.Rules(r.Interfaces[0]))
	}
	return f, ports
}

func TestDigestsIgnoreTheRestOfTheNetwork(t *testing.T) {
	first := aclOf(line(true, object("MatchIpProtocol", "protocol", text("ESP"))))
	rules := []ir.PacketRules{{Out: ir.Named{Body: first}}}
	for seed := range uint64(100) {
		acl, _ := generator{rand.New(rand.NewPCG(seed, 0))}.acl(2)
		rules = append(rules, ir.PacketRules{Out: ir.Named{Body: acl}})
	}
	together, ports := compileRouters(rules...)
	setOf := map[bdd.Digest]bdd.Node{}
	for n, port := range ports {
		set := permitted(port)
		digest := together.Digest(set)
		alone, own := compileRouters(rules[n])
		if alone.Digest(permitted(own[0])) != digest {
			t.Errorf("ACL %d has another digest alone", n)
		}
		if alone.IngressDigest(own[0].Ingress) != together.IngressDigest(port.Ingress) {
			t.Errorf("port %d has another ingress digest alone", n)
		}
		if earlier, ok := setOf[digest]; ok && earlier != set {
			t.Errorf("ACL %d has the digest of another set", n)
		}
		setOf[digest] = set
	}
	if together.IngressDigest(FromDevice) == together.IngressDigest(PlainIngress) {
		t.Error("two ingresses have one digest")
	}
}

func TestNATIsDigestedByItsRules(t *testing.T) {
	shift := func(subnet string) ir.PacketRules {
		step := object("ShiftIpAddressIntoSubnet", "ipField", text("DESTINATION"), "subnet", text(subnet))
		nat := object("Transformation", "guard", to("10.0.0.0/24"), "transformationSteps", list(step))
		return ir.PacketRules{InNAT: nat}
	}
	digests := func(rules ...ir.PacketRules) (all []bdd.Digest) {
		f, ports := compileRouters(rules...)
		for _, port := range ports {
			all = append(all, f.NATDigest(port.In.NAT))
		}
		return all
	}
	a := digests(shift("10.1.0.0/24"), shift("10.2.0.0/24"), ir.PacketRules{})
	b := digests(shift("10.2.0.0/24"), shift("10.1.0.0/24"))
	if a[0] != b[1] || a[1] != b[0] || a[0] == a[1] || a[0] == a[2] {
		t.Errorf("the digests are %x and %x", a, b)
	}
}
