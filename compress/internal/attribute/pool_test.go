package attribute_test

import (
	"slices"
	"testing"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/policyset"
	"bonsai/internal/ir"
)

func newPool() *attribute.Pool {
	net := &nettest.New("a-b").Network
	return attribute.NewPool(net, policyset.Compile(net, bdd.MaxNodes), true)
}

func withPath(p *attribute.Pool, tracked bool, path ...uint32) attribute.Route {
	r := attribute.Route{Path: attribute.EmptyPath}
	for _, asn := range slices.Backward(path) {
		p.Prepend(&r, asn, tracked)
	}
	return r
}

func TestAPathCanBeReadBack(t *testing.T) {
	p := newPool()
	r := withPath(p, true, 30, 20, 10)
	for position, want := range []int64{30, 20, 10, attribute.PathEnd} {
		if got := p.ASAt(&r, uint32(position)); got != want {
			t.Errorf("position %d has %d, want %d", position, got, want)
		}
	}
}

func TestABoundIsNoWorseThanEitherRoute(t *testing.T) {
	p := newPool()
	bound, other := withPath(p, true, 30, 20, 10), withPath(p, true, 40, 10)
	if !p.Bound(&bound, &other) || p.Bound(&bound, &other) {
		t.Error("only the first call should change the bound")
	}
	// A loop check may reject the bound only if it would reject both routes.
	if ases := p.Members(bound.ASes); bound.Distance != 2 || !slices.Equal(ases, []uint32{10}) {
		t.Errorf("length %d, with %v", bound.Distance, ases)
	}
}

func TestRoutesJoinUnlessALoopCheckCouldTellThemApart(t *testing.T) {
	p := newPool()
	for _, tracked := range []bool{false, true} {
		a, b := withPath(p, tracked, 20, 10), withPath(p, tracked, 30, 10)
		if got := p.Join(&a, &b); got == tracked {
			t.Errorf("tracked %t: joined %t", tracked, got)
		}
		if forgotten := p.ASAt(&a, 0) == attribute.PathUnknown; forgotten == tracked {
			t.Errorf("tracked %t: first AS forgotten %t", tracked, forgotten)
		}
	}
}

func TestAMainRIBPrefersAdministrativeDistanceToMetric(t *testing.T) {
	p := newPool()
	candidate := func(a attribute.Attributes, distance uint32) attribute.Candidate {
		return attribute.Candidate{Route: attribute.Route{Attrs: p.Intern(a), Distance: distance}}
	}
	ospf := attribute.Attributes{Protocol: ir.OSPF, Admin: 110, MetricIsDistance: true}
	inOrder := []attribute.Candidate{
		candidate(attribute.Attributes{Protocol: ir.BGP, Admin: 20, Metric: 900}, 7),
		candidate(ospf, 5),
		candidate(ospf, 6),
	}
	attribute.ByAdmin{}.Rank(p, inOrder)
	for i, a := range inOrder {
		for j, b := range inOrder {
			if got := a.Rank.Beats(b.Rank); got != (i < j) {
				t.Errorf("%d beats %d: %t", i, j, got)
			}
		}
	}
}
