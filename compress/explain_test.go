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
		{"odd-acl-one-link", "tor-2-0", "tor-3-0", "a packet to 10.0.0.1 | core-3, on Ethernet2 towards agg-2-1: " +
			"inbound ACL denies it (A0: deny ip any 10.0.0.0 0.0.0.255) [18 54]"},
		{"odd-acl-one-link", "core-3", "core-0", "a difference all the same"},
		{"odd-null-more-specific", "tor-0-1", "tor-1-1",
			"tor-0-1: discards packets (NULL_ROUTED) [41] | tor-1-1: sends packets to agg-1-0 by Ethernet1;"},
		{"odd-static-loop", "agg-3-1", "agg-3-0", "stands alone (routers on a forwarding loop"},
		{"odd-no-export", "agg-0-0", "agg-0-1", "tor-0-0, on Ethernet1 towards agg-0-0: export accepts it and adds " +
			"community 65535:65281 (route-map M1358 clause 10) [31 43 44 45 42]"},
		{"odd-acl-one-host", "agg-1-0", "agg-1-1", "a packet to 10.0.0.10 | agg-1-0, "},
		{"odd-nat", "agg-1-0", "agg-1-1", "applies NAT"},
		{"odd-duplicate-asn", "tor-2-1", "tor-2-0", "has no route; shares AS 1006 with tor-0-0"},
		{"twins-ios", "twin-community", "twin-plain-0",
			"community 65001:17 | twin-community, on Ethernet0 towards left: import rejects " +
				"it (route-map IN clause 10)"},
		{"twins-ios", "twin-as-path", "twin-plain-0", "where its AS path matches ^1001_ |"},
		{"twins-ios", "twin-range-miss", "twin-plain-0", "a route to 10.0.0.0/25"},
		{"twins-junos", "twin-med", "twin-plain-0", "sets metric 50 (policy-statement IN term a)"},
		{"twins-junos", "twin-as-path", "twin-plain-0", "import rejects it (policy-statement IN term a) [12 14 15]"},
		{"twins-junos", "twin-wrong-as", "twin-plain-0", "towards left: BGP session stays down"},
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
		got += " | " + differenceText(*d)
	}
	if !strings.Contains(got, want) {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

// differenceText gives the numbers of the lines that are quoted, in place of their text.
func differenceText(d compress.Difference) string {
	text := d.Witness
	for _, side := range d.Sides {
		var numbers []int
		for i := 0; side.Config != nil && i < len(side.Config.Lines); i++ {
			numbers = append(numbers, side.Config.Lines[i].Number)
		}
		text += fmt.Sprintf(" | %v %v", side, numbers)
	}
	return text
}

func TestDrift(t *testing.T) {
	for _, test := range []struct {
		model, a, b string
		differences int
		want        string
	}{
		{"fattree-4", "tor-0-0", "tor-3-1", 0, "agree"},
		{"fattree-4", "tor-0-0", "core-0", 0, "different positions"},
		{"odd-acl-one-link", "core-0", "core-3", 1, "| core-3, on Ethernet2 towards agg-2-1: inbound ACL denies it"},
		{"odd-null-more-specific", "tor-0-0", "tor-0-1", 1, "tor-0-0: has no such static discard route [] | " +
			"tor-0-1: static discard route to 10.0.0.0/29 drops its packets [41]"},
	} {
		c, _ := sliceOf(t, modeltest.Open(t, test.model), "10.0.0.1")
		drift, err := c.Drift(test.a, test.b)
		if err != nil {
			t.Fatal(err)
		}
		got := drift.Summary
		for _, d := range drift.Differences {
			got += differenceText(d)
		}
		if len(drift.Differences) != test.differences || drift.Same != (test.differences == 0) ||
			!strings.Contains(got, test.want) {
			t.Errorf("%+v: got %s", test, got)
		}
	}
}

const importOfTor = "tor-1-0>routingPolicies>IMPORT"

func TestExplainNamesARoute(t *testing.T) {
	c, slice := sliceOf(t, modeltest.Changed(t, "fattree-4", map[string]string{importOfTor: `{"statements":[]}`}), "10.0.0.1")
	wantExplanation(t, c, slice, "tor-1-1", "tor-1-0",
		"accepts it unchanged (route-map IMPORT clause 100) [30 38 39 36 37] | "+
			"tor-1-0, on Ethernet1 towards agg-1-0: import rejects it (IMPORT)")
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
	if testing.Short() {
		t.Skip("slow")
	}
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
