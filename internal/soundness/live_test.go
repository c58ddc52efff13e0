package soundness

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"bonsai/batfish"
	"bonsai/internal/livetest"
	"bonsai/internal/netgen"
	"bonsai/internal/paths"
	"bonsai/internal/solver"
	"bonsai/internal/trace"
	"bonsai/vi"
)

var liveSeeds = flag.Uint64("live.seeds", 6, "how many networks to hold against a real Batfish")

// The property tests trust the solver and the rendered model. This holds both against Batfish.
func TestSolverAndRenderingAgreeWithBatfish(t *testing.T) {
	client := livetest.Client(t)
	for seed := range *liveSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			n := drawOn(igps[seed%3], rand.New(rand.NewPCG(seed, 0)))
			t.Log(story{n}.GoString())
			files, err := batfish.ReadFilesFS(n.Snapshot())
			snapshot := livetest.Parsed(t, client, must(t, files, err))
			source := vi.Source{Network: snapshot.Network(), Snapshot: snapshot.Name()}
			pulled, err := vi.Pull(t.Context(), client, source, filepath.Join(t.TempDir(), "model"), vi.PullOptions{})
			sameSlices(t, must(t, pulled, err).Model, rendered(t, n))
			if err := snapshot.ComputeDataPlane(t.Context(), nil); err != nil && strings.Contains(strings.ToLower(err.Error()), "oscillat") {
				t.Skip("routing never settles in Batfish")
			}
			for _, dst := range n.Probes {
				amongSolutions(t, n, snapshot, dst)
			}
		})
	}
}

func sameSlices(t *testing.T, pulled, rendered *vi.Model) {
	_, want := compressAll(t, pulled)
	_, got := compressAll(t, rendered)
	if len(got) != len(want) {
		t.Fatalf("the rendered model has %d classes, and Batfish's %d", len(got), len(want))
	}
	for i := range want {
		if !reflect.DeepEqual(got[i].Groups(), want[i].Groups()) || !reflect.DeepEqual(got[i].Cells, want[i].Cells) || !slices.Equal(got[i].Down, want[i].Down) {
			t.Errorf("%s: the rendered model gives %+v, and Batfish's %+v", want[i].Prefix, got[i].Groups(), want[i].Groups())
		}
	}
}

// amongSolutions checks that Batfish's paths are, router by router, those of one of the solutions.
func amongSolutions(t *testing.T, n *netgen.Network, snapshot *batfish.Snapshot, dst netip.Addr) {
	solutions, err := solver.Network{Routers: n.Routers}.Solve(dst)
	if errors.Is(err, solver.ErrBeyond) {
		t.Log(err)
		return
	}
	solutions = must(t, solutions, err)
	for _, port := range []int{443, 23} {
		headers := trace.Headers{SrcIPs: []netip.Prefix{netip.PrefixFrom(netgen.Source, 32)}, Protocol: "tcp", Ports: fmt.Sprint(port)}
		answer, err := snapshot.Ask(t.Context(), trace.Traceroute(nil, headers, dst))
		flows, err := trace.Flows(must(t, answer, err))
		want, last := exactly(trace.Set(must(t, flows, err))), ""
		solutions = slices.DeleteFunc(solutions, func(s solver.Solution) bool {
			last = exactly(s.Paths(netgen.Source, port))
			return last != want
		})
		if len(solutions) == 0 {
			t.Errorf("to %s:%d Batfish finds\n%s\nand no solution does; the last has\n%s", dst, port, want, last)
			return
		}
	}
}

func exactly(set paths.Set) string {
	var lines []string
	for _, found := range set {
		for _, path := range found {
			lines = append(lines, fmt.Sprint(path.Hops, path.Disposition))
		}
	}
	slices.Sort(lines)
	return strings.Join(slices.Compact(lines), "; ")
}
