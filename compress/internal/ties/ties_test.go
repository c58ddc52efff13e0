package ties_test

import (
	"fmt"
	"net/netip"
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/ties"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// tieAtA has a take the route of b or of c, whichever comes first.
func tieAtA() *nettest.Network {
	links := []string{"x-a-b-d", "a-c-d"}
	n := nettest.New(links...)
	n.LAN("d", "10.0.0.1/24")
	n.EBGP(links...)
	n.BGP("a").Multipath = false
	return n
}

func TestOnlySourcesBehindATieAreOpen(t *testing.T) {
	n := tieAtA()
	n.Static("c", "10.0.0.0/24", "") // c discards the packets
	options := ties.Of(n.Abstraction(t, "10.0.0.9"), n.Routers)
	packet := forwarding.Header{
		SrcIP: netip.MustParseAddr("198.51.100.1"), DstIP: netip.MustParseAddr("10.0.0.9"), Protocol: "TCP",
	}
	for source, want := range map[string]string{
		"x": "[{DELIVERED_TO_SUBNET 4} {NULL_ROUTED 3}] true",
		"a": "[{DELIVERED_TO_SUBNET 3} {NULL_ROUTED 2}] true",
		"b": "[{DELIVERED_TO_SUBNET 2}] false",
		"c": "[{NULL_ROUTED 1}] false",
	} {
		outcomes, open := options.Outcomes(source, "default", "", packet)
		if got := fmt.Sprint(outcomes, open); got != want || options.Meets(source) != open {
			t.Errorf("from %s: got %s, want %s; meets a tie: %t", source, got, want, options.Meets(source))
		}
	}
}

func TestOptionsThatCanLoopAreLeftToBatfish(t *testing.T) {
	n := tieAtA()
	n.Static("c", "10.0.0.0/24", "172.16.3.0") // c sends the packets back to a
	if ties.Of(n.Abstraction(t, "10.0.0.9"), n.Routers) != nil {
		t.Error("the options claim to tell all")
	}
}

func TestStableSolutionsAreNotListedWithAddPath(t *testing.T) {
	for _, addPath := range []bool{false, true} {
		// a and b each prefer the other's route to their own external one.
		n := nettest.New("a-d-c-b", "a-b")
		n.LAN("d", "10.0.0.1/24")
		n.OSPF(0, "a-b")
		n.EBGP("a-d-c-b")
		n.IBGP("a-b")
		for _, peer := range []*ir.BGPPeer{n.Peer("a", "b"), n.Peer("b", "a")} {
			peer.Import = nettest.Accept(nettest.SetLocalPref(200))
			peer.Export = nettest.Accept(nettest.Expr("SetNextHop", "expr", nettest.Expr("SelfNextHop")))
			peer.SendsPaths, peer.ReceivesPaths = addPath, addPath
		}
		options := ties.Of(n.Abstraction(t, "10.0.0.9"), n.Routers)
		if listed := options != nil && options.Differing() != nil; listed == addPath {
			t.Errorf("with add-path %v, the solutions are listed: %v", addPath, listed)
		}
	}
}
