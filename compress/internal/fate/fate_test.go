package fate

import (
	"slices"
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/fib"
	"bonsai/internal/failure"
	"bonsai/internal/forwarding"
)

func fateFrom(n *nettest.Network, router string, demand failure.Demand, down ...string) failure.Fate {
	w, h, fates := Walker{Demand: &demand}, forwarding.Ordinary, make([]failure.Fate, 1)
	h.DstIP = nettest.IP("10.0.0.9").Addr()
	w.Aim(fib.Of(n.Graph().NewSolver(), n.Without(down...)), nettest.IP("10.0.0.9"))
	SendInEachCase(&w, h, []*failure.Source{{VRF: n.VRF(router)}}, fates)
	return fates[0]
}

func TestFates(t *testing.T) {
	diamond := func() *nettest.Network {
		n := nettest.New("s-a-d", "s-b-d")
		n.LAN("d", "10.0.0.1/24")
		n.EBGP("s-a-d", "s-b-d")
		return n
	}
	filtered, circle := diamond(), nettest.New("s-a")
	filtered.Port("b", "s").Rules = nettest.DenyAll()
	filtered.Static("s", "10.0.0.0/24", "172.16.0.1") // as the ACL stops BGP too
	filtered.Static("s", "10.0.0.0/24", "172.16.2.1")
	circle.Static("s", "10.0.0.0/24", "172.16.0.1")
	circle.Static("a", "10.0.0.0/24", "172.16.0.0")
	onePath := diamond()
	onePath.BGP("s").Multipath = false
	viaA := failure.Demand{Waypoints: map[string]bool{"a": true}}
	const delivered = "DELIVERED_TO_SUBNET"
	for name, c := range map[string]struct {
		got       failure.Fate
		may, must []string
	}{
		"one path is denied": {fateFrom(filtered, "s", failure.Demand{}),
			[]string{delivered, "DENIED_IN"}, []string{delivered, "DENIED_IN"}},
		"both links are down": {fateFrom(diamond(), "s", failure.Demand{}, "a-s-b"),
			[]string{"NO_ROUTE"}, []string{"NO_ROUTE"}},
		"a loop": {fateFrom(circle, "s", failure.Demand{}), []string{"LOOP"}, []string{"LOOP"}},
		"a tie decides on the waypoint": {fateFrom(onePath, "s", viaA),
			[]string{delivered, "BYPASSES_WAYPOINTS"}, []string{delivered}},
		"the way round is down": {fateFrom(diamond(), "s", viaA, "s-b"), []string{delivered}, []string{delivered}},
		"three routers are too many": {fateFrom(diamond(), "s", failure.Demand{Within: 2}),
			[]string{delivered, "TOO_LONG"}, []string{delivered, "TOO_LONG"}},
	} {
		if !slices.Equal(c.got.May.Names(), c.may) || !slices.Equal(c.got.Must.Names(), c.must) {
			t.Errorf("%s: may %v, must %v", name, c.got.May.Names(), c.got.Must.Names())
		}
	}
}
