package compress_test

import (
	"maps"
	"slices"
	"testing"

	"bonsai/compress"
	"bonsai/internal/modeltest"
)

// The decoder shares expressions by their text, and has none for what it cannot read.
func TestRoutersWithUnreadableRulesShareNoRole(t *testing.T) {
	const class = `"class":"org.batfish.Novelty"`
	for name, change := range map[string]func(router string) map[string]string{
		"a policy": func(router string) map[string]string {
			statements := `[{` + class + `,"to":"` + router + `"}]`
			return map[string]string{router + ">routingPolicies>IMPORT>statements": statements}
		},
		"a NAT step": func(router string) map[string]string {
			return map[string]string{router + ">interfaces>Ethernet1>outgoingTransformation": `{
				"guard":{"class":"org.batfish.datamodel.acl.TrueExpr"},"transformationSteps":[{` + class + `}]}`}
		},
	} {
		values := change("tor-0-0")
		maps.Copy(values, change("tor-0-1"))
		c, err := compress.New(t.Context(), modeltest.Changed(t, "fattree-4", values), compress.Options{})
		if err != nil {
			t.Fatal(err)
		}
		alone := func(role compress.Role) bool { return slices.Equal(role.Members, []string{"tor-0-0"}) }
		if roles := c.Roles(); !slices.ContainsFunc(roles, alone) {
			t.Errorf("with %s that cannot be read, the roles are %v", name, roles)
		}
	}
}

func TestAnUnreadableMatchMayNameAnyInterface(t *testing.T) {
	for match, apart := range map[string]bool{
		`{"class":"org.batfish.Novelty"}`: true,
		`{"class":"org.batfish.datamodel.acl.MatchHeaderSpace","headerSpace":{"novelty":[1]}}`: false,
	} {
		model := modeltest.Changed(t, "fattree-4", map[string]string{
			"tor-0-0>interfaces>Ethernet0>outgoingFilter": `"NEW"`,
			"tor-0-0>ipAccessLists": `{"NEW":{"name":"NEW","lines":[
				{"class":"org.batfish.datamodel.ExprAclLine","action":"PERMIT","matchCondition":` + match + `}]}}`,
		})
		together := func(g compress.Group) bool {
			return slices.Contains(g.Members, "agg-0-0") && slices.Contains(g.Members, "agg-0-1")
		}
		if groups := sliceFor(t, model, "10.0.0.9").Groups(); slices.ContainsFunc(groups, together) == apart {
			t.Errorf("with the match %s, the groups are %v", match, groups)
		}
	}
}
