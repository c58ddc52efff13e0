package trace

import (
	"net/netip"
	"regexp"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"bonsai/internal/paths"
)

func blocks(texts ...string) (list []netip.Prefix) {
	for _, text := range texts {
		list = append(list, netip.MustParsePrefix(text))
	}
	return list
}

func TestANameMatchesOnlyItself(t *testing.T) {
	for _, name := range []string{"leaf-1", "a.b", "r/1", "x|y", `r"1`, "a,b", "(r)[0]", "zürich"} {
		inner := strings.Trim(routers([]string{name}), "/")
		if strings.ContainsAny(inner, `/,"[ `) {
			t.Errorf("%q becomes %s, which Batfish's grammar would cut", name, inner)
		}
		pattern := regexp.MustCompile(inner)
		if !pattern.MatchString(name) || pattern.MatchString(name+"0") || pattern.MatchString("axb") {
			t.Errorf("%q becomes %s", name, inner)
		}
	}
}

func TestAddressesAreJoinedIntoRanges(t *testing.T) {
	got := Addresses(blocks("10.0.1.0/24", "192.0.2.1/32", "10.0.0.0/24"))
	if want := "10.0.0.0-10.0.1.255,192.0.2.1"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestSearchQuestions(t *testing.T) {
	for name, c := range map[string]struct {
		search Search
		from   []string
		want   map[string]string
	}{
		"sources are never left to Batfish": {Search{Ends: Success}, nil,
			map[string]string{"headers.srcIps": "0.0.0.0/0", "maxTraces": "2147483647"}},
		"a brief search may be pruned": {Search{Ends: Success, Brief: true}, nil, map[string]string{"maxTraces": ""}},
		"loops are not asked for alone": {Search{Ends: []string{Loop}}, nil,
			map[string]string{"actions": "LOOP,DENIED_IN", "pathConstraints.forbiddenLocations": "/.*/"}},
		"an avoided router is no end either": {Search{Ends: Success, Avoid: []string{"fw"}}, nil,
			map[string]string{"pathConstraints.endLocation": "/^(?!(fw)$)/"}},
		"packets enter by a port": {Search{Ends: Failure}, []string{Entering("a", "eth0"), "b"},
			map[string]string{"pathConstraints.startLocation": "@enter(/^(a)$/[/^(eth0)$/]),/^(b)$/"}},
	} {
		question := c.search.Question(c.from, blocks("10.0.0.0/24"))
		for field, want := range c.want {
			if got := gjson.GetBytes(question, field).String(); got != want {
				t.Errorf("%s: %s is %q, want %q", name, field, got, want)
			}
		}
	}
}

func TestSearchMatches(t *testing.T) {
	flow := Flow{Paths: []paths.Path{
		{Disposition: Accepted, Hops: []string{"a", "fw", "b"}}, {Disposition: NoRoute, Hops: []string{"a"}},
	}}
	for _, c := range []struct {
		search Search
		want   bool
	}{
		{Search{Ends: Success}, true},
		{Search{Ends: Success, Avoid: []string{"fw"}}, false},
		{Search{Ends: Failure}, true},
		{Search{Ends: Failure, Forwarded: true}, false},
		{Search{Inconsistent: true}, true},
	} {
		if got := c.search.Matches(flow); got != c.want {
			t.Errorf("%+v: got %v", c.search, got)
		}
	}
}
