package compress

import (
	"flag"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/scenario"
	"bonsai/compress/internal/symmetry"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
	"bonsai/internal/modeltest"
	"bonsai/internal/netgen"
	"bonsai/internal/netgen/vimodel"
	"bonsai/vi"
)

var moreModels = flag.String("models", "", "a `pattern` of further model folders to hold mirrored slices against")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// withoutSymmetry returns a compressor that tries every session and tunnel, and solves every class.
func withoutSymmetry(t *testing.T, model *vi.Model) *Compressor {
	c := must(New(t.Context(), model, Options{}))
	g := c.network.Graph
	g.Symmetry, g.States = symmetry.None, nil
	whole := fib.Of(g.NewSolver(), scenario.Scenario{})
	g.States, g.Timelines = whole.States, whole.Timelines
	return c
}

// essence leaves out what depends on which members of a group are kept.
func essence(s *Slice) []any {
	var groups [][]string
	for _, g := range s.Groups() {
		groups = append(groups, append(g.Members, g.Reason))
	}
	decisive := slices.ContainsFunc(s.Ties, func(t Tie) bool { return t.Decisive })
	if slices.ContainsFunc(s.Unmerged, func(r Reason) bool { return r.Feature == feature.OpenRouting.Name }) {
		slices.SortFunc(groups, slices.Compare) // twins are told apart by who they are
		return []any{groups, decisive, s.Cells, s.Announced}
	}
	return []any{groups, decisive, s.Cells, s.Announced, s.Shape}
}

// suffices solves a slice's kept routers, and reports whether they forward as in the whole network.
func suffices(w *worker, s *Slice) bool {
	defer w.f.Done()
	if w.findAbstraction(must(w.entryOf(s.Prefix))) != nil {
		return false
	}
	k := w.kept
	k.Choose(nil)
	clear(k.Kept.Has)
	k.Kept.List, k.Down = slices.Clone(s.kept), map[*ir.Interface]bool{}
	for _, r := range s.kept {
		k.Kept.Has[r] = true
	}
	for _, port := range s.down {
		k.Down[port] = true
	}
	down := maps.Clone(k.Down)
	k.Verify(true)
	var ties []string
	for _, tie := range w.f.Ties(k.Has) {
		ties = append(ties, tie.Node)
	}
	return slices.Equal(k.Kept.List, s.kept) && maps.Equal(k.Down, down) &&
		slices.EqualFunc(ties, s.Ties, func(node string, tie Tie) bool { return node == tie.Node })
}

// checkMirrors holds a run over all classes against one without symmetry, and counts the mirrored slices.
func checkMirrors(t *testing.T, name any, model *vi.Model) (mirrored int) {
	t.Helper()
	c, plain := must(New(t.Context(), model, Options{})), withoutSymmetry(t, model)
	if !slices.Equal(c.network.States, plain.network.States) ||
		!slices.Equal(c.network.Timelines, plain.network.Timelines) {
		t.Fatalf("%v: mirrored, the sessions are\n%v\nand tried\n%v", name, c.network.States, plain.network.States)
	}
	all, solved := must(c.Compress(t.Context(), c.Classes())), must(plain.Compress(t.Context(), c.Classes()))
	for i := range plain.network.VXLAN.Whole {
		if got, want := c.network.VXLAN.Whole[i].From, plain.network.VXLAN.Whole[i].From; want != nil &&
			!slices.Equal(got, want) {
			t.Fatalf("%v: mirrored, VTEP %d is reached by\n%v\nand tried\n%v", name, i, got, want)
		}
	}
	w := plain.newWorker()
	for i, s := range all {
		if got, want := essence(s), essence(solved[i]); !reflect.DeepEqual(got, want) {
			t.Fatalf("%v: mirrored, %s is\n%v\nand solved\n%v", name, s.Prefix, got, want)
		}
		if !s.mirrored {
			continue
		}
		if mirrored++; !suffices(w, s) {
			t.Fatalf("%v: for %s, the mirrored routers %v without %v are not enough", name, s.Prefix, s.Kept, s.Down)
		}
	}
	return mirrored
}

func openEVPN() *vi.Model { return must(vi.Open(filepath.Join("testdata", "evpn"))) }

func TestEachKindOfClassIsSolvedOnce(t *testing.T) {
	for name, most := range map[string]int{"fattree-4": 8, "campus-3-4": 12, "wan-4-4": 14,
		"isis-levels": 8, "evpn": 14} {
		model := openEVPN()
		if name != "evpn" {
			model = modeltest.Open(t, name)
		}
		classes := len(must(New(t.Context(), model, Options{})).Classes())
		if solved := classes - checkMirrors(t, name, model); solved > most {
			t.Errorf("%s: %d of %d classes were solved, want at most %d", name, solved, classes, most)
		}
	}
}

func TestARefutedClassIsNotMirrored(t *testing.T) {
	c := must(New(t.Context(), modeltest.Open(t, "fattree-4"), Options{}))
	before := must(c.Compress(t.Context(), c.Classes()))
	i := slices.IndexFunc(before, func(s *Slice) bool { return s.mirrored })
	c.refuted.Store(ir.FromNetip(before[i].Prefix), feature.Use{Feature: feature.Mismatch})
	if s := must(c.Compress(t.Context(), c.Classes()))[i]; len(s.Kept) != len(c.net.Routers) {
		t.Errorf("%s keeps only %v", s.Prefix, s.Kept)
	}
}

// upset makes BGP settle ties by router IDs that are in no order, and changes a few things at random.
func upset(net *ir.Network, random *rand.Rand) {
	byID, single := random.IntN(3) > 0, random.IntN(2) == 0
	for n, id := range random.Perm(len(net.VRFs)) {
		if p := net.VRFs[n].BGP; p != nil && byID {
			p.RouterID, p.ArrivalOrder, p.Multipath = ir.IP(1<<24+id), false, p.Multipath && !single
		}
	}
	for range random.IntN(3) {
		port, other := net.Interfaces[random.IntN(len(net.Interfaces))],
			net.Interfaces[random.IntN(len(net.Interfaces))]
		switch process := port.VRF.BGP; {
		case port.OSPF != nil && random.IntN(2) == 0:
			port.OSPF.Cost += 5
		case random.IntN(3) == 0 && len(other.Addresses) > 0:
			discard := ir.StaticRoute{Prefix: other.Addresses[0].Masked(), Admin: 1, Tag: ir.NoTag}
			port.VRF.Statics = append(port.VRF.Statics, discard)
		case process != nil && len(process.Peers) > 0:
			peer := process.Peers[random.IntN(len(process.Peers))]
			*[]*bool{&peer.Client, &peer.AllowsLocalAS, &peer.AdvertisesInactive}[random.IntN(3)] = random.IntN(2) == 0
		}
	}
}

func TestMirroredSlicesOfRecordedNetworks(t *testing.T) {
	dirs := []string{filepath.Join("testdata", "evpn")}
	for _, name := range modeltest.Names() {
		dirs = append(dirs, modeltest.Dir(t, name))
	}
	if *moreModels != "" {
		dirs = slices.DeleteFunc(must(filepath.Glob(*moreModels)), func(dir string) bool { return !vi.IsModel(dir) })
	}
	seeds, mirrored := uint64(3), 0
	if testing.Short() {
		seeds = 1
	}
	for _, dir := range dirs {
		for seed := range seeds {
			model := must(vi.Open(dir))
			if seed > 0 {
				upset(must(model.Network(t.Context())), rand.New(rand.NewPCG(seed, uint64(len(filepath.Base(dir))))))
			}
			found := checkMirrors(t, []any{dir, seed}, model)
			if mirrored += found; found == 0 {
				break
			}
		}
	}
	if t.Logf("%d classes were mirrored", mirrored); mirrored < 100 {
		t.Error("too few to show anything")
	}
}

func TestMirroredSlicesOfGeneratedNetworks(t *testing.T) {
	seeds, mirrored := 600, 0
	if testing.Short() {
		seeds = 60
	}
	for seed := range uint64(seeds) {
		random := rand.New(rand.NewPCG(seed, 0))
		n := netgen.Basic(random)
		if seed%4 == 0 {
			n = netgen.BasicOn([]netgen.Protocol{netgen.FromISIS, netgen.FromEIGRP}[seed/4%2], random)
		}
		model := must(vi.OpenFS(must(vimodel.Folder(n)), "generated"))
		if seed%3 == 0 {
			upset(must(model.Network(t.Context())), random)
		}
		mirrored += checkMirrors(t, []any{seed, n.Story}, model)
	}
	if t.Logf("%d classes were mirrored", mirrored); mirrored < seeds {
		t.Error("too few to show anything")
	}
}
