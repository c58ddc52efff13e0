package routing

import (
	"slices"

	"bonsai/internal/feature"
)

// A pathLink is an AS path: its first number, and the hash of the rest.
type pathLink struct {
	asn  uint32
	rest uint64
}

// What can stand at a position of an AS path, besides a number.
const (
	pathEnd     int64 = -1
	pathUnknown int64 = -2
)

func (p *pools) asAt(r *route, position uint32) int64 {
	switch {
	case position >= r.distance:
		return pathEnd
	case position == 0 && r.firstAS != 0:
		return int64(r.firstAS)
	case r.path == 0:
		return pathUnknown
	}
	link := p.paths[r.path]
	for range position {
		link = p.paths[link.rest]
	}
	return int64(link.asn)
}

// A witness is a set of contributing routes of which the RIB is sure to hold one.
type witness struct {
	need
	pick   Ref
	routes []route
}

// asAt returns what all the routes have at a position.
func (w *witness) asAt(p *pools, position uint32) int64 {
	first := p.asAt(&w.routes[0], position)
	if slices.ContainsFunc(w.routes, func(r route) bool { return p.asAt(&r, position) != first }) {
		return pathUnknown
	}
	return first
}

// commonPath returns the start that the AS paths of an aggregate's contributors share. The first
// contributors often show that it is empty, and the others need no solving then.
func (s *Solution) commonPath(sd *seed, rib int32, first []contributor, test func(*Solution, *route) bool) (path [][]uint32) {
	if witnesses, _ := s.witnesses(first, test); s.endsAt(sd, witnesses, 0) {
		return nil
	}
	witnesses, all := s.witnesses(s.findContributors(rib, s.g.Table.Inside(s.entry), true, test), test)
	for position := uint32(0); len(all.routes) > 0 && !s.endsAt(sd, witnesses, position); position++ {
		asn := all.asAt(&s.pools, position)
		if asn < 0 || len(witnesses) == 0 {
			s.raise(s.use(feature.OrderDependence, rib, "the common AS path of the contributors to "+s.entry.String()))
			return nil
		}
		path = append(path, []uint32{uint32(asn)})
	}
	return path
}

// witnesses also returns every BGP route that may contribute.
func (s *Solution) witnesses(found []contributor, test func(*Solution, *route) bool) (list []witness, all witness) {
	for i, c := range found {
		if i > 0 && found[i-1].need == c.need {
			continue
		}
		other, some, whole := s.consult(c.entry, s.g.ribs[c.rib].vrf), witness{need: c.need}, true
		// A multipath set contributes whole, so look at the picks of BGP's own RIB.
		bgp := s.g.vrfs[s.g.ribs[c.rib].vrf].bgp
		sure := c.rib == bgp || !slices.ContainsFunc(other.heldAt(c.rib), func(h held) bool { return !s.attrs[h.attrs].isBGP })
		if !slices.ContainsFunc(other.heldAt(c.rib), func(h held) bool { return s.attrs[h.attrs].isBGP }) {
			continue
		}
		picks, process := other.picksAt(bgp), s.g.vrfs[s.g.ribs[bgp].vrf].BGP
		multipath := process.Multipath && !slices.ContainsFunc(picks, func(p pick) bool { return !pathsMatch(process.PathMatch, &p, &picks[0]) })
		for n, p := range picks {
			if c.rib != bgp && s.attrs[p.attrs].hidden || !test(other, &p.route) {
				whole = false
				continue
			}
			some.routes = append(some.routes, p.route)
			rivals := slices.DeleteFunc(slices.Clone(picks), func(q pick) bool { return q.arc != p.arc || q.seed != p.seed })
			if sure && p.sure && len(rivals) == 1 && (len(picks) == 1 || multipath && p.firm) {
				list = append(list, witness{c.need, Ref{c.entry, bgp, int32(n)}, []route{p.route}})
			}
		}
		if all.routes = append(all.routes, some.routes...); sure && whole && other.state(bgp).certain {
			list = append(list, some)
		}
	}
	return list, all
}

// endsAt reports whether the paths are sure to part at a position, and records which routes see to it.
func (s *Solution) endsAt(sd *seed, witnesses []witness, position uint32) bool {
	restOn := func(w *witness) { sd.needs, sd.picks = append(sd.needs, w.need), append(sd.picks, w.pick) }
	var first *witness
	for i := range witnesses {
		switch w, asn := &witnesses[i], witnesses[i].asAt(&s.pools, position); {
		case asn == pathUnknown:
		case asn == pathEnd:
			restOn(w)
			return true
		case first == nil:
			first = w
		case first.asAt(&s.pools, position) != asn:
			restOn(first)
			restOn(w)
			return true
		}
	}
	return false
}
