package vi_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"bonsai/internal/ir"
	"bonsai/internal/modeltest"
)

func TestPacketPolicies(t *testing.T) {
	const (
		route   = `{"class":"Return","action":{"class":"FibLookup","vrfExpr":{"class":"IngressInterfaceVrf"}}}`
		drop    = `{"class":"Return","action":{"class":"Drop"}}`
		nat     = `{"class":"ApplyTransformation","transformation":{"guard":{"class":"TrueExpr"}}}`
		nextHop = `{"class":"Return","action":{"class":"FibLookupOverrideLookupIp","ips":["172.16.0.0"]}}`
	)
	when := func(statements ...string) string {
		return `{"class":"If","trueStatements":{"class":"TrueExpr"},"actions":[` + strings.Join(statements, ",") + `]}`
	}
	lines := func(policy *ir.Expr) (text string) {
		for _, line := range policy.Items {
			text += fmt.Sprint(" ", len(line.List("when")), line.Field("then").Class)
		}
		return text
	}
	for name, c := range map[string]struct{ policy, statements, want string }{
		"nested conditions": {"P", when(when(drop), nextHop), "steers 2Drop 1FibLookupOverrideLookupIp 0FibLookup"},
		"NAT alone":         {"P", when(nat, route), "translates 1Transformation 1FibLookup 0FibLookup"},
		"NAT and steering":  {"P", when(nat, nextHop), "opaque"},
		"NAT and a filter":  {"P", when(nat, drop), "opaque"},
		"a new statement":   {"P", `{"class":"Novelty"}`, "opaque"},
		"a new action":      {"P", `{"class":"Return","action":{"class":"Novelty"}}`, "opaque"},
		"an undefined name": {"Q", drop, "nothing"},
	} {
		policies := `{"P":{"defaultAction":` + route + `,"statements":[` + c.statements + `]}}`
		net := decoded(t, modeltest.Changed(t, "fattree-4", map[string]string{
			"tor-0-0>packetPolicies":                     policies,
			"tor-0-0>interfaces>Ethernet0>routingPolicy": `"` + c.policy + `"`,
		}))
		ports, got := net.ByName["tor-0-0"].Interfaces, "nothing"
		switch rules := ports[slices.IndexFunc(ports, func(i *ir.Interface) bool {
			return i.Name == "Ethernet0"
		})].Rules; {
		case len(net.Opaque) > 0:
			got = "opaque"
		case rules != nil && rules.Steering != nil:
			got = "steers" + lines(rules.Steering)
		case rules != nil && rules.InNAT != nil:
			got = "translates" + lines(rules.InNAT)
		}
		if got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
