package compress_test

import (
	"math"
	"net/netip"
	"reflect"
	"regexp"
	"slices"
	"testing"

	"bonsai/compress"
	"bonsai/internal/modeltest"
	"bonsai/vi"
)

func compressed(t *testing.T, model *vi.Model, options compress.Options, dst ...netip.Prefix) []*compress.Slice {
	t.Helper()
	c, err := compress.New(t.Context(), model, options)
	if err != nil {
		t.Fatal(err)
	}
	parts, err := c.Compress(t.Context(), c.Classes(dst...))
	if err != nil {
		t.Fatal(err)
	}
	return parts
}

func sliceFor(t *testing.T, model *vi.Model, dst string) *compress.Slice {
	t.Helper()
	return compressed(t, model, compress.Options{}, netip.PrefixFrom(netip.MustParseAddr(dst), 32))[0]
}

func groupOf(s *compress.Slice, router string) compress.Group {
	groups := s.Groups()
	return groups[slices.IndexFunc(groups, func(g compress.Group) bool { return slices.Contains(g.Members, router) })]
}

func TestSizes(t *testing.T) {
	for _, c := range []struct {
		model, dst string
		kept       int
	}{
		{"fattree-4", "10.0.0.1", 5}, {"fattree-8", "10.0.0.1", 5}, {"fattree-tags-4", "10.0.0.1", 6}, {"fattree-ospf-4", "10.0.0.1", 6},
		{"ring-10", "10.0.0.1", 6}, {"ring-11", "10.0.0.1", 6}, {"mesh-6", "10.0.0.1", 2}, {"gadget-3", "10.0.0.1", 4},
		{"clos-4", "10.0.0.1", 8}, {"campus-3-4", "10.0.0.1", 8}, {"wan-4-4", "10.0.0.1", 10}, {"irregular-40", "10.0.0.1", 8},
		{"rip-2", "192.168.50.1", 3}, {"test-pyramid", "10.100.2.1", 9},
	} {
		t.Run(c.model, func(t *testing.T) {
			s := sliceFor(t, modeltest.Open(t, c.model), c.dst)
			if len(s.Kept) > c.kept || len(s.Ties)+len(s.Unmerged) > 0 {
				t.Errorf("keeps %v with the ties %v and %v unmerged; want at most %d and neither", s.Kept, s.Ties, s.Unmerged, c.kept)
			}
		})
	}
}

func TestATieThatChangesAnOutcomeIsDecisive(t *testing.T) {
	s := sliceFor(t, modeltest.Open(t, "odd-tie-decides"), "10.0.0.1")
	if !slices.ContainsFunc(s.Ties, func(tie compress.Tie) bool { return tie.Decisive && len(tie.Between) == 2 }) {
		t.Errorf("ties: %v", s.Ties)
	}
}

// One b takes the direct route in every stable solution, and the others the one through a.
func TestLoopPreventionSplitsAGroup(t *testing.T) {
	s := sliceFor(t, modeltest.Open(t, "gadget-3"), "10.0.0.1")
	if b, a := groupOf(s, "b-0"), groupOf(s, "a"); !b.Split || len(b.Members) != 3 || len(b.Kept) != 2 || a.Split {
		t.Errorf("groups: %+v", s.Groups())
	}
}

// A waypoint cannot trade parts with another router, so which of them goes direct is a tie.
func TestAWaypointInASplitGroupMakesATie(t *testing.T) {
	s := compressed(t, modeltest.Open(t, "gadget-3"), compress.Options{Keep: regexp.MustCompile("b-0")}, netip.MustParsePrefix("10.0.0.1/32"))[0]
	if !slices.ContainsFunc(s.Ties, func(tie compress.Tie) bool { return tie.Decisive && tie.Node == "b-0" }) || len(groupOf(s, "b-0").Members) != 1 {
		t.Errorf("ties %v, groups %+v", s.Ties, s.Groups())
	}
}

func TestKeepMustMatchARouter(t *testing.T) {
	_, err := compress.New(t.Context(), modeltest.Open(t, "fattree-4"), compress.Options{Keep: regexp.MustCompile("^spine")})
	if err == nil {
		t.Error("accepted a pattern that matches nothing")
	}
}

func TestClassesPartitionTheAddresses(t *testing.T) {
	var blocks []netip.Prefix
	for _, s := range compressed(t, modeltest.Open(t, "campus-3-4"), compress.Options{}) {
		blocks = append(blocks, s.Destinations...)
	}
	slices.SortFunc(blocks, netip.Prefix.Compare)
	total := 0.0
	for i, block := range blocks {
		if total += math.Exp2(float64(32 - block.Bits())); i > 0 && block.Overlaps(blocks[i-1]) {
			t.Errorf("%s overlaps %s", block, blocks[i-1])
		}
	}
	if total != 1<<32 {
		t.Errorf("the classes hold %.0f addresses", total)
	}
}

// exported is all that a caller can see of a slice.
func exported(s *compress.Slice) []any {
	return []any{s.Class, s.Kept, s.Links, s.Down, s.Cells, s.Shape, s.Announced, s.Ties, s.Unmerged, s.Groups()}
}

// Workers keep solutions from one class for the next, so this also checks that those change nothing.
func TestAnyNumberOfWorkersGivesTheSameSlices(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for _, name := range modeltest.Names() {
		model := modeltest.Open(t, name)
		one, many := compressed(t, model, compress.Options{Workers: 1}), compressed(t, model, compress.Options{Workers: 7})
		for i := range one {
			if !reflect.DeepEqual(exported(one[i]), exported(many[i])) {
				t.Fatalf("%s: one worker gives\n%v\nand seven\n%v", name, exported(one[i]), exported(many[i]))
			}
		}
	}
}
