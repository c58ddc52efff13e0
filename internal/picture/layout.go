package picture

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/iterator"
	"gonum.org/v1/gonum/graph/layout"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/spatial/r2"
)

// Layout draws routers so that their distances on the page follow their distances in hops. Gonum's
// Isomap places some landmarks. It puts routers with equal neighbours on one spot and takes cubic
// time, so stress majorization (Gansner, Koren and North, 2004) then spreads out all routers.
func Layout(ctx context.Context, routers []int, links [][2]int) Drawing {
	hops := hopsBetween(len(routers), links)
	at := fromLandmarks(hops)
	// A fixed amount of work: small drawings settle fully, and large ones need few rounds.
	rounds := min(300, max(20, 100_000_000/(len(at)*len(at)+1)))
	for ; rounds > 0 && ctx.Err() == nil; rounds-- {
		relax(at, hops)
	}
	separate(at)
	return Drawing{routers, fit(at), links}
}

// Part returns the drawing of some of d's routers, with the links among them.
func (d Drawing) Part(ctx context.Context, routers []int) Drawing {
	const redrawUpTo = 60 // a larger part is easier to read where its routers are in the whole
	position := map[int]int{}
	var at []Point
	for i, router := range routers {
		position[router], at = i, append(at, d.At[router])
	}
	links := [][2]int{}
	for _, link := range d.Links {
		if a, ok := position[link[0]]; ok {
			if b, ok := position[link[1]]; ok {
				links = append(links, [2]int{a, b})
			}
		}
	}
	if len(routers) > redrawUpTo {
		return Drawing{routers, at, links}
	}
	return Layout(ctx, routers, links)
}

// hopsBetween puts routers that no path joins a little further apart than any others.
func hopsBetween(n int, links [][2]int) [][]int32 {
	neighbours := make([][]int, n)
	for _, link := range links {
		neighbours[link[0]], neighbours[link[1]] = append(neighbours[link[0]], link[1]), append(neighbours[link[1]], link[0])
	}
	hops, longest := make([][]int32, n), int32(0)
	for from := range hops {
		row := slices.Repeat([]int32{-1}, n)
		row[from] = 0
		for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
			for _, next := range neighbours[queue[0]] {
				if row[next] < 0 {
					row[next], queue = row[queue[0]]+1, append(queue, next)
				}
			}
		}
		hops[from], longest = row, max(longest, slices.Max(row))
	}
	for _, row := range hops {
		for to := range row {
			if row[to] < 0 {
				row[to] = longest + 1
			}
		}
	}
	return hops
}

// inOrder makes a layout repeatable: gonum's graphs list their nodes in map order.
type inOrder struct {
	*simple.WeightedUndirectedGraph
	nodes []graph.Node
}

func (g inOrder) Nodes() graph.Nodes { return iterator.NewOrderedNodes(g.nodes) }

// fromLandmarks puts each router near the closest of a few that lie far apart.
func fromLandmarks(hops [][]int32) []r2.Vec {
	const landmarks = 48
	g := inOrder{WeightedUndirectedGraph: simple.NewWeightedUndirectedGraph(0, math.Inf(1))}
	closest, distance := make([]int64, len(hops)), slices.Repeat([]int32{math.MaxInt32}, len(hops))
	for range min(landmarks, len(hops)) {
		next := slices.Index(distance, slices.Max(distance))
		node := simple.Node(next)
		g.AddNode(node)
		for _, other := range g.nodes {
			g.SetWeightedEdge(g.NewWeightedEdge(node, other, float64(hops[next][other.ID()])))
		}
		g.nodes = append(g.nodes, node)
		for i, d := range hops[next] {
			if d < distance[i] {
				closest[i], distance[i] = node.ID(), d
			}
		}
	}
	placed := layout.NewOptimizerR2(g, layout.IsomapR2{}.Update)
	if len(g.nodes) > 2 {
		placed.Update()
	}
	random := rand.New(rand.NewPCG(1, 1))
	at := make([]r2.Vec, len(hops))
	for i := range at {
		at[i] = r2.Add(placed.Coord2(closest[i]), r2.Vec{X: random.Float64(), Y: random.Float64()})
	}
	return at
}

// relax moves each router to the mean of where the others would have it, the near ones counting most.
func relax(at []r2.Vec, hops [][]int32) {
	for i := range at {
		var sum r2.Vec
		var weights float64
		for j, other := range at {
			away, want := r2.Sub(at[i], other), float64(hops[i][j])
			if length := math.Sqrt(r2.Norm2(away)); length > 0 {
				weight := 1 / (want * want)
				sum, weights = r2.Add(sum, r2.Scale(weight, r2.Add(other, r2.Scale(want/length, away)))), weights+weight
			}
		}
		if weights > 0 {
			at[i] = r2.Scale(1/weights, sum)
		}
	}
}

// separate pushes apart routers that would hide each other, such as the spines of a fabric.
func separate(at []r2.Vec) {
	var extent float64
	for _, v := range at {
		extent = max(extent, r2.Norm(r2.Sub(v, at[0])))
	}
	gap := extent * min(0.06, 0.3/math.Sqrt(float64(len(at))))
	for range 20 {
		for i := range at {
			for j := range i {
				if away := r2.Sub(at[i], at[j]); r2.Norm2(away) < gap*gap && away != (r2.Vec{}) {
					push := r2.Scale((gap/r2.Norm(away)-1)/2, away)
					at[i], at[j] = r2.Add(at[i], push), r2.Sub(at[j], push)
				}
			}
		}
	}
}

// fit turns the drawing so that it is tallest, which leaves room for names, and centres it in the unit square.
func fit(at []r2.Vec) []Point {
	var mean r2.Vec
	for _, v := range at {
		mean = r2.Add(mean, r2.Scale(1/float64(len(at)), v))
	}
	var xx, xy, yy float64
	for _, v := range at {
		v = r2.Sub(v, mean)
		xx, xy, yy = xx+v.X*v.X, xy+v.X*v.Y, yy+v.Y*v.Y
	}
	turn := r2.NewRotation(math.Pi/2-math.Atan2(2*xy, xx-yy)/2, mean)
	low, high := mean, mean
	for i := range at {
		at[i] = turn.Rotate(at[i])
		low, high = r2.Vec{X: min(low.X, at[i].X), Y: min(low.Y, at[i].Y)}, r2.Vec{X: max(high.X, at[i].X), Y: max(high.Y, at[i].Y)}
	}
	centre, side := r2.Scale(0.5, r2.Add(low, high)), max(high.X-low.X, high.Y-low.Y, 1)
	points := make([]Point, len(at))
	for i, v := range at {
		v = r2.Scale(1/side, r2.Sub(v, centre))
		points[i] = Point{math.Round((v.X+0.5)*1e4) / 1e4, math.Round((v.Y+0.5)*1e4) / 1e4}
	}
	return points
}
