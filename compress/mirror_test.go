package compress

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"bonsai/internal/modeltest"
	"bonsai/internal/netgen"
	"bonsai/internal/netgen/vimodel"
	"bonsai/vi"
)

// checkMirrors holds each slice of a run over all classes against the class compressed alone, and
// counts those that were mirrored.
func checkMirrors(t *testing.T, name any, model *vi.Model) (mirrored int) {
	t.Helper()
	c, err := New(t.Context(), model, Options{})
	if err != nil {
		t.Fatal(err)
	}
	all, err := c.Compress(t.Context(), c.Classes())
	if err != nil {
		t.Fatal(err)
	}
	essence := func(s *Slice) (list []any) {
		for _, g := range s.Groups() {
			list = append(list, g.Members, len(g.Kept))
		}
		return append(list, s.Shape, s.Cells, s.Announced, s.Ties, s.Down, s.Unmerged)
	}
	for _, s := range all {
		if !s.mirrored {
			continue
		}
		mirrored++
		alone, err := c.Compress(t.Context(), []Class{s.Class})
		if err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(essence(s), essence(alone[0])) {
			t.Fatalf("%v: mirrored, %s is\n%v\nand solved\n%v", name, s.Prefix, essence(s), essence(alone[0]))
		}
	}
	return mirrored
}

func TestAFatTreeIsSolvedOnce(t *testing.T) {
	if mirrored := checkMirrors(t, "fattree-4", modeltest.Open(t, "fattree-4")); mirrored != 7 {
		t.Errorf("%d of the 8 server subnets were mirrored", mirrored)
	}
}

func TestMirroredSlicesAreThoseThatSolvingGives(t *testing.T) {
	for _, name := range modeltest.Names() {
		checkMirrors(t, name, modeltest.Open(t, name))
	}
	mirrored := 0
	for seed := range uint64(3000) {
		n := netgen.Basic(rand.New(rand.NewPCG(seed, 0)))
		files, err := vimodel.Folder(n)
		if err != nil {
			t.Fatal(err)
		}
		model, err := vi.OpenFS(files, "generated")
		if err != nil {
			t.Fatal(err)
		}
		if mirrored += checkMirrors(t, n.Story, model); mirrored > 300 {
			return
		}
	}
	t.Errorf("only %d classes were mirrored", mirrored)
}
