package confirm

import (
	"net/netip"
	"slices"
	"testing"
)

var (
	subnet, loopback = netip.MustParsePrefix("10.0.0.0/24"), netip.MustParsePrefix("1.1.1.1/32")
	leaf             = Place{"leaf", "default"}
)

func via(ip string) Route {
	return Route{Protocol: "bgp", Admin: 20, NextHop: NextHop{IP: netip.MustParseAddr(ip)}}
}

func predicting(choice Choice) *Prediction {
	return &Prediction{
		Classes: []Class{{subnet, []netip.Prefix{subnet}, []netip.Prefix{subnet, loopback}}},
		RIBs:    map[netip.Prefix]map[Place]Choice{subnet: {leaf: choice}, loopback: {}},
		Knows:   func(p netip.Prefix) bool { return p == subnet || p == loopback },
	}
}

func TestWhatAChoiceAllows(t *testing.T) {
	a, b := via("10.1.0.1"), via("10.1.0.2")
	costly, floating, static := a, a, a
	costly.Metric, floating.Admin, static.Protocol = 5, 200, "static"
	both := Choice{Options: []Option{{Route: a, Always: true}, {Route: b, Always: true}}, Routed: true}
	tie := Choice{Options: []Option{{Route: a}, {Route: b}}, Routed: true}
	open := Choice{Options: []Option{{Route: a, AnyMetric: true}}}
	for name, c := range map[string]struct {
		choice Choice
		held   []Route
		agrees bool
	}{
		"all equal paths":       {both, []Route{b, a}, true},
		"a path too few":        {both, []Route{a}, false},
		"a path too many":       {both, []Route{a, b, via("10.1.0.3")}, false},
		"one side of a tie":     {tie, []Route{a}, true},
		"its other side":        {tie, []Route{b}, true},
		"neither side":          {tie, nil, false},
		"another metric":        {tie, []Route{costly}, false},
		"another distance":      {tie, []Route{floating}, false},
		"another protocol":      {tie, []Route{static}, false},
		"beyond a bound":        {open, []Route{costly}, true},
		"open, and no route":    {open, nil, true},
		"a route out of no way": {Choice{}, []Route{a}, false},
	} {
		if wrong := predicting(c.choice).Compare(Table{subnet: {leaf: c.held}}); (len(wrong) == 0) != c.agrees {
			t.Errorf("%s: got %v", name, wrong)
		}
	}
}

func TestWhichPrefixesMatterToAClass(t *testing.T) {
	for prefix, matters := range map[string]bool{
		"1.1.1.1/32": true, "10.0.0.128/25": true, "10.0.0.0/8": true, "10.0.1.0/24": false,
	} {
		held := Table{}
		held.Add(leaf, netip.MustParsePrefix(prefix), via("10.1.0.1"))
		held.Add(leaf, netip.MustParsePrefix("10.0.0.1/32"), Route{Protocol: "local"})
		m, differs := predicting(Choice{}).Compare(held)[subnet]
		want := "for " + prefix + " at leaf, Batfish has bgp [20/0] via 10.1.0.1, but bonsai predicted no route"
		if differs != matters || differs && m.String() != want {
			t.Errorf("%s: got %v, %v", prefix, differs, m)
		}
	}
}

func TestLongest(t *testing.T) {
	p := predicting(Choice{})
	for _, covering := range []string{"0.0.0.0/0", "10.0.0.0/8"} {
		p.RIBs[netip.MustParsePrefix(covering)] = nil
	}
	if got := p.Longest(); !slices.Equal(got, []netip.Prefix{loopback, subnet}) {
		t.Errorf("got %v", got)
	}
}
