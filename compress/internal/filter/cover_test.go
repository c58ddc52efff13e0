package filter

import (
	"math/rand/v2"
	"slices"
	"testing"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// outboundTests compiles an ACL in a network of its own, for packets that the router sends.
func outboundTests(acl *ir.Expr, fixed forwarding.Fixed) (Rulebook, []forwarding.Test) {
	f, _ := compileOut(bdd.MaxNodes, acl)
	return Rulebook{f}, Rulebook{f}.Rules(nil, &ir.Interface{}, fixed).Tests
}

func flowOf(h forwarding.Header) flow {
	f := flow{
		src: ir.FromAddr(h.SrcIP), dst: ir.FromAddr(h.DstIP), protocol: h.Protocol, dscp: h.DSCP,
		srcPort: absent, dstPort: absent, icmpType: absent, ack: h.Flags>>slices.Index(flagNames, "ack")&1 == 1,
	}
	if forwarding.HasPorts(h.Protocol) {
		f.srcPort, f.dstPort = h.SrcPort, h.DstPort
	} else if h.Protocol == "ICMP" {
		f.icmpType = h.ICMPType
	}
	return f
}

func TestCoverHasEveryCombinationOfResultsOnce(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(3, 4))}
	apart := forwarding.Range{Protocols: []string{"UDP"}, Ports: []ir.Range{{Low: 22, High: 179}}}
	for round := range 60 {
		var f Rulebook
		var tests []forwarding.Test
		var decisions [3]decision
		for i := range decisions {
			acl, decide := g.acl(2)
			filters, own := outboundTests(acl, forwarding.Fixed{})
			f, tests, decisions[i] = filters, append(tests, own...), decide
		}
		results := func(p flow) (all [4]bool) {
			for i, decide := range decisions {
				all[i], _ = decide(p)
			}
			all[3] = p.protocol == "UDP" && 22 <= p.dstPort && p.dstPort <= 179
			return all
		}
		headers, complete := f.Cover(tests, forwarding.Range{Apart: []forwarding.Range{apart}}, 16)
		covered := map[[4]bool]bool{}
		for _, h := range headers {
			covered[results(flowOf(h))] = true
			passes := !slices.ContainsFunc(tests, func(t forwarding.Test) bool { return !t.Passes(h) })
			if want := results(flowOf(h)); passes != (want[0] && want[1] && want[2]) {
				t.Fatalf("round %d: passes is %v for %+v", round, passes, h)
			}
		}
		if !complete || len(covered) != len(headers) {
			t.Fatalf("round %d: %d packets for %d combinations; complete is %v",
				round, len(headers), len(covered), complete)
		}
		for range 300 {
			p := g.flow()
			p.ingress = ""
			if p.srcPort != 0 && p.dstPort != 0 && !covered[results(p)] {
				t.Fatalf("round %d: none of %+v fares as %+v", round, headers, p)
			}
		}
	}
}

func TestCoverSeesWhatNATHasWritten(t *testing.T) {
	port := object("MatchDestinationPort", "ports", text(80))
	source := object("MatchSourceIp", "ips", object("PrefixIpSpace", "prefix", text("10.9.0.0/16")))
	acl := object("IpAccessList", "lines", list(line(true, object("AndMatchExpr", "conjuncts", list(port, source)))))
	within := forwarding.Range{Protocols: []string{"TCP"}, Ports: []ir.Range{{Low: 8080, High: 8080}}}
	for translated, want := range map[int]int{0: 1, 80: 2} {
		f, tests := outboundTests(acl, forwarding.Fixed{DstPort: translated})
		if headers, _ := f.Cover(tests, within, 2); len(headers) != want || headers[want-1].DstPort != 8080 {
			t.Errorf("with the port translated to %d, got %+v, want %d packets", translated, headers, want)
		}
	}
	f, tests := outboundTests(acl, forwarding.Fixed{})
	if _, complete := f.Cover(tests, forwarding.Range{}, 1); complete {
		t.Error("one packet was said to cover two results")
	}
}
