package solver

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"bonsai/internal/netgen"
)

// build makes an eBGP network from links such as "ab". Router d originates 10.0.0.0/24, and a
// router's AS number is its letter. A preference such as "abd" makes a favour the path through b
// that is as long as the rest of the word.
func build(links, preferences string) (n Network) {
	lan, routers := netip.MustParsePrefix("10.0.0.1/24"), map[byte]*netgen.Router{}
	port := func(name byte, addr netip.Prefix) *netgen.Port {
		if routers[name] == nil {
			routers[name] = &netgen.Router{Name: string(name),
				BGP: &netgen.BGP{AS: uint32(name), Networks: []netip.Prefix{lan.Masked()}}}
			n.Routers = append(n.Routers, routers[name])
		}
		p := &netgen.Port{Router: routers[name], Addr: addr}
		p.Router.Ports = append(p.Router.Ports, p)
		return p
	}
	port('d', lan)
	for i, link := range strings.Fields(links) {
		a, b := port(link[0], netip.MustParsePrefix(fmt.Sprintf("172.16.%d.0/31", i))), port(link[1],
			netip.MustParsePrefix(fmt.Sprintf("172.16.%d.1/31", i)))
		a.Far, b.Far = b, a
		for _, p := range []*netgen.Port{a, b} {
			s := &netgen.Session{Local: p, Remote: p.Far, RemoteAS: p.Far.Router.BGP.AS}
			for _, path := range strings.Fields(preferences) {
				if path[:2] == p.Router.Name+p.Far.Router.Name {
					s.In = netgen.Policy{{Path: netgen.PathMatch{Kind: netgen.Length, N: uint32(len(path) - 1)},
						LocalPref: 200}, {}}
				}
			}
			p.Router.BGP.Sessions = append(p.Router.BGP.Sessions, s)
		}
	}
	return n
}

func TestKnownGadgets(t *testing.T) {
	for _, test := range []struct {
		name, links, preferences string
		want                     []string
	}{
		{"shortest paths", "ad bd ca cb", "", []string{"ad bd cad cbd d"}},
		{"disagree", "ad bd ab", "abd bad", []string{"abd bd d", "ad bad d"}},
		{"no solution", "ad bd cd ab bc ca", "abd bcd cad", nil},
		{"loop prevention", "xd yd zd ax ay az", "xa.d ya.d za.d", []string{
			"axd d xd yaxd zaxd", "ayd d xayd yd zayd", "azd d xazd yazd zd",
		}},
	} {
		t.Run(test.name, func(t *testing.T) {
			solutions, err := build(test.links, test.preferences).Solve(netip.MustParseAddr("10.0.0.1"))
			if err != nil {
				t.Fatal(err)
			}
			var got []string
			for _, s := range solutions {
				var words []string
				for _, found := range s.Paths(netgen.Source, 443) {
					for _, path := range found {
						words = append(words, strings.Join(path.Hops, ""))
					}
				}
				slices.Sort(words)
				got = append(got, strings.Join(words, " "))
			}
			if slices.Sort(got); !slices.Equal(got, test.want) {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}
