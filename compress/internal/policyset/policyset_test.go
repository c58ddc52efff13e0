package policyset_test

import (
	"testing"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/policyset"
	"bonsai/internal/ir"
)

func TestEqualMeaningIsAnEqualFunction(t *testing.T) {
	n := nettest.New("a-hub", "b-hub", "c-hub")
	n.EBGP("a-hub", "b-hub", "c-hub")
	wide, narrow := nettest.Within("10.0.0.0/8"), nettest.Within("10.1.0.0/16")
	imports := map[string]ir.Named{
		"a": nettest.Only(narrow), "b": nettest.Only(nettest.And(wide, narrow)), "c": nettest.Only(wide),
	}
	for peer, policy := range imports {
		n.Peer("hub", peer).Import = policy
	}
	set, hub := policyset.Compile(&n.Network, bdd.MaxNodes), n.ByName["hub"]
	if a := set.Of(hub, imports["a"]); a != set.Of(hub, imports["b"]) || a == set.Of(hub, imports["c"]) {
		t.Error("a's import should equal b's, and not c's")
	}
	if set.Of(hub, ir.Named{}) != set.Accept {
		t.Error("no policy should accept every route")
	}
}

func TestPathEditsComeFromSessionsToo(t *testing.T) {
	for _, replaces := range []bool{false, true} {
		n := nettest.New("a-b")
		n.EBGP("a-b")
		n.Peer("a", "b").ReplacesASPath = replaces
		if got := policyset.Compile(&n.Network, bdd.MaxNodes).Erases(2); got != replaces {
			t.Errorf("replaces %t: erases %t", replaces, got)
		}
	}
}
