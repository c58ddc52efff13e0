package compress_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"bonsai/compress"
	"bonsai/internal/modeltest"
	"bonsai/vi"
)

// sliceOf compresses a model for the class of one address.
func sliceOf(t *testing.T, model *vi.Model, address string) (*compress.Compressor, *compress.Slice) {
	t.Helper()
	c, err := compress.New(t.Context(), model, compress.Options{})
	if err != nil {
		t.Fatal(err)
	}
	compressed, err := c.Compress(t.Context(), c.Classes(netip.MustParsePrefix(address+"/32")))
	if err != nil {
		t.Fatal(err)
	}
	return c, compressed[0]
}

func TestExplainNamesTheCause(t *testing.T) {
	for _, test := range []struct{ model, a, b, want string }{
		{"fattree-4", "tor-1-0", "TOR-2-1", "one group"},
		{"fattree-4", "tor-1-0", "tor-0-1", "A path from tor-0-1 arrives at tor-0-0, where one from tor-1-0 has only come to core-0"},
		{"gadget-3", "b-0", "b-2", "it is open which"},
		{"odd-acl-one-link", "tor-2-0", "tor-3-0", "a packet to 10.0.0.1 | {core-3 agg-2-1 A0 inbound filter denies it}"},
		{"odd-acl-one-link", "core-3", "core-0", "Their configs differ"},
		{"odd-null-more-specific", "tor-0-1", "tor-1-1", "{tor-0-1   ends packets as NULL_ROUTED} | {tor-1-1   sends packets to agg-1-0;"},
		{"odd-static-loop", "agg-3-1", "agg-3-0", "stands alone (routers on a forwarding loop"},
		{"odd-no-export", "agg-0-0", "agg-0-1", "{tor-0-0 agg-0-0 M1358 export accepts it and adds community 65535:65281} | {tor-0-0 agg-0-1  export"},
		{"odd-acl-one-host", "agg-1-0", "agg-1-1", "a packet to 10.0.0.10 | {agg-1-0 "},
		{"odd-nat", "agg-1-0", "agg-1-1", "applies NAT"},
		{"odd-duplicate-asn", "tor-2-1", "tor-2-0", "has no route; shares AS 1006 with tor-0-0"},
		{"twins-ios", "twin-community", "twin-plain-0", "where it has community 65001:17 | {twin-community left IN import rejects it}"},
		{"twins-ios", "twin-range-miss", "twin-plain-0", "a route to 10.0.0.0/25"},
		{"twins-junos", "twin-med", "twin-plain-0", "{twin-med left IN import accepts it and sets metric 50}"},
		{"twins-junos", "twin-wrong-as", "twin-plain-0", "{twin-wrong-as left  BGP session stays down"},
	} {
		t.Run(test.model+"/"+test.a, func(t *testing.T) {
			c, slice := sliceOf(t, modeltest.Open(t, test.model), "10.0.0.1")
			wantExplanation(t, c, slice, test.a, test.b, test.want)
		})
	}
}

func wantExplanation(t *testing.T, c *compress.Compressor, slice *compress.Slice, a, b, want string) {
	t.Helper()
	e, err := c.Explain(slice, a, b)
	if err != nil {
		t.Fatal(err)
	}
	got := e.Summary
	if d := e.Difference; d != nil {
		got = fmt.Sprintf("%s | %s | %v | %v", got, d.Witness, d.Sides[0], d.Sides[1])
	}
	if !strings.Contains(got, want) {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

const importOfTor = "tor-1-0>routingPolicies>IMPORT"

func TestExplainNamesARoute(t *testing.T) {
	c, slice := sliceOf(t, modeltest.Changed(t, "fattree-4", map[string]string{importOfTor: `{"statements":[]}`}), "10.0.0.1")
	wantExplanation(t, c, slice, "tor-1-1", "tor-1-0",
		"a route to 10.0.0.0/24 | {tor-1-1 agg-1-0 IMPORT import accepts it unchanged} | {tor-1-0 agg-1-0 IMPORT import rejects it}")
}

func TestAPolicyBeyondTheLimitsMergesNothing(t *testing.T) {
	circular := `{"statements":[{"class":"CallStatement","calledPolicyName":"IMPORT"}]}`
	c, slice := sliceOf(t, modeltest.Changed(t, "fattree-4", map[string]string{importOfTor: circular}), "10.0.0.1")
	if len(slice.Kept) != 20 {
		t.Errorf("kept %v", slice.Kept)
	}
	wantExplanation(t, c, slice, "core-0", "core-1", "No routers are merged for 10.0.0.0/24, because of policies and routes beyond the limits")
}

func TestExplainAgreesWithTheGroups(t *testing.T) {
	for _, name := range modeltest.Names() {
		t.Run(name, func(t *testing.T) {
			c, slice := sliceOf(t, modeltest.Open(t, name), "10.0.0.1")
			groups := slice.Groups()
			for _, g := range groups[:min(3, len(groups))] {
				for _, h := range groups[max(0, len(groups)-3):] {
					a, b := g.Members[0], h.Members[len(h.Members)-1]
					e, err := c.Explain(slice, a, b)
					if err != nil {
						t.Fatal(err)
					}
					if e.Same != slices.Contains(g.Members, b) {
						t.Errorf("%s and %s: %+v", a, b, e)
					}
				}
			}
		})
	}
}
