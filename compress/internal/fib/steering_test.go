package fib_test

import (
	"cmp"
	"strings"
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/filter"
	"bonsai/internal/ir"
)

// In these tests a routes to d directly. b is at 172.16.1.1, and has the loopback 192.168.0.3. c is at 172.16.2.1.
func TestSteer(t *testing.T) {
	route, drop := nettest.LookUp("default"), nettest.Expr("Drop")
	for name, c := range map[string]struct {
		action          *ir.Expr
		dst, down, want string
	}{
		"a connected next hop": {action: nettest.Via(true, route, "172.16.1.1"), want: "b"},
		"the first of two":     {action: nettest.Via(true, route, "172.16.2.1", "172.16.1.1"), want: "c"},
		"the second, if one is down": {action: nettest.Via(true, route, "172.16.2.1", "172.16.1.1"),
			down: "a-c", want: "b"},
		"the route, if all are":      {action: nettest.Via(true, route, "172.16.1.1"), down: "a-b", want: "d"},
		"or denied":                  {action: nettest.Via(true, drop, "172.16.1.1"), down: "a-b", want: "DENIED_IN"},
		"one that is not connected":  {action: nettest.Via(true, route, "192.168.0.3"), want: "d"},
		"a host that is not there":   {action: nettest.Via(true, route, "10.9.0.7"), want: "DELIVERED_TO_SUBNET"},
		"a neighbour that is silent": {action: nettest.Via(false, route, "192.168.0.3"), want: "doubt"},
		"another VRF's table":        {action: nettest.LookUp("empty"), want: "NO_ROUTE"},
		"the router's own address": {action: nettest.Via(true, drop, "172.16.1.1"),
			dst: "10.9.0.1", want: "ACCEPTED"},
	} {
		t.Run(name, func(t *testing.T) {
			n := nettest.New("a-d", "a-b", "a-c")
			n.LAN("d", "10.0.0.1/24")
			n.OSPF(0, "a-d", "a-b", "a-c")
			n.AddVRF("a", "empty")
			port := n.LAN("a", "10.9.0.1/24")
			port.Rules = nettest.Steer(23, c.action)
			g := n.Graph()
			f, rules := fib.Of(g.NewSolver(), n.Without(strings.Fields(c.down)...)), g.Filters.Rules(port)
			if filter.DetourOf(g.Filters, rules, filter.Packet{DstPort: 443}) != nil {
				t.Error("a packet that matches nothing is steered")
			}
			detour := filter.DetourOf(g.Filters, rules, filter.Packet{DstPort: 23})
			hops, _ := fib.Steer(f, detour, nettest.IP(cmp.Or(c.dst, "10.0.0.1")), nil)
			got := hops[0].End.String()
			if f.TakeDoubt() != nil {
				got = "doubt"
			} else if hops[0].To != nil {
				got = hops[0].To.Router.Name
			}
			if got != c.want || len(hops) != 1 {
				t.Errorf("got %s among %d hops, want %s", got, len(hops), c.want)
			}
		})
	}
}

func TestSessionsAreSteered(t *testing.T) {
	configure := func(action *ir.Expr) func(*nettest.Network) {
		return func(n *nettest.Network) {
			n.OSPF(0, "a-m-d")
			n.IBGP("a-d")
			n.Port("d", "lan").OSPF.Enabled, n.Area("d", 0).Interfaces = false, n.Area("d", 0).Interfaces[:2]
			n.Port("m", "a").Rules, n.Port("m", "d").Rules = nettest.Steer(179, action), nettest.Steer(179, action)
		}
	}
	route := nettest.LookUp("default")
	nettest.Run(t, nil, []nettest.Case{
		{Name: "into a dead end", Links: "a-m-d m-x", Configure: configure(nettest.Via(true, route, "172.16.2.1")),
			Want: "d:ACCEPTED"},
		{Name: "dropped", Links: "a-m-d", Configure: configure(nettest.Expr("Drop")), Want: "d:ACCEPTED"},
		{Name: "to no next hop", Links: "a-m-d", Configure: configure(nettest.Via(true, route, "172.16.2.1")),
			Want: "a→m d:ACCEPTED"},
	})
}
