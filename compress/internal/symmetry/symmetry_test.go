package symmetry_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"bonsai/compress/internal/attribute"
	. "bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/symmetry"
	"bonsai/internal/ir"
)

// fabric has the leaves a to d under the spines s and t.
func fabric() *Network {
	chains := []string{"s-a-t", "s-b-t", "s-c-t", "s-d-t"}
	n := New(chains...)
	for i, leaf := range []string{"a", "b", "c", "d"} {
		n.LAN(leaf, fmt.Sprintf("10.0.%d.1/24", i))
	}
	n.EBGP(chains...)
	return n
}

func orbits(n *Network) string {
	group := n.Graph().Symmetry()
	var all []string
	for _, orbit := range group.Orbits(group.Routers, func(int32) bool { return true }) {
		text := ""
		for _, r := range orbit {
			text += n.Routers[r].Name
		}
		all = append(all, text)
	}
	slices.Sort(all)
	return strings.Join(all, " ")
}

func denying(field, addresses string) *ir.PacketRules {
	space := Expr("HeaderSpace", field, Expr("IpWildcardIpSpace", "ipWildcard", addresses))
	lines := []*ir.Expr{
		Expr("ExprAclLine", "action", "DENY", "matchCondition", Expr("MatchHeaderSpace", "headerSpace", space)),
		Expr("ExprAclLine", "action", "PERMIT", "matchCondition", Expr("TrueExpr"))}
	return &ir.PacketRules{In: ir.Named{Name: "acl", Body: Expr("IpAccessList", "lines", lines)}}
}

func TestADifferenceFixesOnlyWhatItTouches(t *testing.T) {
	atSpines := func(n *Network, policy ir.Named) {
		for _, spine := range []string{"s", "t"} {
			for _, peer := range n.BGP(spine).Peers {
				peer.Import = policy
			}
		}
	}
	for _, c := range []struct {
		name, want string
		change     func(n *Network)
	}{
		{"none", "abcd st", func(*Network) {}},
		{"one session", "acd", func(n *Network) { n.Peer("b", "s").AllowsLocalAS = true }},
		{"two alike", "ad bc", func(n *Network) {
			n.Peer("b", "s").AllowsLocalAS, n.Peer("c", "s").AllowsLocalAS = true, true
		}},
		{"a port that is down", "abd st", func(n *Network) { n.Port("c", "lan").Active = false }},
		{"a policy that names a subnet", "acd st", func(n *Network) { atSpines(n, Only(Within("10.0.1.0/24"))) }},
		{"each leaf's policy names its own", "abcd st", func(n *Network) {
			for i, leaf := range []string{"a", "b", "c", "d"} {
				own := Only(Within(fmt.Sprintf("10.0.%d.0/24", i)))
				n.Peer(leaf, "s").Export, n.Peer(leaf, "t").Export = own, own
			}
		}},
		{"a prepend of a leaf's AS", "abc st", func(n *Network) {
			atSpines(n, Accept(Prepend(int(n.Peer("d", "s").LocalAS))))
		}},
		{"two leaves in one AS", "ab cd st", func(n *Network) {
			asn := n.Peer("a", "s").LocalAS
			for _, spine := range []string{"s", "t"} {
				n.Peer("b", spine).LocalAS = asn
				n.Peer(spine, "b").RemoteASes = []ir.Range{{Low: uint64(asn), High: uint64(asn)}}
			}
		}},
		{"an ACL that names a destination", "abd", func(n *Network) {
			n.Port("s", "lo").Rules = denying("dstIps", "10.0.2.7")
		}},
		{"an ACL that names a source", "bcd", func(n *Network) {
			n.Port("s", "lo").Rules = denying("srcIps", n.Port("a", "lo").Primary.String())
		}},
		{"a longer prefix inside a subnet", "abc", func(n *Network) { n.Static("s", "10.0.3.128/25", "") }},
		{"a shorter prefix over two subnets", "ab cd", func(n *Network) { n.Static("s", "10.0.0.0/23", "") }},
		{"a track of a subnet", "bcd", func(n *Network) {
			n.Static("s", "192.0.2.0/24", "").Track = Expr("TrackRoute", "prefix", "10.0.0.0/24", "vrf", "default")
		}},
		{"an election", "cd st", func(n *Network) {
			for _, leaf := range []string{"a", "b"} {
				port := n.Port(leaf, "lan")
				port.Gateways = []ir.Gateway{{Group: "HSRP 1",
					Addresses: []ir.VirtualAddress{{IP: IP("192.0.2.1"), Interface: port}}}}
			}
		}},
	} {
		n := fabric()
		if c.change(n); orbits(n) != c.want {
			t.Errorf("%s: the orbits are %q, want %q", c.name, orbits(n), c.want)
		}
	}
}

func TestAResultSpreadsOnlyWhileItsOrdersHold(t *testing.T) {
	n := fabric()
	group, id := n.Graph().Symmetry(), func(name string) ir.IP { return n.BGP(name).RouterID }
	reached := func(orders ...attribute.Order) (names string) {
		start := n.VRF("a").Router.Index
		seen := map[int32]bool{start: true}
		group.Spread(group.Routers, start, orders, func(r int32) bool { return !seen[r] },
			func(_ *symmetry.Exchange, _, to int32) bool {
				seen[to], names = true, names+n.Routers[to].Name
				return true
			})
		return names
	}
	if got := reached(attribute.Order{Low: id("s"), High: id("t")}); got != "bcd" {
		t.Errorf("with s below t, it reaches %q", got)
	}
	if got := reached(attribute.Order{Low: id("a"), High: id("c")}); got != "b" {
		t.Errorf("with a below c, it reaches %q", got)
	}
}
