package confine

import (
	"maps"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/cells"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Region is the routers that forward one class by unsure RIBs. A slice keeps each of them as itself, with all
// that can bring it a route, and leaves it to Batfish to say what they do.
type Region struct {
	Cause   *feature.Use
	Routers []*ir.Router
	// Inputs lists the edges that lead to those RIBs, and to the unsure RIBs before them.
	Inputs []Input
	// Open is true if equal inputs may still not give equal routes.
	Open bool

	// picky is true if a policy may tell equally good routes apart by the way that they came.
	picky bool
}

// An Input is an edge that may bring an unsure RIB a route to a prefix.
type Input struct {
	Entry *prefixes.Entry
	*topology.Edge
	// Sure is true if the sender's routes are known.
	Sure bool
}

// Around returns the region of a class. It is nil if there is none, or if it is most of the network.
func Around(f fib.FIB, zones []cells.Zone) *Region {
	all := f.Graph.Net.Routers
	r := around(f, zones, all)
	if f.TakeDoubt() != nil || r.Routers == nil || 2*len(r.Routers) > len(all) {
		return nil
	}
	return r
}

func around(f fib.FIB, zones []cells.Zone, among []*ir.Router) *Region {
	r, listed := &Region{}, map[srp.Need]bool{}
	for _, router := range among {
		isUnsure := false
		for _, vrf := range router.VRFs {
			for _, z := range zones {
				f.ExitsAround(vrf, z.Entry, nil, func(s *srp.Solution) {
					isUnsure = true
					r.addInputs(s, f.Graph.VRFs[vrf.Index].Main, listed)
				})
			}
		}
		if isUnsure {
			r.Routers = append(r.Routers, router)
		}
	}
	r.Open = r.Open || f.InDoubt() || !r.repeats(f)
	return r
}

func (r *Region) addInputs(s *srp.Solution, rib int32, listed map[srp.Need]bool) {
	need := srp.Need{Entry: s.Entry, RIB: rib}
	if listed[need] {
		return
	}
	if listed[need] = true; r.Cause == nil {
		r.Cause = s.Unsure.Cause
	}
	vrf := s.Graph.VRFOf(rib).VRF
	isHere := func(o srp.Origin) bool { return o.VRF == vrf }
	r.Open = r.Open || s.Unsure.Routers[vrf.Router] || slices.ContainsFunc(s.Graph.Origins(s.Entry), isHere)
	for _, e := range s.Unsure.Inputs[rib] {
		r.Inputs = append(r.Inputs, Input{s.Entry, e, !s.Unsure.Has(e.From)})
		if s.Unsure.Has(e.From) {
			r.addInputs(s, e.From, listed)
		}
	}
}

// Exits is [fib.FIB.Exits], with every exit that a router of the region may have. r may be nil.
func (r *Region) Exits(f fib.FIB, vrf *ir.VRF, e *prefixes.Entry, exits []fib.Exit) []fib.Exit {
	if r == nil || !slices.Contains(r.Routers, vrf.Router) {
		return f.Exits(vrf, e, exits)
	}
	var possible []fib.Exit
	exits = f.ExitsAround(vrf, e, exits, func(s *srp.Solution) {
		for _, in := range s.Unsure.Inputs[f.Graph.VRFs[vrf.Index].PathVector] {
			if in.Port != nil && (s.Unsure.Has(in.From) || len(s.Best(in.From)) > 0) {
				possible = append(possible, fib.Exit{Port: in.Port, ARP: in.Sender, Always: true})
			}
		}
	})
	return append(exits, possible...)
}

// Neighbours names the routers that may bring one of the region a route.
func (r *Region) Neighbours(g *srp.Graph, router *ir.Router) []string {
	names := map[string]bool{}
	for _, in := range r.Inputs {
		if g.RouterOf(in.To) == router && g.RouterOf(in.From) != router {
			names[g.RouterOf(in.From).Name] = true
		}
	}
	return slices.Sorted(maps.Keys(names))
}

// SameIn reports whether a slice, which keeps both ends of every input, gives the region the same routes as the
// whole network does. r may be nil.
func (r *Region) SameIn(whole, slice fib.FIB, zones []cells.Zone) bool {
	if r == nil || r.Open {
		return true
	}
	alike := func(x, y attribute.Best) bool {
		if !r.picky {
			x.Path, x.FirstAS, x.NextHop, x.Originator = y.Path, y.FirstAS, y.NextHop, y.Originator
		}
		return x == y
	}
	for _, in := range r.Inputs {
		own := slice.Solve(in.Entry)
		if in.Sure && (own.Unsure.Has(in.From) ||
			!slices.EqualFunc(whole.Solve(in.Entry).Best(in.From), own.Best(in.From), alike)) {
			return false
		}
	}
	own := around(slice, zones, r.Routers)
	return slice.TakeDoubt() == nil && !own.Open
}
