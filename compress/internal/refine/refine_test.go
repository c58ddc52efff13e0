package refine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

type vertex struct {
	colour int32
	edges  []Edge
}

func pack(vertices []vertex) *Graph {
	g := &Graph{Start: []int32{0}}
	for _, v := range vertices {
		g.Colours, g.Edges = append(g.Colours, v.colour), append(g.Edges, v.edges...)
		g.Start = append(g.Start, int32(len(g.Edges)))
	}
	return g
}

// randomGraph blows up a small graph, so that much of it merges, and then moves a few edges.
func randomGraph(random *rand.Rand) []vertex {
	kinds, copies := 1+random.Int32N(8), 1+random.Int32N(6)
	vertices := make([]vertex, kinds*copies)
	for kind := range kinds {
		colour := random.Int32N(2)
		for range random.IntN(4) {
			label, target := random.Int32N(2), random.Int32N(kinds+1)-1
			for v := kind * copies; v < (kind+1)*copies; v++ {
				for range 1 + random.IntN(2) {
					to := max(NoTarget, target*copies+random.Int32N(copies))
					vertices[v].colour, vertices[v].edges = colour, append(vertices[v].edges, Edge{label, to})
				}
			}
		}
	}
	for range random.IntN(3) {
		if edges := vertices[random.IntN(len(vertices))].edges; len(edges) > 0 {
			edges[0].To = random.Int32N(kinds * copies)
		}
	}
	return vertices
}

// slowRefine renames every vertex by what it sees, as often as there are vertices.
func slowRefine(vertices []vertex) (block []int, count int) {
	block = make([]int, len(vertices))
	for range len(vertices) + 1 {
		names, next := map[string]int{}, make([]int, len(vertices))
		for i, v := range vertices {
			var seen []string
			for _, e := range v.edges {
				target := NoTarget
				if e.To != NoTarget {
					target = block[e.To]
				}
				seen = append(seen, fmt.Sprint(e.Label, ">", target))
			}
			slices.Sort(seen)
			name := fmt.Sprint(v.colour, slices.Compact(seen))
			if _, ok := names[name]; !ok {
				names[name] = len(names)
			}
			next[i] = names[name]
		}
		block, count = next, len(names)
	}
	return block, count
}

func TestAgreesWithSlowRefinement(t *testing.T) {
	var refiner Refiner // shared, as its memory is reused
	for seed := range uint64(1000) {
		vertices := randomGraph(rand.New(rand.NewPCG(seed, 0)))
		got, count := refiner.Refine(pack(vertices))
		want, wantCount := slowRefine(vertices)
		if count != wantCount || int(slices.Max(got)) != count-1 {
			t.Fatalf("seed %d: %d blocks %v, want %d", seed, count, got, wantCount)
		}
		for v := range vertices {
			if slices.Index(got, got[v]) != slices.Index(want, want[v]) {
				t.Fatalf("seed %d: got %v, want the partition %v", seed, got, want)
			}
		}
	}
}

func TestShuffledGraphGetsTheSameNumbers(t *testing.T) {
	for seed := range uint64(1000) {
		random := rand.New(rand.NewPCG(seed, 1))
		vertices := randomGraph(random)
		place, shuffled := random.Perm(len(vertices)), make([]vertex, len(vertices))
		for i, v := range vertices {
			shuffled[place[i]].colour = v.colour
			for _, n := range random.Perm(len(v.edges)) {
				e := v.edges[n]
				if e.To != NoTarget {
					e.To = int32(place[e.To])
				}
				shuffled[place[i]].edges = append(shuffled[place[i]].edges, e)
			}
		}
		want, _ := new(Refiner).Refine(pack(vertices))
		got, _ := new(Refiner).Refine(pack(shuffled))
		for v := range vertices {
			if got[place[v]] != want[v] {
				t.Fatalf("seed %d: vertex %d is in block %d, and in %d once shuffled", seed, v, want[v], got[place[v]])
			}
		}
	}
}

func TestEmptyGraphHasNoBlock(t *testing.T) {
	if block, count := new(Refiner).Refine(pack(nil)); len(block) != 0 || count != 0 {
		t.Errorf("got %v, %d", block, count)
	}
}

func TestPeelAndCyclic(t *testing.T) {
	// 0 enters the cycle 1-2, which leads by 3 to the loop at 4, and on to 5 and 6.
	arrows := []Arrow{{0, 1}, {1, 2}, {2, 1}, {2, 3}, {3, 4}, {4, 4}, {4, 5}, {5, 6}, {5, 6}}
	if got, want := Peel(7, arrows), []int32{6, 5}; !slices.Equal(got, want) {
		t.Errorf("peeled %v, want %v", got, want)
	}
	if got, want := Cyclic(7, arrows), []int32{1, 2, 3, 4}; !slices.Equal(got, want) {
		t.Errorf("cyclic %v, want %v", got, want)
	}
}
