package dst

import (
	"fmt"
	"strings"
	"testing"
)

var accepted = map[string]string{
	"10.0.0.1":                        "[10.0.0.1/32]",
	" 10.0.0.7/24 ":                   "[10.0.0.0/24]",
	"10.0.0.7 / 24":                   "[10.0.0.0/24]",
	"10.0.0.7/255.255.255.0":          "[10.0.0.0/24]",
	"10.0.0.7 255.255.255.0":          "[10.0.0.0/24]",
	"10.0.0.7 255.255.255.255":        "[10.0.0.7/32]",
	"10.0.0.7 0.0.0.255":              "[10.0.0.0/24]",
	"0.0.0.0 0.0.0.0":                 "[0.0.0.0/0]",
	"10.0.0.1, 10.0.1.0/24,":          "[10.0.0.1/32 10.0.1.0/24]",
	"10.0.0.1\u00a0192.0.0.0":         "[10.0.0.1/32 192.0.0.0/32]",
	"10.0.0.1 0.0.0.0/0":              "[10.0.0.1/32 0.0.0.0/0]",
	"10.0.0.1,255.255.255.255":        "[10.0.0.1/32 255.255.255.255/32]",
	"10.0.0.0 255.255.0.0 10.9.0.1\n": "[10.0.0.0/16 10.9.0.1/32]",
	"10.0.0.2 - 10.0.0.4":             "[10.0.0.2/31 10.0.0.4/32]",
}

var refused = map[string]string{
	" , ":                  "no address",
	"2001:db8::1":          "IPv6",
	"2001:db8::/32":        "IPv6",
	"::ffff:10.0.0.1":      "IPv6",
	"10.0.0":               "not an IPv4 address",
	"010.0.0.1":            "not an IPv4 address",
	"tor-0-0":              "not an IPv4 address",
	"10.0.0.0/33":          "from 0 to 32",
	"10.0.0.0/":            "from 0 to 32",
	"10.0.0.0 255.0.255.0": "gaps",
	"10.0.0.1 0.0.0.0":     "write the length",
	"10.0.0.9-10.0.0.1":    "range",
}

func TestParse(t *testing.T) {
	for text, want := range accepted {
		if got, err := Parse(text); err != nil || fmt.Sprint(got) != want {
			t.Errorf("Parse(%q) = %v, %v; want %s", text, got, err, want)
		}
	}
	for text, want := range refused {
		if got, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%q) = %v, %v; want an error with %q", text, got, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seeds := range []map[string]string{accepted, refused} {
		for text := range seeds {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		prefixes, err := Parse(text)
		if (err == nil) == (len(prefixes) == 0) {
			t.Fatalf("Parse(%q) = %v, %v", text, prefixes, err)
		}
		for _, p := range prefixes {
			if !p.Addr().Is4() || p != p.Masked() {
				t.Fatalf("Parse(%q) gave %v", text, p)
			}
		}
	})
}
