package fib_test

import (
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
)

func TestForwarding(t *testing.T) {
	const d = "192.168.0.3" // the loopback of the third router named
	nettest.Run(t, nil, []nettest.Case{
		{Name: "a host of an attached subnet", Links: "a-d", Dst: "10.0.0.9", Want: "d:DELIVERED_TO_SUBNET"},
		{
			Name: "the longest prefix wins", Links: "a-d", Want: "a→d d:ACCEPTED",
			Configure: func(n *nettest.Network) {
				n.Static("a", "10.0.0.0/8", "")
				n.Static("a", "10.0.0.0/16", "172.16.0.1")
			},
		},
		{
			Name: "a next hop is looked up in turn", Links: "a-b-d", Want: "a→b d:ACCEPTED",
			Configure: func(n *nettest.Network) {
				n.Static("a", "10.0.0.0/24", d)
				n.Static("a", d+"/32", "172.16.0.1")
			},
		},
		{
			Name: "a next hop that is discarded discards", Links: "a-b-d", Want: "a:NULL_ROUTED d:ACCEPTED",
			Configure: func(n *nettest.Network) {
				n.Static("a", "10.0.0.0/24", d)
				n.Static("a", d+"/32", "")
			},
		},
		{
			Name: "a next hop that no router has is outside", Links: "a-d", Dst: "8.8.8.8", Want: "d:EXITS_NETWORK",
			Configure: func(n *nettest.Network) { n.Static("d", "0.0.0.0/0", "10.0.0.254") },
		},
		{
			Name: "unless the destination is inside", Links: "a-d", Dst: "192.168.0.1",
			Configure: func(n *nettest.Network) { n.Static("d", "0.0.0.0/0", "10.0.0.254") },
			Want:      "a:ACCEPTED d:INSUFFICIENT_INFO",
		},
	})
}

func TestSessionsNeedTheirPacketsToGetThrough(t *testing.T) {
	nettest.Run(t, (*nettest.Network).EBGP, []nettest.Case{
		{Name: "nothing in the way", Links: "a-d a-b-d", Want: "a→d b→d d:ACCEPTED"},
		{
			Name: "an ACL in the way", Links: "a-d a-b-d", Want: "a→b b→d d:ACCEPTED",
			Configure: func(n *nettest.Network) { n.Port("d", "a").Rules = nettest.DenyAll() },
		},
	})
}
