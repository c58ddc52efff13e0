package survey

import (
	"slices"

	"bonsai/compress/internal/survey/permutation"
	"bonsai/compress/internal/symmetry"
	"bonsai/internal/failure"
	"bonsai/internal/ir"
)

// This file takes the network's exchanges, which package symmetry has checked against all that routing and filters
// read, and keeps those that leave the question as it is too.

// A renaming says what exchanges do to the points of a survey's group.
type renaming struct {
	*Survey
	// The first two are indexed by router and by interface, and hold one more than an element.
	routerElement, cableAt []int32
	// fixed marks the routers at which a failure is in doubt, or two cables take down the same interface.
	fixed []bool
	// classOf finds a whole class by its prefix, and partOf a part by its sample.
	classOf map[int32]int32
	partOf  map[ir.IP]int32
	sources map[failure.Source]int32
	// sourcesAt is indexed by router.
	sourcesAt [][]int32
}

func symmetries(s *Survey) permutation.Group {
	r := newRenaming(s)
	var swaps []permutation.Swap
	s.Symmetry().Keeping(func(x *symmetry.Exchange) bool {
		swap, ok := r.swapOf(x)
		if ok {
			swaps = append(swaps, swap)
		}
		return ok
	})
	return permutation.Generated(int(s.firstSource())+len(s.Sources), swaps)
}

func newRenaming(s *Survey) *renaming {
	routers := len(s.Net.Routers)
	r := &renaming{Survey: s, routerElement: make([]int32, routers), cableAt: make([]int32, len(s.Net.Interfaces)),
		fixed: make([]bool, routers), sourcesAt: make([][]int32, routers),
		classOf: map[int32]int32{}, partOf: map[ir.IP]int32{}, sources: map[failure.Source]int32{}}
	for i, e := range s.Elements {
		if e.Router != nil {
			r.routerElement[e.Router.Index] = int32(i + 1)
		}
		for _, port := range e.Down {
			isShared := e.Router == nil && r.cableAt[port.Index] != 0
			if e.Doubt != "" || isShared {
				r.fixed[port.Router.Index] = true
			}
			if e.Router == nil {
				r.cableAt[port.Index] = int32(i + 1)
			}
		}
	}
	for _, router := range s.Filters.Steering {
		r.fixed[router.Index] = true
	}
	for i, c := range s.classes {
		if c.isPart {
			r.partOf[c.cells[0].sample] = int32(i)
		} else {
			r.classOf[c.entry.Index] = int32(i)
		}
	}
	for i, source := range s.Sources {
		source.Packets = 0
		at := source.VRF.Router.Index
		r.sources[source], r.sourcesAt[at] = int32(i), append(r.sourcesAt[at], int32(i))
	}
	return r
}

// swapOf returns what an exchange does to the points, unless it changes the question.
func (r *renaming) swapOf(x *symmetry.Exchange) (swap permutation.Swap, ok bool) {
	images := map[int32]int32{}
	// pair takes points that count from one, with zero for none.
	pair := func(first, a, b int32) bool {
		if a == 0 || b == 0 {
			return a == b
		}
		a, b = first+a-1, first+b-1
		if known, seen := images[a]; seen {
			return known == b
		}
		if _, seen := images[b]; seen {
			return false
		}
		images[a], images[b] = b, a
		if a != b {
			swap = append(swap, [2]int32{a, b})
		}
		return true
	}
	touched := map[int32]bool{}
	for a, b := range x.Pairs(x.Routers) {
		isWaypoint := func(router int32) bool { return r.Waypoints[r.Net.Routers[router].Name] }
		if isWaypoint(a) != isWaypoint(b) || !pair(0, r.routerElement[a], r.routerElement[b]) {
			return nil, false
		}
		touched[a], touched[b] = true, true
	}
	for a, b := range x.Pairs(x.Interfaces) {
		if !pair(0, r.cableAt[a], r.cableAt[b]) {
			return nil, false
		}
		touched[r.Net.Interfaces[a].Router.Index], touched[r.Net.Interfaces[b].Router.Index] = true, true
	}
	for e, image := range images {
		if !r.takesDownAlike(x, r.Elements[e].Outage, r.Elements[image].Outage) {
			return nil, false
		}
	}
	if !r.keepsJointOutages(x, images) {
		return nil, false
	}
	for a, b := range x.Pairs(x.Prefixes) {
		own, isAsked := r.classOf[a]
		other, isOtherAsked := r.classOf[b]
		if isAsked != isOtherAsked || isAsked && (!r.shifts(x, own, other) || !pair(r.firstClass(), own+1, other+1)) {
			return nil, false
		}
	}
	for _, part := range r.partOf {
		if image, ok := r.partImage(x, r.classes[part]); !ok || !pair(r.firstClass(), part+1, image+1) {
			return nil, false
		}
	}
	for router := range touched {
		if r.fixed[router] {
			return nil, false
		}
		for _, source := range r.sourcesAt[router] {
			if image, ok := r.sourceImage(x, source); !ok || !pair(r.firstSource(), source+1, image+1) {
				return nil, false
			}
		}
	}
	return swap, r.keepsSamples(x)
}

func (r *renaming) portImage(x *symmetry.Exchange, port *ir.Interface) *ir.Interface {
	return r.Net.Interfaces[x.Of(x.Interfaces, port.Index)]
}

func (r *renaming) takesDownAlike(x *symmetry.Exchange, a, b failure.Outage) bool {
	staysUp := func(port *ir.Interface) bool { return !slices.Contains(b.Down, r.portImage(x, port)) }
	return len(a.Down) == len(b.Down) && (a.Doubt == "") == (b.Doubt == "") && !slices.ContainsFunc(a.Down, staysUp)
}

// keepsJointOutages reports whether an exchange takes each pair of cables that do more together to such a pair.
// images holds the elements that it moves.
func (r *renaming) keepsJointOutages(x *symmetry.Exchange, images map[int32]int32) bool {
	for failed, outage := range r.joint {
		for i, e := range failed {
			if image, isMoved := images[e]; isMoved {
				failed[i] = image
			}
		}
		image, isJoint := r.joint[failure.SetOf(failed[0], failed[1])]
		if !isJoint || !r.takesDownAlike(x, outage, image) {
			return false
		}
	}
	return true
}

// shifts reports whether an exchange takes each cell of a class to the same one of another.
func (r *renaming) shifts(x *symmetry.Exchange, from, to int32) bool {
	a, b := r.classes[from], r.classes[to]
	shift := b.entry.IP - a.entry.IP
	return !a.mixed && !b.mixed && slices.EqualFunc(a.cells, b.cells, func(own, other cell) bool {
		isUnnamed := x.Address(own.sample) == own.sample && x.Address(other.sample) == other.sample
		return own.sample+shift == other.sample && (isUnnamed || x.Address(own.sample) == other.sample)
	})
}

// partImage returns the part that an exchange takes a part to.
func (r *renaming) partImage(x *symmetry.Exchange, part *class) (image int32, ok bool) {
	entry, sample := &r.Table.Entries[x.Of(x.Prefixes, part.entry.Index)], part.cells[0].sample
	moved := x.Address(sample)
	if moved == sample { // no router's address, so it keeps its place in the subnet
		if moved += entry.IP - part.entry.IP; x.Address(moved) != moved {
			return 0, false
		}
	}
	image, ok = r.partOf[moved]
	return image, ok && r.classes[image].entry == entry
}

// keepsSamples reports whether an exchange leaves the addresses of the whole classes that it does not move.
func (r *renaming) keepsSamples(x *symmetry.Exchange) bool {
	return !slices.ContainsFunc(r.classes, func(c *class) bool {
		isMoved := func(c cell) bool { return x.Address(c.sample) != c.sample }
		return !c.isPart && x.Of(x.Prefixes, c.entry.Index) == c.entry.Index && slices.ContainsFunc(c.cells, isMoved)
	})
}

func (r *renaming) sourceImage(x *symmetry.Exchange, source int32) (image int32, ok bool) {
	own := r.Sources[source]
	key := failure.Source{VRF: r.portImage(x, own.VRF.Interfaces[0]).VRF}
	if own.Port != nil {
		key.Port = r.portImage(x, own.Port)
	}
	image, ok = r.sources[key]
	return image, ok && !slices.ContainsFunc(r.packets, func(p probe) bool {
		return p.sentBy[own.Packets] != p.sentBy[r.Sources[image].Packets]
	})
}
