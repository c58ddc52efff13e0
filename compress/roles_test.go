package compress_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"bonsai/internal/modeltest"
	"bonsai/vi"
)

func TestRoles(t *testing.T) {
	const accepting = `{"statements":[{"class":"Statements$StaticStatement","type":"ExitAccept"}]}`
	const oneImport = "core-2>vrfs>default>bgpProcess>neighbors>172.16.0.12>ipv4UnicastAddressFamily>importPolicy"
	for name, test := range map[string]struct {
		model *vi.Model
		alone []string
	}{
		"own subnets do not count": {modeltest.Open(t, "fattree-4"), nil},
		"an ACL":                   {modeltest.Open(t, "odd-acl-one-link"), []string{"core-3"}},
		"a policy":                 {modeltest.Changed(t, "fattree-4", map[string]string{importOfTor: accepting}), []string{"tor-1-0"}},
		"an unused policy":         {modeltest.Changed(t, "fattree-4", map[string]string{"core-2>routingPolicies>SPARE": accepting}), nil},
		"another name for it": {modeltest.Changed(t, "fattree-4", map[string]string{oneImport: `"RENAMED"`,
			"core-2>routingPolicies>RENAMED": `{"statements":[{"class":"If","guard":{"class":"CallExpr","calledPolicyName":"IMPORT"},
				"trueStatements":[{"class":"Statements$StaticStatement","type":"ExitAccept"}]}]}`}), nil},
	} {
		c, _ := sliceOf(t, test.model, "10.0.0.1")
		roles := c.Roles()
		var alone []string
		for _, role := range roles[1:] {
			alone = append(alone, role.Members...)
		}
		if !slices.Equal(alone, test.alone) || len(roles[0].Members)+len(alone) != 20 {
			t.Errorf("%s: got %v", name, roles)
		}
	}
}

func TestOutliers(t *testing.T) {
	for model, want := range map[string]string{
		"fattree-4": "", "wan-4-4": "", "campus-3-4": "", "clos-4": "",
		"odd-acl-one-link":       "[core-3] against 3 of 4. ",
		"odd-null-more-specific": "[tor-0-1] against 7 of 8. ",
		"odd-static-loop":        "[agg-3-1] against 7 of 8. [tor-3-0] against 7 of 8. ",
		"odd-duplicate-asn":      "[tor-0-0 tor-2-1] against 6 of 8. ",
		"odd-ospf-cost":          "[pe-1-1] against 8 of 9. ",
		"eigrp-campus-delay":     "[dist-0-1] against 5 of 6. ",
	} {
		t.Run(model, func(t *testing.T) {
			c, _ := sliceOf(t, modeltest.Open(t, model), "10.0.0.1")
			got := ""
			for _, o := range c.Outliers() {
				got += fmt.Sprintf("%v against %d of %d. ", o.Members, len(o.Usual), o.InPosition)
			}
			if got != want {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}

func TestOutliersInMetricsAndRouteTargets(t *testing.T) {
	const leak = `[{"admin": 20, "attachRouteTargets": ["2:1:9"], "importFromVrf": "TENANT", "weight": 32768}]`
	for _, c := range []struct{ model, path, value, want string }{
		{"isis-levels", "agg-0-1>interfaces>Ethernet0>isis>level1>cost", "77", "IS-IS level 1 has metric 77"},
		{"leaking", "tor-1-0>vrfs>FABRIC>vrfLeakConfig>bgpVrfLeakConfigs", leak, "has the route target 1:9"},
	} {
		compressor, _ := sliceOf(t, modeltest.Changed(t, c.model, map[string]string{c.path: c.value}), "10.0.0.1")
		odd := compressor.Outliers()
		if len(odd) != 1 || !strings.HasPrefix(c.path, odd[0].Members[0]+">") ||
			!strings.Contains(odd[0].Differences[0].Sides[0].Does, c.want) {
			t.Errorf("%s: got %+v", c.model, odd)
		}
	}
}
