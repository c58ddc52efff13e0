package nettest

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"testing"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/controlplane"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/scenario"
	"bonsai/compress/internal/srp"
	"bonsai/internal/ir"
)

// Graph builds the network's SRP.
func (n *Network) Graph() *srp.Graph {
	return controlplane.New(&n.Network, filter.Compile(&n.Network, bdd.MaxNodes))
}

// Without is the scenario in which the links of the chains are down.
func (n *Network) Without(chains ...string) scenario.Scenario {
	down := map[*ir.Interface]bool{}
	for _, chain := range chains {
		eachPair(chain, func(a, b string) { down[n.Port(a, b)], down[n.Port(b, a)] = true, true })
	}
	return scenario.Scenario{Down: down}
}

// Forwarding says where each router sends a packet, as in "a→b,c b→d c→d d:ACCEPTED", with the links of
// the chains down. A question mark follows a hop that only some stable solutions have. Routers with no
// route are left out. A doubt comes in place of all that.
func (n *Network) Forwarding(dst string, down ...string) string {
	g, ip := n.Graph(), IP(dst)
	f := fib.Of(g.NewSolver(), n.Without(down...))
	var all []string
	for _, vrf := range n.VRFs {
		hops, _ := f.Hops(f.Exits(vrf, g.Table.Longest(ip), nil), ip, nil)
		if f.Accepts(vrf, ip) {
			hops = []fib.Hop{{Exit: fib.Exit{End: fib.Accepted, Always: true}}}
		}
		if len(hops) > 1 || len(hops) == 1 && hops[0].End != fib.NoRoute {
			all = append(all, describe(vrf, hops))
		}
	}
	if doubt := f.TakeDoubt(); doubt != nil {
		return "doubt at " + doubt.Node + ": " + doubt.String()
	}
	slices.Sort(all)
	return strings.Join(all, " ")
}

func nameOf(vrf *ir.VRF) string {
	if vrf.Name == "default" {
		return vrf.Router.Name
	}
	return vrf.Router.Name + "[" + vrf.Name + "]"
}

func describe(vrf *ir.VRF, hops []fib.Hop) string {
	sign, always := ":", map[string]bool{}
	for _, hop := range hops {
		next := hop.End.String()
		if hop.To != nil {
			sign, next = "→", nameOf(hop.To.VRF)
		} else if hop.NextVRF != nil {
			sign, next = "→", nameOf(hop.NextVRF)
		}
		always[next] = always[next] || hop.Always
	}
	list := slices.Sorted(maps.Keys(always))
	for i, next := range list {
		if !always[next] && len(list) > 1 {
			list[i] += "?"
		}
	}
	return nameOf(vrf) + sign + strings.Join(list, ",")
}

// A Case is a row of a table test. Router d has the LAN 10.0.0.1/24.
type Case struct {
	Name string
	// Links holds chains, separated by spaces.
	Links     string
	Configure func(n *Network)
	// Dst is 10.0.0.1 unless set.
	Dst string
	// Down holds chains of links that have failed, separated by spaces.
	Down string
	// Want is as [Network.Forwarding] gives it.
	Want string
}

// Run checks each case. protocol, if set, turns the protocol under test on for all links first.
func Run(t *testing.T, protocol func(n *Network, chains ...string), cases []Case) {
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			n := New(strings.Fields(c.Links)...)
			n.LAN("d", "10.0.0.1/24")
			if protocol != nil {
				protocol(n, strings.Fields(c.Links)...)
			}
			if c.Configure != nil {
				c.Configure(n)
			}
			if got := n.Forwarding(cmp.Or(c.Dst, "10.0.0.1"), strings.Fields(c.Down)...); got != c.Want {
				t.Errorf("\n got %s\nwant %s", got, c.Want)
			}
		})
	}
}
