package filter_test

import (
	"testing"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/filter"
	"bonsai/internal/ir"
)

func TestAVirtualServerRewritesOnlyItsOwnAddress(t *testing.T) {
	x := nettest.Expr
	pool := x("AssignIpAddressFromPool", "ipField", "DESTINATION", "ipRanges",
		[]*ir.Expr{x("Range", "lowerEndpoint", "10.1.0.1", "upperEndpoint", "10.1.0.1")})
	line := x("PacketPolicyLine",
		"when", []*ir.Expr{
			x("MatchDestinationIp", "ips", x("IpIpSpace", "ip", "10.0.0.1")), x("MatchDestinationPort", "ports", "80"),
		},
		"then", x("Transformation", "guard", x("TrueExpr"), "transformationSteps", []*ir.Expr{pool}))
	n := nettest.New("client-lb")
	n.Port("lb", "client").Rules = &ir.PacketRules{InNAT: &ir.Expr{Class: ir.PacketPolicy, Items: []*ir.Expr{line}}}
	filters := filter.Compile(&n.Network, bdd.MaxNodes)
	if len(filters.Rewrites) != 1 {
		t.Fatalf("got the rewrites %v", filters.Rewrites)
	}
	for dst, want := range map[string]bool{"10.0.0.1": true, "10.1.0.1": false} {
		if got := filters.For(filters.Rewrites[0].Guard, nettest.IP(dst)) != bdd.False; got != want {
			t.Errorf("rewrites a packet to %s: got %v", dst, got)
		}
	}
}
