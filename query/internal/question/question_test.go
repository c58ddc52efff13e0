package question

import (
	"encoding/json"
	"errors"
	"net/netip"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"bonsai/compress"
)

const (
	traceroute   = `"class": "org.batfish.question.traceroute.TracerouteQuestion"`
	reachability = `"class": "org.batfish.question.specifiers.SpecifiersReachabilityQuestion"`
	listRoutes   = `"class": "org.batfish.question.routes.RoutesQuestion"`
	lpmRoutes    = `"class": "org.batfish.question.lpmroutes.LpmRoutesQuestion"`
	deadLines    = `"class": "org.batfish.question.filterlinereachability.FilterLineReachabilityQuestion"`
	testFilters  = `"class": "org.batfish.question.testfilters.TestFiltersQuestion", "nodes": "a"`
)

// read takes an object's fields without its braces.
func read(text string) (*Question, error) {
	var fields object
	if err := json.Unmarshal([]byte("{"+text+"}"), &fields); err != nil {
		return nil, err
	}
	return Read(fields)
}

// aim asks about 10.0.0.1, in a slice for two subnets.
func aim(text string) ([]byte, error) {
	q, err := read(text)
	if err != nil {
		return nil, err
	}
	var classes []compress.Class
	for _, subnet := range []string{"10.0.0.0/24", "10.0.1.0/24"} {
		p := netip.MustParsePrefix(subnet)
		classes = append(classes, compress.Class{Prefix: p, Destinations: []netip.Prefix{p}})
	}
	aimed, _, err := q.Aim([]netip.Prefix{netip.MustParsePrefix("10.0.0.1/32")}, classes)
	return aimed, err
}

var accepted = []struct{ question, field, want string }{
	{traceroute, "headers.dstIps", "10.0.0.1"},
	{traceroute + `, "headers": {"dstIps": "10.0.0.128/25"}`, "headers.dstIps", "10.0.0.128-10.0.0.255"},
	{traceroute + `, "headers": {"srcIps": "1.0.0.0/8 \\ 1.1.1.1"}`, "headers.srcIps", `1.0.0.0/8 \ 1.1.1.1`},
	{traceroute + `, "ignoreFilters": "False", "differential": 0, "maxTraces": "64", "exclusions": []`,
		"[ignoreFilters,differential,maxTraces,exclusions]", "[64]"},
	{reachability + `, "actions": "Loop, no_route"`, "actions", "LOOP,NO_ROUTE"},
	{listRoutes, "[network,prefixMatchType]", `["10.0.0.1/32","LONGEST_PREFIX_MATCH"]`},
	{listRoutes + `, "network": "10.0.0.0/24", "prefixMatchType": "exact", "rib": "Main"`,
		"[network,prefixMatchType,rib]", `["10.0.0.0/24","EXACT","MAIN"]`},
	{lpmRoutes, "ip", "10.0.0.1"},
	{deadLines + `, "nodes": "a", "filters": "@in(Ethernet0)"`, "filters", "@in(Ethernet0)"},
	{traceroute + `, "headers": "${h}", "maxTraces": "${m}", "startLocation": "${r}[Ethernet${n}]",
		"displayHints": {"textDesc": "${Flow}"}, "instance": {"variables": {
		"h": {"value": {"dstIps": "10.0.0.9", "srcIps": null}}, "m": {}, "r": {"value": "a"}, "n": {"value": 1}}}`,
		"[headers,startLocation,maxTraces,instance]", `[{"dstIps":"10.0.0.9"},"a[Ethernet1]"]`},
}

func TestQuestionsAreAimedAtTheSlice(t *testing.T) {
	for _, c := range accepted {
		if got, err := aim(c.question); err != nil || gjson.GetBytes(got, c.field).String() != c.want {
			t.Errorf("%s became %s, %v; want %s = %s", c.question, got, err, c.field, c.want)
		}
	}
}

var refused = []struct{ question, reason string }{
	{`"class": "org.batfish.question.loop.DetectLoopsQuestion"`, "use check"},
	{`"class": "org.batfish.question.bgpsessionstatus.BgpSessionStatusQuestion"`, "sessions"},
	{`"class": "x.Plugin$UndefinedReferencesQuestion"`, "prove nothing"},
	{`"class": "x.FilterTableQuestion", "innerQuestion": {"displayHints": {"textDesc": "${a}"}}`, "inner question"},
	{`"class": "x.BidirectionalTracerouteQuestion"`, "reply"},
	{`"class": "x.DifferentialReachabilityQuestion"`, "failures"},
	{`"class": "x.InterfacePropertiesQuestion", "nodes": "a"`, "port's state"},
	{`"class": "x.NextYearsQuestion"`, "known to be safe"},
	{deadLines, `name the routers in "nodes"`},
	{deadLines + `, "nodes": ""`, `name the routers in "nodes"`},
	{testFilters + `, "headers": {"dstIps": "b[Ethernet0]"}`, "plain addresses"},
	{testFilters + `, "filters": "@in(@connectedTo(b))"`, "@connectedto"},
	{listRoutes + `, "differential": true`, "failures"},
	{listRoutes + `, "differential": "TRUE"`, "failures"},
	{listRoutes + `, "network": "10.0.0.0/8"`, "10.0.0.0/8"},
	{listRoutes + `, "network": "10.0.0.0/23"`, "longer prefixes hide"},
	{listRoutes + `, "network": "10.0.0.0/24", "prefixMatchType": "longer_prefixes"`, "longer"},
	{listRoutes + `, "prefixMatchType": "Shorter_Prefixes"`, "hides"},
	{listRoutes + `, "rib": "bgp"`, "main RIB"},
	{listRoutes + `, "assertion": {"type": "countequals", "expect": 4}`, "number"},
	{listRoutes + `, "exclusions": [{"row": {"Node": {"name": "a"}}}]`, "exclusion"},
	{lpmRoutes + `, "ip": "10.0.2.1"`, "10.0.2.1"},
	{traceroute + `, "headers": {"dstIps": "10.0.0.1,10.0.2.1"}`, "10.0.2.1"},
	{traceroute + `, "headers": {"dstIps": "tor-0-0[Ethernet0]"}`, "plain addresses"},
	{traceroute + `, "headers": {"srcIps": "tor-0-0[Ethernet0]"}`, "plain addresses"},
	{traceroute + `, "headers": {"srcIps": "/1/"}`, "plain addresses"},
	{traceroute + `, "ignoreFilters": 1`, "filters"},
	{reachability + `, "invertSearch": true`, "invertSearch"},
	{reachability + `, "invertSearch": "true"`, "invertSearch"},
	{reachability + `, "invertSearch": "${i}", "instance": {"variables": {"i": {"value": " True"}}}`, "invertSearch"},
	{reachability + `, "invertSearch": "t${i}", "instance": {"variables": {"i": {"value": "rue"}}}`, "invertSearch"},
	{reachability + `, "actions": "loop"`, "loops alone"},
	{reachability + `, "actions": "LOOP, loop,"`, "loops alone"},
}

func TestWhatSlicesDoNotKeepIsRefused(t *testing.T) {
	for _, c := range refused {
		if _, err := aim(c.question); !errors.Is(err, ErrNotKept) || !strings.Contains(err.Error(), c.reason) {
			t.Errorf("%s: got %v, want a refusal with %q", c.question, err, c.reason)
		}
	}
}

func TestMistakesAreErrors(t *testing.T) {
	for _, c := range []struct{ question, want string }{
		{``, `no "class"`},
		{`"class": "routes"`, `did you mean "org.batfish.question.routes.RoutesQuestion"`},
		{listRoutes + `, "Nodes": "a"`, `"Nodes" is not one of the parameters`},
		{listRoutes + `, "nodes": ["a"]`, "not a string"},
		{listRoutes + `, "nodes": "${n}"`, "${n} has no value"},
		{listRoutes + `, "rib": "bpg"`, "not one of BGP, EVPN, MAIN"},
		{listRoutes + `, "network": "10.0.0.1,10.0.0.9"`, "more than one"},
		{lpmRoutes + `, "ip": "10.0.0.0/24"`, "more than one"},
		{traceroute + `, "headers": {"dstIp": "10.0.0.1"}`, `headers: "dstIp"`},
		{traceroute + `, "headers": "tcp"`, "not a JSON object"},
		{traceroute + `, "maxTraces": 0`, "above 0"},
		{traceroute + `, "ignoreFilters": "yes"`, "neither true nor false"},
		{reachability + `, "actions": "loop,denied"`, `"denied" is not one of`},
	} {
		_, err := aim(c.question)
		if err == nil || errors.Is(err, ErrNotKept) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want an error with %q", c.question, err, c.want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range accepted {
		f.Add(c.question)
	}
	for _, c := range refused {
		f.Add(c.question)
	}
	f.Fuzz(func(t *testing.T, text string) {
		aimed, err := aim(text)
		if _, known := safe[gjson.GetBytes(aimed, "class").Str]; err == nil && !known {
			t.Fatalf("%q became %s", text, aimed)
		}
	})
}
