package policy

import (
	"fmt"
	"slices"
	"testing"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/ir"
	"bonsai/internal/modeltest"
)

// digests compiles the peers' import policies in the given order, and checks that digests are equal
// exactly when handles are.
func digests(t *testing.T, peers []*ir.BGPPeer) map[string]bdd.Digest {
	t.Helper()
	all := compilePeers(peers, bdd.MaxNodes)
	byLabel, funcOf := map[string]bdd.Digest{}, map[bdd.Digest]Func{}
	for i, whole := range all.funcs {
		for _, f := range []Func{whole, all.For(whole, prefix("10.0.0.0/24"))} {
			if earlier, ok := funcOf[all.Digest(f)]; ok && earlier != f {
				t.Errorf("%s has the digest of another function", label(peers[i]))
			}
			funcOf[all.Digest(f)] = f
		}
		byLabel[label(peers[i])] = all.Digest(whole)
	}
	return byLabel
}

func TestDigestsIgnoreTheOrderOfCompilation(t *testing.T) {
	peers := compileImports(t, modeltest.Open(t, "policies"), bdd.MaxNodes).peers
	forwards := digests(t, peers)
	slices.Reverse(peers)
	for name, digest := range digests(t, peers) {
		if digest != forwards[name] {
			t.Errorf("%s has another digest when compiled in reverse", name)
		}
	}
}

func TestDigestsIgnoreOtherPolicies(t *testing.T) {
	// accepting is a policy for the routes whose path matches both patterns, with the community.
	accepting := func(first, second, community string) string {
		const path = `{"class":"MatchAsPath","asPathExpr":{"class":"InputAsPath"},
			"asPathMatchExpr":{"class":"AsPathMatchRegex","regex":%q}}`
		return fmt.Sprintf(`{"statements":[{"class":"If","guard":{"class":"Conjunction","conjuncts":[`+path+`,`+path+`,
			{"class":"MatchCommunities","communitySetExpr":{"class":"InputCommunities"},
			"communitySetMatchExpr":{"class":"HasCommunity","expr":{"class":"CommunityIs","community":%q}}}]},
			"trueStatements":[{"class":"Statements$StaticStatement","type":"ExitAccept"}]}]}`, first, second, community)
	}
	// base gives the digest of the policy, alone or after all the model's others.
	base := func(policy string, alone bool) bdd.Digest {
		model := modeltest.Changed(t, "policies", map[string]string{"ios>routingPolicies>BASE": policy})
		peers := compileImports(t, model, bdd.MaxNodes).peers
		peer := peers[slices.IndexFunc(peers, func(p *ir.BGPPeer) bool { return label(p) == "ios BASE" })]
		others := slices.DeleteFunc(peers, func(p *ir.BGPPeer) bool { return alone || p == peer })
		return digests(t, append(others, peer))["ios BASE"]
	}
	want := base(accepting("^7", "8$", "2:1"), true)
	if base(accepting("8$", "^7", "2:1"), false) != want {
		t.Error("other policies, or the order of the tests, changed the digest")
	}
	// Alone, these get the very same nodes and variables.
	if base(accepting("^7", "9$", "2:1"), true) == want || base(accepting("^7", "8$", "1:1"), true) == want {
		t.Error("a different policy has the same digest")
	}
}

func TestTheProtocolFieldHasRoom(t *testing.T) {
	if need := uint64(max(64, len(ir.ProtocolNames))); protocolField.Max() < need || sourceField.Max() < need {
		t.Errorf("the fields hold values up to %d and %d", protocolField.Max(), sourceField.Max())
	}
}
