package solver

import (
	"iter"
	"slices"

	"bonsai/internal/netgen"
)

// A cost ranks the routes of an IGP, the least first: by type, by a metric that the way does not
// change, and then by the length of the way.
type cost [3]int

// shortest finds the shortest paths to the routers that announce a prefix. They are unique.
type shortest struct {
	links  []*netgen.Port // each port that hears its far end
	length func(*netgen.Port) int
	best   map[*netgen.Router]cost
}

// shortestPaths goes over the working links whose ends both speak.
func (n Network) shortestPaths(speaks func(*netgen.Port) bool, length func(*netgen.Port) int) shortest {
	silent := func(p *netgen.Port) bool { return !n.up(p) || !n.up(p.Far) || !speaks(p) || !speaks(p.Far) }
	return shortest{slices.DeleteFunc(n.ports(), silent), length, map[*netgen.Router]cost{}}
}

func (s shortest) improve(r *netgen.Router, c cost) bool {
	old, known := s.best[r]
	if known && slices.Compare(c[:], old[:]) >= 0 {
		return false
	}
	s.best[r] = c
	return true
}

func (s shortest) offered(p *netgen.Port) (cost, bool) {
	c, known := s.best[p.Far.Router]
	return cost{c[0], c[1], c[2] + s.length(p)}, known
}

// firstHops completes the costs, and yields each port that starts a shortest path, with its cost.
func (s shortest) firstHops() iter.Seq2[*netgen.Port, cost] {
	for changed := true; changed; {
		changed = false
		for _, p := range s.links {
			if c, known := s.offered(p); known && s.improve(p.Router, c) {
				changed = true
			}
		}
	}
	return func(yield func(*netgen.Port, cost) bool) {
		for _, p := range s.links {
			if c, known := s.offered(p); known && c == s.best[p.Router] && !yield(p, c) {
				return
			}
		}
	}
}

func over(p *netgen.Port) []exit { return []exit{{p, p.Far.Addr.Addr()}} }
