package query

import (
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const cleanPolicy = `format: 1
statements:
  - name: café
    from: [tor-1-0, "010"]
    to: [10.0.0.0/24, 10.0.1.1]
    src-ip: 10.9.0.0/16
    protocol: tcp
    port: [80, 8000-8080]
    expect: reachable
    through: ^core-
    within: 5
`

var cleanStatements = []Statement{{
	Name: "café", From: []string{"tor-1-0", "010"},
	To:       []netip.Prefix{netip.MustParsePrefix("10.0.0.0/24"), netip.MustParsePrefix("10.0.1.1/32")},
	SrcIPs:   []netip.Prefix{netip.MustParsePrefix("10.9.0.0/16")},
	Protocol: "tcp", Ports: []PortRange{{80, 80}, {8000, 8080}}, Expect: Reachable, Through: []string{"^core-"}, Within: 5,
}}

func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanPolicy) }

func encoded(e encoding.Encoding) string {
	text, _ := e.NewEncoder().String(edited("\n", "\r\n"))
	return text
}

var savedPolicies = map[string]string{
	"clean":                  cleanPolicy,
	"byte-order mark":        "\ufeff" + cleanPolicy,
	"CRLF":                   edited("\n", "\r\n"),
	"CR":                     edited("\n", "\r"),
	"Ctrl-Z":                 cleanPolicy + "\x1a",
	"UTF-16 LE":              encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16 BE":              encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	"UTF-16 LE without mark": encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
	"UTF-16 BE without mark": encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
	"UTF-32":                 encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
	"pasted from a page":     edited(" ", "\u00a0"),
	"curly quotes":           edited(`"010"`, "“010”", "^core-", "‘^core-’"),
	"a Markdown fence":       "```yaml\n" + cleanPolicy + "```\n",
	"no format":              edited("format: 1\n", ""),
	"a bare list":            edited("format: 1\nstatements:\n", ""),
	"document marks":         "---\n" + cleanPolicy + "---\n# no more\n",
	"capitals":               edited("expect: reachable", "Expect: Reachable", "tcp", "TCP", "src-ip", "SRC_IP"),
	"a protocol's number":    edited("tcp", "6"),
	"a number for a name":    edited(`"010"`, "010"),
	"quoted numbers":         edited("within: 5", `within: "5"`, "format: 1", `format: "1"`),
	"host bits and netmask":  edited("[10.0.0.0/24, 10.0.1.1]", "10.0.0.7 255.255.255.0, 10.0.1.1"),
	"ports on one line":      edited("[80, 8000-8080]", "80, 8000 - 8080"),
	"JSON": `{"statements": [{"name": "café", "from": ["tor-1-0", "010"], "to": "10.0.0.0/24 10.0.1.1", "src-ip": "10.9.0.0/16",
		"protocol": "tcp", "port": [80, "8000-8080"], "expect": "reachable", "through": "^core-", "within": 5}]}`,
}

func TestParsePolicyAsPeopleSaveIt(t *testing.T) {
	for name, text := range savedPolicies {
		if got, err := ParsePolicy([]byte(text)); err != nil || !reflect.DeepEqual(got, cleanStatements) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestParsePolicyReadsEveryDocumentAndAlias(t *testing.T) {
	got, err := ParsePolicy([]byte("- {to: &servers [10.0.0.0/8], within: 3}\n- {to: *servers, within: 4}\n---\n- {to: any, within: 5}\n"))
	if err != nil || len(got) != 3 || got[1].To[0].Bits() != 8 || got[2].To[0].Bits() != 0 {
		t.Errorf("got %+v, %v", got, err)
	}
}

var refusedPolicies = map[string]string{
	"":                                       "no statement",
	"statements:\n":                          "no statement",
	"just words":                             "line 1: expected a list",
	"statements: [\n":                        "not valid YAML",
	"- to: 1.1.1.1\n  within: 1\n- oops":     "line 3: expected lines",
	"- to: 1.1.1.1\n":                        "line 1: statement 1: it states nothing",
	"- expect: isolated\n":                   `needs "to"`,
	edited("format: 1", "format: 2"):         "only format 1",
	edited("statements", "policies"):         `line 2: "policies": unknown key`,
	edited("through", "thru"):                `line 10: "thru": unknown key`,
	edited("    to:", "\tto:"):               "line 5 is indented with a tab",
	edited("é", "\xe9"):                      "line 3 is not UTF-8",
	edited("within: 5", "to: 1.1.1.1"):       `line 11: "to" appears twice`,
	edited("^core-", ""):                     `line 10: "through": a value is missing`,
	edited("^core-", "[]"):                   "the list is empty",
	edited("^core-", "core-("):               "neither a router nor a regular expression",
	edited("reachable", "isolated"):          "do not apply",
	edited("reachable", "yes"):               "must be reachable or isolated",
	edited("within: 5", "within: 0"):         "from 1 up",
	edited("within: 5", "within: 5.5"):       "from 1 up",
	edited("tcp", "icmp"):                    "icmp has no ports",
	edited("tcp", "[tcp, udp]"):              "one value",
	edited("8000-8080", "8080-8000"):         "not a port",
	edited("8000-8080", "65536"):             "not a port",
	edited("10.0.1.1", `"2001:db8::1"`):      "IPv6",
	edited("10.0.1.1", "10.0.1"):             `line 5: "to"`,
	"- &a {to: *a, within: 1}":               "expected a value",
	cleanPolicy + strings.Repeat("#", 5<<20): "larger than",
}

func TestParsePolicyNamesTheCause(t *testing.T) {
	for text, want := range refusedPolicies {
		if _, err := ParsePolicy([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q for\n%.400s", err, want, text)
		}
	}
}

func FuzzParsePolicy(f *testing.F) {
	for _, text := range savedPolicies {
		f.Add([]byte(text))
	}
	for text := range refusedPolicies {
		f.Add([]byte(text[:min(len(text), 1000)]))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		policy, err := ParsePolicy(data)
		if (err == nil) == (len(policy) == 0) {
			t.Fatalf("got %v and %v", policy, err)
		}
		for _, s := range policy {
			if err := s.validate(); err != nil {
				t.Fatalf("accepted %+v: %v", s, err)
			}
		}
	})
}
