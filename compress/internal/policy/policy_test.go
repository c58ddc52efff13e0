package policy

import (
	"fmt"
	"strings"
	"testing"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/policy/operand"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
	"bonsai/internal/modeltest"
	"bonsai/vi"
)

// imports holds the import policy of each BGP peer of a model, compiled.
type imports struct {
	*Program
	peers []*ir.BGPPeer
	funcs []Func
}

func compileImports(t *testing.T, model *vi.Model, maxNodes int) *imports {
	t.Helper()
	net, err := model.Network(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	var peers []*ir.BGPPeer
	for _, vrf := range net.VRFs {
		if vrf.BGP != nil {
			peers = append(peers, vrf.BGP.Peers...)
		}
	}
	return compilePeers(peers, maxNodes)
}

func compilePeers(peers []*ir.BGPPeer, maxNodes int) *imports {
	all := &imports{peers: peers}
	var bodies []*ir.Expr
	for _, peer := range peers {
		bodies = append(bodies, peer.Import.Body)
	}
	c := NewCompiler(bodies, someCommunities, maxNodes)
	for _, peer := range all.peers {
		all.funcs = append(all.funcs, c.Compile(peer.Import.Body, Mode{ReadsOutput: peer.Process.VRF.Router.Junos}))
	}
	all.Program = c.Finish()
	return all
}

func label(peer *ir.BGPPeer) string { return peer.Process.VRF.Router.Name + " " + peer.Import.Name }

func (all *imports) named(t *testing.T, name string) Func {
	t.Helper()
	for i, peer := range all.peers {
		if label(peer) == name {
			return all.funcs[i]
		}
	}
	t.Fatalf("no policy %s", name)
	return Reject
}

func prefix(text string) ir.Prefix {
	p, _ := ir.ParsePrefix(text)
	return p
}

func TestEqualMeaningIsOneHandle(t *testing.T) {
	all := compileImports(t, modeltest.Open(t, "policies"), bdd.MaxNodes)
	for _, pair := range [][2]string{{"ios BASE", "ios REORDERED"}, {"ios BASE", "junos base"},
		{"ios TAGGED", "junos tagged"}, {"ios COMMUNITY-BOTH", "junos community-both"}} {
		if a, b := all.named(t, pair[0]), all.named(t, pair[1]); a != b {
			route, doesA, doesB := all.Witness(a, b, ir.Prefix{})
			t.Errorf("on %s, %s %s and %s %s", route, pair[0], doesA, pair[1], doesB)
		}
	}
}

func TestOneBitIsAnotherHandle(t *testing.T) {
	all := compileImports(t, modeltest.Open(t, "policies"), bdd.MaxNodes)
	base, elsewhere := all.named(t, "junos base"), prefix("172.16.0.0/24")
	for name, want := range map[string]string{
		"ios OTHER-PREFERENCE": "a route to 10.0.0.0/16: accepts it and sets local preference 200; accepts it and sets local preference 201",
		"ios OTHER-LENGTH":     "a route to 10.0.0.0/25: accepts it unchanged; accepts it and sets local preference 200",
	} {
		other := all.named(t, name)
		if other == base {
			t.Fatalf("%s has the same handle", name)
		}
		if all.For(other, elsewhere) != all.For(base, elsewhere) {
			t.Errorf("%s still differs once specialized to %v", name, elsewhere)
		}
		if route, a, b := all.Witness(base, other, elsewhere); fmt.Sprintf("%s: %s; %s", route, a, b) != want {
			t.Errorf("%s: got %s: %s; %s", name, route, a, b)
		}
	}
}

func wantOpaque(t *testing.T, all *imports, name string, want *feature.Feature) {
	t.Helper()
	effect, _ := all.Apply(all.For(all.named(t, name), prefix("10.0.0.0/24")), &Input{Protocol: ir.BGP, HasPath: true, Path: all.EmptyPath()})
	if effect == nil || effect.Opaque != want {
		t.Errorf("%s has the effect %+v, want it opaque for %v", name, effect, want)
	}
}

func TestARegexThatOnlyJavaReadsIsOpaque(t *testing.T) {
	wantOpaque(t, compileImports(t, modeltest.Open(t, "policies"), bdd.MaxNodes), "ios BACK-REFERENCE", feature.UnknownPolicy)
	for _, pattern := range []string{`(?=1)1`, `1*+`, `[0-9&&[^5]]`, `[1[2]]`} {
		if _, ok := operand.JavaRegex(pattern); ok {
			t.Errorf("took %s for Go's", pattern)
		}
	}
}

func TestPoliciesBeyondTheSizeLimitAreOpaque(t *testing.T) {
	wantOpaque(t, compileImports(t, modeltest.Open(t, "policies"), 50), "junos base", feature.Limits)
}

// calling makes the policy BASE the first in a chain of calls that ends with one to last.
func calling(t *testing.T, length int, last string) *vi.Model {
	const call = `{"statements":[{"class":"CallStatement","calledPolicyName":"%s"}]}`
	changes := map[string]string{}
	for i, name := 0, "BASE"; i < length; i++ {
		next := fmt.Sprint("link-", i)
		if i == length-1 {
			next = last
		}
		changes["ios>routingPolicies>"+name], name = fmt.Sprintf(call, next), next
	}
	changes["ios>routingPolicies>accept"] = `{"statements":[{"class":"Statements$StaticStatement","type":"ExitAccept"}]}`
	return modeltest.Changed(t, "policies", changes)
}

func TestCallDepth(t *testing.T) {
	if all := compileImports(t, calling(t, 100, "accept"), bdd.MaxNodes); all.named(t, "ios BASE") != all.Accept {
		t.Error("a chain of 100 calls does not accept")
	}
	wantOpaque(t, compileImports(t, calling(t, 200, "accept"), bdd.MaxNodes), "ios BASE", feature.Limits)
	wantOpaque(t, compileImports(t, calling(t, 2, "BASE"), bdd.MaxNodes), "ios BASE", feature.Limits)
}

func TestAPolicyWithTooManyBranchesIsOpaque(t *testing.T) {
	// Each clause doubles the number of different results.
	const clause = `{"class":"If","guard":{"class":"MatchCommunities","communitySetExpr":{"class":"InputCommunities"},
		"communitySetMatchExpr":{"class":"HasCommunity","expr":{"class":"CommunityIs","community":"9:%d"}}},
		"trueStatements":[{"class":"PrependAsPath","expr":{"class":"LiteralAsList","list":[{"class":"ExplicitAs","as":%[1]d}]}}],
		"falseStatements":[{"class":"Comment"}]}`
	var clauses, communities []string
	for i := 1; i <= 30; i++ {
		clauses, communities = append(clauses, fmt.Sprintf(clause, i)), append(communities, fmt.Sprintf(`"9:%d"`, i))
	}
	model := modeltest.Changed(t, "policies", map[string]string{"ios>routingPolicies>BASE": `{"statements":[` + strings.Join(clauses, ",") +
		`,{"class":"SetCommunities","communitySetExpr":{"class":"LiteralCommunitySet","communitySet":[` + strings.Join(communities, ",") + `]}}]}`})
	wantOpaque(t, compileImports(t, model, bdd.MaxNodes), "ios BASE", feature.Limits)
}
