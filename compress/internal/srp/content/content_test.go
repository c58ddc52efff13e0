package content_test

import (
	"slices"
	"testing"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/srp/content"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

func TestEveryFieldCountsUnlessItIsTagged(t *testing.T) {
	type part struct {
		admin   uint32
		nested  *struct{ list []string }
		port    *ir.Interface
		address ir.IP `reads:"name"`
	}
	n := nettest.New("a-b")
	digest := func(p part) bdd.Digest { return content.Digest(nil, &p) }
	for name, c := range map[string]struct {
		part
		equal bool
	}{
		"a number":      {part{admin: 1}, false},
		"a pointer":     {part{nested: &struct{ list []string }{}}, false},
		"an interface":  {part{port: n.Port("a", "b")}, false},
		"a tagged name": {part{address: 1}, true},
	} {
		if equal := digest(c.part) == digest(part{}); equal != c.equal {
			t.Errorf("with %s changed, equal is %v", name, equal)
		}
	}
}

func TestTransferFunctionsHaveTheSameDigestInAnyNetwork(t *testing.T) {
	digest := func(links string, preference int) bdd.Digest {
		n := nettest.New(links)
		n.EBGP(links)
		n.Peer("a", "b").Import = nettest.Accept(nettest.SetLocalPref(preference))
		n.Peer("b", "a").Import = nettest.Accept(nettest.SetMetric(len(links))) // another policy, to shift the handles
		g := n.Graph()
		edges := g.Into(g.VRFs[n.VRF("a").Index].PathVector)
		i := slices.IndexFunc(edges, func(e topology.Edge) bool { return e.Kind == topology.Session })
		return content.Digest(g.Policies.Program, g.Transfers[edges[i].Transfer])
	}
	if digest("a-b", 200) != digest("c-b-a", 200) {
		t.Error("one function has two digests")
	}
	if digest("a-b", 200) == digest("a-b", 300) {
		t.Error("two functions have one digest")
	}
}
