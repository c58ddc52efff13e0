package query

import (
	"errors"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
)

const (
	tracerouteClass   = `"class": "org.batfish.question.traceroute.TracerouteQuestion"`
	reachabilityClass = `"class": "org.batfish.question.specifiers.SpecifiersReachabilityQuestion"`
	routesClass       = `"class": "org.batfish.question.routes.RoutesQuestion"`
)

func aim(text string) ([]byte, error) {
	q, err := ParseQuestion([]byte(text))
	if err != nil {
		return nil, err
	}
	return q.aimedAt([]netip.Prefix{netip.MustParsePrefix("10.0.0.1/32")}, []netip.Prefix{netip.MustParsePrefix("10.0.0.0/24")})
}

var aimedQuestions = []struct{ question, field, want string }{
	{`{` + tracerouteClass + `}`, "headers.dstIps", "10.0.0.1"},
	{"\ufeff{" + tracerouteClass + `, "headers": {"dstIps": "10.0.0.128/25"}}`, "headers.dstIps", "10.0.0.128/25"},
	{`{` + routesClass + `}`, "[network,prefixMatchType]", `["10.0.0.1/32","LONGEST_PREFIX_MATCH"]`},
	{`{` + routesClass + `, "network": "10.0.0.0/24"}`, "[network,prefixMatchType]", `["10.0.0.0/24"]`},
	{`{` + tracerouteClass + `, "headers": "${h}", "maxTraces": "${m}", "instance": {"variables": {"h": {"value": {"dstIps": "10.0.0.9"}}, "m": {}}}}`,
		"[headers.dstIps,maxTraces,instance]", `["10.0.0.9"]`},
}

func TestQuestionsAreAimedAtTheSlice(t *testing.T) {
	for _, c := range aimedQuestions {
		if got, err := aim(c.question); err != nil || gjson.GetBytes(got, c.field).String() != c.want {
			t.Errorf("%s became %s, %v; want %s = %s", c.question, got, err, c.field, c.want)
		}
	}
}

var questionsNotKept = map[string]string{
	`{"class": "org.batfish.question.loop.DetectLoopsQuestion"}`:                            "use check",
	`{"class": "org.batfish.question.bgpsessionstatus.BgpSessionStatusQuestion"}`:           "sessions",
	`{"class": "x.UndefinedReferencesQuestion"}`:                                            "prove nothing",
	`{"class": "x.FilterTableQuestion", "innerQuestion": {"class": "x.EdgesQuestion"}}`:     "inner question",
	`{"class": "x.BidirectionalTracerouteQuestion"}`:                                        "reply",
	`{"class": "x.DifferentialReachabilityQuestion"}`:                                       "failures",
	`{` + routesClass + `, "differential": true}`:                                           "failures",
	`{` + routesClass + `, "network": "10.0.0.0/8"}`:                                        "10.0.0.0/8",
	`{` + routesClass + `, "network": "10.0.0.0/24", "prefixMatchType": "LONGER_PREFIXES"}`: "longer",
	`{` + routesClass + `, "assertion": {"type": "countequals", "expect": 4}}`:              "number",
	`{` + tracerouteClass + `, "headers": {"dstIps": "10.0.0.1,10.0.1.1"}}`:                 "10.0.1.1",
	`{` + tracerouteClass + `, "headers": {"dstIps": "tor-0-0[Ethernet0]"}}`:                "plain addresses",
	`{` + tracerouteClass + `, "ignoreFilters": true}`:                                      "filters",
	`{` + reachabilityClass + `, "invertSearch": true}`:                                     "invertSearch",
	`{` + reachabilityClass + `, "actions": "loop"}`:                                        "loops alone",
}

func TestQuestionsThatSlicesDoNotKeepAreRefused(t *testing.T) {
	for text, want := range questionsNotKept {
		if _, err := aim(text); !errors.Is(err, ErrNotKept) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want a refusal with %q", text, err, want)
		}
	}
	for text, want := range map[string]string{"{\n\"class\": }": "line 2", "[]": "JSON object", "null": `no "class"`, "": "not valid JSON"} {
		if _, err := ParseQuestion([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", text, err, want)
		}
	}
}

func TestRouterPatterns(t *testing.T) {
	got, err := routerPatterns(`@enter(tor-1.a[/Eth[0-9]/]), "b c" \ /^core/, agg.*`)
	if want := []string{`^tor-1\.a$`, "^b c$", "(?:^core)", "^(?:agg.*)$"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
	for _, specifier := range []string{"@role(dim, border)", "/^(?!core)/"} {
		if _, err := routerPatterns(specifier); !errors.Is(err, ErrNotKept) {
			t.Errorf("%s: got %v, want a refusal", specifier, err)
		}
	}
}

func FuzzParseQuestion(f *testing.F) {
	for _, c := range aimedQuestions {
		f.Add(c.question)
	}
	for text := range questionsNotKept {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = routerPatterns(text)
		if aimed, err := aim(text); err == nil && gjson.GetBytes(aimed, "class").Str == "" {
			t.Fatalf("%q became %s", text, aimed)
		}
	})
}
