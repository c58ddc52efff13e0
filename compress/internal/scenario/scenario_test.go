package scenario_test

import (
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/scenario"
)

func TestCarries(t *testing.T) {
	n := nettest.New("a-b-c")
	withoutC := scenario.Scenario{Kept: &scenario.Subset{List: []int32{0, 1}, Has: []bool{true, true, false}}}
	for name, c := range map[string]struct {
		scenario.Scenario
		ab, bc bool
	}{
		"the whole network":  {ab: true, bc: true},
		"a link that failed": {Scenario: n.Without("a-b"), bc: true},
		"a router left out":  {Scenario: withoutC, ab: true},
	} {
		ab, bc := c.Carries(0, 1, n.Port("a", "b"), n.Port("b", "a")), c.Carries(1, 2, n.Port("b", "c"), nil)
		if ab != c.ab || bc != c.bc || c.IsWhole() != (c.ab && c.bc) {
			t.Errorf("%s: a-b %t, b-c %t, whole %t", name, ab, bc, c.IsWhole())
		}
	}
}

func TestANodeWithoutAFileLosesThePortToARouterLeftOut(t *testing.T) {
	n := nettest.New("a-isp", "isp-b", "a-b")
	n.ByName["isp"].Files = nil
	withoutB := scenario.Scenario{Kept: &scenario.Subset{List: []int32{0, 1}, Has: []bool{true, true, false}}}
	if withoutB.Exists(n.Port("isp", "b")) || !withoutB.IsUp(n.Port("isp", "a")) || !withoutB.IsUp(n.Port("a", "b")) {
		t.Error("of these three ports, only the ISP's to b should be gone")
	}
}
