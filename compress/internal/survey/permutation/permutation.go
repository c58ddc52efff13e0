// Package permutation computes with groups of permutations: their orbits, and the part that leaves a point alone.
//
// It uses the random Schreier method. Every generator that it makes is a product of those that it was given, so
// bad luck can only make a group smaller than it is, and never puts two points into one orbit wrongly.
package permutation

import (
	"math/rand/v2"
	"slices"
)

// A Permutation gives the image of each point.
type Permutation []int32

// A Swap is a permutation that is its own inverse, by the pairs that it exchanges.
type Swap [][2]int32

// A Group is its generators. The zero value moves nothing.
type Group []Permutation

// generators random elements leave an orbit split about once in 2^generators times.
const generators = 12

func identity(points int) Permutation {
	p := make(Permutation, points)
	for i := range p {
		p[i] = int32(i)
	}
	return p
}

func (p Permutation) isIdentity() bool {
	for i, image := range p {
		if int(image) != i {
			return false
		}
	}
	return true
}

// then makes p do q afterwards.
func (p Permutation) then(q Permutation) {
	for i, image := range p {
		p[i] = q[image]
	}
}

func (p Permutation) inverse() Permutation {
	q := make(Permutation, len(p))
	for i, image := range p {
		q[image] = int32(i)
	}
	return q
}

// Generated returns the group that some swaps give.
func Generated(points int, swaps []Swap) Group {
	const passes = 4
	random := rand.New(rand.NewPCG(1, 1))
	var g Group
	for range generators {
		p := identity(points)
		for range passes {
			for _, i := range random.Perm(len(swaps)) {
				if random.IntN(2) == 0 {
					continue
				}
				for _, pair := range swaps[i] {
					p[pair[0]], p[pair[1]] = p[pair[1]], p[pair[0]]
				}
			}
		}
		g = append(g, p)
	}
	return slices.DeleteFunc(g, Permutation.isIdentity)
}

// Fixing returns the permutations of the group that leave a point where it is.
func (g Group) Fixing(point int32) Group {
	// back names, for each point of the orbit, the generator that first led there.
	back := map[int32]int{point: -1}
	for queue := []int32{point}; len(queue) > 0; queue = queue[1:] {
		for n, p := range g {
			if _, seen := back[p[queue[0]]]; !seen {
				back[p[queue[0]]], queue = n, append(queue, p[queue[0]])
			}
		}
	}
	if len(back) == 1 {
		return g
	}
	inverses := make(Group, len(g))
	for n, p := range g {
		inverses[n] = p.inverse()
	}
	random, walk := rand.New(rand.NewPCG(uint64(point), 2)), identity(len(g[0]))
	var fixing Group
	for range generators {
		for _, n := range random.Perm(len(g)) {
			if random.IntN(2) == 0 {
				walk.then(g[n])
			}
		}
		p := slices.Clone(walk)
		for p[point] != point {
			p.then(inverses[back[p[point]]])
		}
		fixing = append(fixing, p)
	}
	return slices.DeleteFunc(fixing, Permutation.isIdentity)
}

// Orbits sorts some points into those that the group takes to each other.
type Orbits struct {
	// Leader gives the lowest point of each one's orbit, and Size the size of that. Both count from the first point.
	Leader, Size []int32
}

// Orbits takes the points from first up to end, which the group must keep among themselves.
func (g Group) Orbits(first, end int32) Orbits {
	o := Orbits{Leader: make([]int32, end-first), Size: make([]int32, end-first)}
	var orbit []int32
	for leader := range end - first {
		if o.Size[leader] > 0 {
			continue
		}
		orbit, o.Size[leader] = append(orbit[:0], leader), 1
		for next := 0; next < len(orbit); next++ {
			for _, p := range g {
				if image := p[first+orbit[next]] - first; o.Size[image] == 0 {
					orbit, o.Size[image] = append(orbit, image), 1
				}
			}
		}
		for _, point := range orbit {
			o.Leader[point], o.Size[point] = leader, int32(len(orbit))
		}
	}
	return o
}
