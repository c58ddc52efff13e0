package rip_test

import (
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
)

func everywhere(n *nettest.Network, _ ...string) {
	for _, i := range n.Interfaces {
		i.RIP, i.VRF.RIP = true, append(i.VRF.RIP, i)
	}
}

func TestForwarding(t *testing.T) {
	nettest.Run(t, everywhere, []nettest.Case{
		{Name: "the fewest hops win", Links: "a-b-d a-d", Want: "a→d b→d d:ACCEPTED"},
		{Name: "equal paths are all used", Links: "a-b-d a-c-d", Want: "a→b,c b→d c→d d:ACCEPTED"},
		{Name: "a failed link is routed around", Links: "a-b-d a-d", Down: "a-d", Want: "a→b b→d d:ACCEPTED"},
		{
			Name: "a passive interface hears nothing", Links: "a-b-d",
			Configure: func(n *nettest.Network) { n.Port("a", "b").RIP = false },
			Want:      "b→d d:ACCEPTED",
		},
		{
			Name: "a static route wins in the main RIB, and RIP still passes its own on", Links: "a-b-d",
			Configure: func(n *nettest.Network) { n.Static("b", "10.0.0.0/24", "") },
			Want:      "a→b b:NULL_ROUTED d:ACCEPTED",
		},
	})
}
