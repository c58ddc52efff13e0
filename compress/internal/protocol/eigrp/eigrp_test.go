package eigrp_test

import (
	"slices"
	"strings"
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/ir"
)

const (
	gigabit         = 1_000_000
	tenMicroseconds = 10_000_000
)

func process(n *nettest.Network, router string, as uint32) *ir.EIGRPProcess {
	vrf := n.VRF(router)
	if i := slices.IndexFunc(vrf.EIGRP, func(p *ir.EIGRPProcess) bool { return p.AS == as }); i >= 0 {
		return vrf.EIGRP[i]
	}
	p := &ir.EIGRPProcess{AS: as, InternalAdmin: 90, ExternalAdmin: 170,
		Interfaces: map[*ir.Interface]*ir.EIGRPInterface{}}
	vrf.EIGRP = append(vrf.EIGRP, p)
	return p
}

// join moves ports, each written as router:port, into an AS.
func join(n *nettest.Network, as uint32, ports ...string) {
	for _, text := range ports {
		router, name, _ := strings.Cut(text, ":")
		i := n.Port(router, name)
		for _, p := range i.VRF.EIGRP {
			delete(p.Interfaces, i)
		}
		process(n, router, as).Interfaces[i] = &ir.EIGRPInterface{
			Speaks: true, EIGRPMetric: ir.EIGRPMetric{Bandwidth: gigabit, Delay: tenMicroseconds},
		}
	}
}

func everywhere(n *nettest.Network, _ ...string) {
	for _, i := range n.Interfaces {
		join(n, 1, i.Router.Name+":"+i.Name)
	}
}

func port(n *nettest.Network, router, name string) *ir.EIGRPInterface {
	return process(n, router, 1).Interfaces[n.Port(router, name)]
}

func setMetric(delay int) *ir.Expr {
	values := nettest.Expr("EigrpMetricValues", "bandwidth", gigabit, "delay", delay*tenMicroseconds)
	return nettest.Expr("SetEigrpMetric", "metric", nettest.Expr("LiteralEigrpMetric", "metric", values))
}

func redistribute(n *nettest.Network, router string, policy ir.Named) {
	p := process(n, router, 1)
	p.Export, p.ExportNamed = policy, policy
}

func TestMetrics(t *testing.T) {
	finerDelay := func(wide bool) func(n *nettest.Network) {
		return func(n *nettest.Network) {
			for _, i := range n.Interfaces {
				port(n, i.Router.Name, i.Name).Wide = wide
			}
			port(n, "a", "b").Delay += tenMicroseconds / 10
		}
	}
	nettest.Run(t, everywhere, []nettest.Case{
		{Name: "equal paths are all used", Links: "a-b-d a-c-d", Want: "a→b,c b→d c→d d:ACCEPTED"},
		{Name: "a failed link is routed around", Links: "a-b-d a-d", Down: "a-d", Want: "a→b b→d d:ACCEPTED"},
		{
			Name: "delays add up", Links: "a-b-d a-d",
			Configure: func(n *nettest.Network) { port(n, "a", "d").Delay *= 3 },
			Want:      "a→b b→d d:ACCEPTED",
		},
		{
			Name: "the slowest link counts", Links: "a-b-c-d a-d",
			Configure: func(n *nettest.Network) { port(n, "a", "d").Bandwidth /= 10 },
			Want:      "a→b b→c c→d d:ACCEPTED",
		},
		{Name: "a classic metric overlooks a microsecond", Links: "a-b-d a-c-d", Configure: finerDelay(false),
			Want: "a→b,c b→d c→d d:ACCEPTED"},
		{Name: "a wide one does not", Links: "a-b-d a-c-d", Configure: finerDelay(true),
			Want: "a→c b→d c→d d:ACCEPTED"},
		{
			Name: "behind a slow link, a passing route can beat the final ones", Links: "a-b-d b-c-d a-x-y-d",
			Configure: func(n *nettest.Network) {
				for _, slow := range []*ir.EIGRPInterface{port(n, "b", "d"), port(n, "a", "b"), port(n, "a", "x")} {
					slow.Bandwidth /= 10
				}
			},
			Want: "doubt at a: routes that depend on Batfish's order of work: " +
				"a passing EIGRP route to 10.0.0.0/24 may take a final one with it",
		},
	})
}

func TestAdjacenciesAndLists(t *testing.T) {
	unheard := func(name string, configure func(n *nettest.Network)) nettest.Case {
		return nettest.Case{Name: name, Links: "a-b-d", Configure: configure, Want: "b→d d:ACCEPTED"}
	}
	nettest.Run(t, everywhere, []nettest.Case{
		unheard("a passive interface", func(n *nettest.Network) { port(n, "b", "a").Speaks = false }),
		unheard("another AS", func(n *nettest.Network) { join(n, 2, "a:b") }),
		unheard("a wide metric at one end", func(n *nettest.Network) { port(n, "a", "b").Wide = true }),
		unheard("a list on the way out", func(n *nettest.Network) { port(n, "b", "a").Export = nettest.Reject() }),
		unheard("a list on the way in", func(n *nettest.Network) { port(n, "a", "b").Import = nettest.Reject() }),
		unheard("two processes of one router", func(n *nettest.Network) { join(n, 2, "a:b", "b:a") }),
	})
}

func TestRedistribution(t *testing.T) {
	static := nettest.Only(nettest.From("static"), setMetric(1))
	between := func(named uint32) func(n *nettest.Network) {
		return func(n *nettest.Network) {
			join(n, 2, "a:b", "b:a")
			p := process(n, "b", 2)
			p.Export, p.ExportNamed, p.NamedASes = nettest.Reject(),
				nettest.Only(nettest.From("eigrp")), []uint32{named}
		}
	}
	nettest.Run(t, everywhere, []nettest.Case{
		{
			Name: "the policy's delay adds to the path's", Links: "d-a-b-c", Dst: "8.8.8.8",
			Configure: func(n *nettest.Network) {
				n.Static("c", "8.0.0.0/8", "")
				n.Static("d", "8.0.0.0/8", "")
				redistribute(n, "c", static)
				redistribute(n, "d", nettest.Only(nettest.From("static"), setMetric(5)))
			},
			Want: "a→b b→c c:NULL_ROUTED d:NULL_ROUTED",
		},
		{
			Name: "an internal route beats a nearer external one", Links: "x-a-b-d",
			Configure: func(n *nettest.Network) { n.Static("x", "10.0.0.0/24", ""); redistribute(n, "x", static) },
			Want:      "a→b b→d d:ACCEPTED x:NULL_ROUTED",
		},
		{
			Name: "a static route is not sent to its own next hop", Links: "a-b-d", Dst: "8.8.8.8",
			Configure: func(n *nettest.Network) {
				n.Static("b", "8.0.0.0/8", "172.16.1.1")
				redistribute(n, "b", static)
			},
			Want: "a→b b→d",
		},
		{
			Name: "an own route is sent even where a learned one is better", Links: "a-b-d", Dst: "8.8.8.8",
			Configure: func(n *nettest.Network) {
				n.Static("b", "8.0.0.0/8", "")
				n.Static("d", "8.0.0.0/8", "")
				tag := nettest.Expr("SetTag", "tag", nettest.Expr("LiteralLong", "value", 7))
				redistribute(n, "b", nettest.Only(nettest.From("static"), setMetric(50), tag))
				redistribute(n, "d", static)
				tagged := nettest.Expr("MatchTag", "cmp", "EQ", "tag", nettest.Expr("LiteralLong", "value", 7))
				port(n, "b", "a").Export = nettest.Only(tagged)
			},
			Want: "a→b b:NULL_ROUTED d:NULL_ROUTED",
		},
		{Name: "from the process that is named", Links: "a-b-d", Configure: between(1), Want: "a→b b→d d:ACCEPTED"},
		{Name: "and from no other", Links: "a-b-d", Configure: between(7), Want: "b→d d:ACCEPTED"},
		{
			Name: "into BGP", Links: "a-b-d",
			Configure: func(n *nettest.Network) {
				port(n, "a", "b").Speaks = false
				n.EBGP("a-b")
				n.BGP("b").Redistribution = nettest.Only(nettest.From("eigrp"))
			},
			Want: "a→b b→d d:ACCEPTED",
		},
		{
			Name: "from BGP", Links: "a-b-d",
			Configure: func(n *nettest.Network) {
				port(n, "d", "b").Speaks = false
				n.EBGP("b-d")
				redistribute(n, "b", nettest.Only(nettest.From("bgp"), setMetric(1)))
			},
			Want: "a→b b→d d:ACCEPTED",
		},
	})
}
