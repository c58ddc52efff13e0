package soundness

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"bonsai/compress"
	"bonsai/internal/netgen"
	"bonsai/internal/netgen/vimodel"
	"bonsai/internal/paths"
	"bonsai/internal/solver"
	"bonsai/vi"
)

// TestMain makes a plain run repeatable. Flags such as -rapid.seed and -rapid.checks still apply.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "300", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// A failer is a test, or one case of a property.
type failer interface {
	Fatalf(format string, args ...any)
	Context() context.Context
}

func must[T any](t failer, value T, err error) T {
	if err != nil {
		t.Fatalf("%v", err)
	}
	return value
}

// chooser draws from rapid, which can then shrink a network. Rapid favours small numbers; spreading
// them evenly lets the whole catalogue come up, and keeps zero the simplest choice.
type chooser struct{ t *rapid.T }

func (c chooser) IntN(n int) int { return int(evenly.Draw(c.t, "") % uint64(n)) }

var evenly = rapid.Uint64()

var networks = rapid.Custom(func(t *rapid.T) story {
	return story{drawOn(igps[chooser{t}.IntN(len(igps))], chooser{t})}
})

var igps = []netgen.Protocol{netgen.FromOSPF, netgen.FromISIS, netgen.FromEIGRP}

func drawOn(igp netgen.Protocol, choose netgen.Chooser) *netgen.Network {
	if igp == netgen.FromOSPF {
		return netgen.Basic(choose)
	}
	return netgen.BasicOn(igp, choose)
}

// A story prints a network as its family and deviations.
type story struct{ *netgen.Network }

func (s story) GoString() string { return strings.Join(s.Story, "; ") }

// draw returns a random network. If the test fails, it logs the configs.
func draw(t *rapid.T) *netgen.Network {
	n := networks.Draw(t, "network").Network
	t.Cleanup(func() {
		if t.Failed() {
			files := n.Snapshot()
			for _, path := range slices.Sorted(maps.Keys(files)) {
				t.Logf("%s\n%s", path, files[path].Data)
			}
		}
	})
	return n
}

func rendered(t failer, n *netgen.Network) *vi.Model {
	folder, err := vimodel.Folder(n)
	model, err := vi.OpenFS(must(t, folder, err), "rendered")
	return must(t, model, err)
}

// compressAll returns the slice of every class.
func compressAll(t failer, model *vi.Model) (*compress.Compressor, []*compress.Slice) {
	c, err := compress.New(t.Context(), model, compress.Options{Workers: 1})
	all, err := must(t, c, err).Compress(t.Context(), c.Classes())
	return c, must(t, all, err)
}

func sliceFor(t failer, all []*compress.Slice, dst netip.Addr) *compress.Slice {
	for _, slice := range all {
		if slices.ContainsFunc(slice.Destinations, func(block netip.Prefix) bool { return block.Contains(dst) }) {
			return slice
		}
	}
	t.Fatalf("no class holds %s", dst)
	return nil
}

func decisive(slice *compress.Slice) bool {
	return slices.ContainsFunc(slice.Ties, func(tie compress.Tie) bool { return tie.Decisive })
}

// restrict cuts a description down to a slice.
func restrict(n *netgen.Network, slice *compress.Slice) (small solver.Network) {
	for _, r := range n.Routers {
		if !slices.Contains(slice.Kept, r.Name) {
			continue
		}
		small.Routers = append(small.Routers, r)
		for _, p := range r.Ports {
			if slices.Contains(slice.Down, compress.Port{Node: r.Name, Interface: p.Name()}) {
				small.Down = append(small.Down, p)
			}
		}
	}
	return small
}

// packets are those that the generated ACLs can tell apart.
var packets = []struct {
	src  netip.Addr
	port int
}{{netgen.Source, 443}, {netgen.Source, 23}, {netgen.Source, 179}, {netgen.Source.Next(), 443}}

// outcomes describes each of a network's solutions for an address, sorted and without repeats. It
// returns false if the network is beyond the solver.
func outcomes(t failer, n solver.Network, dst netip.Addr, describe func(paths.Set) string) ([]string, bool) {
	solutions, err := n.Solve(dst)
	if errors.Is(err, solver.ErrBeyond) {
		return nil, false
	}
	var described []string
	for _, solution := range must(t, solutions, err) {
		var lines []string
		for _, p := range packets {
			lines = append(lines, describe(solution.Paths(p.src, p.port)))
		}
		if len(slices.Compact(slices.Clone(lines))) == 1 {
			lines = lines[:1]
		}
		described = append(described, fmt.Sprintln(strings.Join(lines, "\n  and ")))
	}
	slices.Sort(described)
	return slices.Compact(described), true
}
