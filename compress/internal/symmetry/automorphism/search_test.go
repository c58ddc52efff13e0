package automorphism

import (
	"maps"
	"math/rand/v2"
	"testing"
)

// network draws each link as two ports. The routers are numbered at random.
func network(routers int, links [][2]int, random *rand.Rand) *Graph {
	g, number := &Graph{Routers: routers, Colours: make([]int32, routers)}, random.Perm(routers)
	for r := range int32(routers) {
		g.Homes = append(g.Homes, r)
	}
	for _, i := range random.Perm(len(links)) {
		port := int32(len(g.Colours))
		for side, r := range links[i] {
			own, home := port+int32(side), int32(number[r])
			g.Colours, g.Homes = append(g.Colours, 1), append(g.Homes, home)
			g.Arcs = append(g.Arcs, Arc{own, home, 0}, Arc{own, port + 1 - int32(side), 1})
		}
	}
	return g
}

func fatTree(k int) (routers int, links [][2]int) {
	half := k / 2
	for pod := range k {
		first := half*half + pod*k
		for agg := range half {
			for i := range half {
				links = append(links, [2]int{first + agg, first + half + i}, [2]int{first + agg, agg*half + i})
			}
		}
	}
	return half*half + k*k, links
}

// isAutomorphism is the slow check.
func isAutomorphism(g *Graph, image []int32) bool {
	arcs, images := map[Arc]int{}, map[Arc]int{}
	for _, a := range g.Arcs {
		arcs[a]++
		images[Arc{image[a.From], image[a.To], a.Label}]++
	}
	for v, other := range image {
		if g.Colours[v] != g.Colours[other] {
			return false
		}
	}
	return maps.Equal(arcs, images)
}

func countOrbits(t *testing.T, g *Graph) (count int) {
	s := search{leaders: newExchange(len(g.Colours)).image}
	for _, pairs := range Find(g, 0, 0) {
		x := newExchange(len(g.Colours))
		for _, p := range pairs {
			x.add(p[0], p[1])
			s.leaders[s.leader(p[0])] = s.leader(p[1])
		}
		if !isAutomorphism(g, x.image) {
			t.Fatalf("%v is no automorphism", pairs)
		}
	}
	for r := range int32(g.Routers) {
		if s.leader(r) == r {
			count++
		}
	}
	return count
}

func TestOrbitsAreFoundHoweverTheRoutersAreNumbered(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		routers, links := fatTree(6)
		if count := countOrbits(t, network(routers, links, random)); count != 3 {
			t.Errorf("seed %d: a fat tree has %d orbits", seed, count)
		}
		var ring [][2]int
		for r := range 11 {
			ring = append(ring, [2]int{r, (r + 1) % 11}, [2]int{r, (r + 1) % 11})
		}
		if count := countOrbits(t, network(11, ring, random)); count != 1 {
			t.Errorf("seed %d: a ring of double links has %d orbits", seed, count)
		}
	}
}

func TestTheCheckAgreesWithTheSlowOne(t *testing.T) {
	held := map[bool]int{}
	for seed := range uint64(5000) {
		random := rand.New(rand.NewPCG(seed, 0))
		g := &Graph{Colours: []int32{0, 0, 0, 0, int32(random.IntN(2))}}
		for range random.IntN(5) {
			g.Arcs = append(g.Arcs, Arc{random.Int32N(5), random.Int32N(5), random.Int32N(2)})
		}
		x, order := newExchange(5), random.Perm(5)
		for i := range 1 + random.IntN(2) {
			x.add(int32(order[2*i]), int32(order[2*i+1]))
		}
		for _, a := range g.Arcs[:random.IntN(len(g.Arcs)+1)] {
			g.Arcs = append(g.Arcs, Arc{x.image[a.From], x.image[a.To], a.Label})
		}
		want := isAutomorphism(g, x.image)
		if held[want]++; new(checker).holds(newIndex(g), &x) != want {
			t.Fatalf("%v on %+v: want %v", x.pairs, g, want)
		}
	}
	if min(held[true], held[false]) < 500 {
		t.Errorf("the cases are one-sided: %v", held)
	}
}
