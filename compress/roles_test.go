package compress_test

import (
	"slices"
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
