// Package aggregate makes BGP's aggregates from their contributors.
package aggregate

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/srp"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

const aggregateWeight = 32768

// A Source is the [srp.Source] of one aggregate.
type Source ir.BGPAggregate

// Originate implements [srp.Source].
func (a *Source) Originate(s *srp.Solution, o *srp.Originated) bool {
	vrf := &s.Graph.VRFs[o.VRF.Index]
	condition, from := s.Policies.Of(vrf.Router, a.Condition), vrf.PathVector
	test := func(other *attribute.Evaluator, r *attribute.Route) bool {
		at := s.Of(r)
		return other.Prefix.Len > a.Prefix.Len && a.Prefix.Contains(other.Prefix.IP) &&
			(at.PathVector || at.Protocol != ir.Aggregate) && other.Permits(condition, vrf.VRF, r)
	}
	if vrf.Router.AggregatesFromMainRIB {
		from = vrf.Main
	}
	found := mainrib.Contributors(s, from, s.Graph.Table.Inside(s.Entry), false, test)
	if !mainrib.RestOn(o, found) && (from != vrf.Main || !mainrib.HasLocalContributor(s, vrf.VRF, test)) {
		if mainrib.PassingContributor(s, from, s.Graph.Table.Inside(s.Entry), test) == nil {
			return false
		}
		o.Passing = true
	}
	made := attribute.Attributes{
		PathVector: true, Own: true, NonRouting: !a.Installed, Protocol: ir.Aggregate,
		Source: ir.Aggregate, Origin: ir.IGP,
		Admin: vrf.BGP.LocalAdmin, LocalPref: attribute.DefaultLocalPref, Weight: aggregateWeight, Tag: ir.NoTag,
	}
	var path [][]uint32
	if a.CommonPath {
		path = commonPath(s, o, from, found, test)
	}
	o.RIB, o.Route, o.Cost = vrf.PathVector, s.WithPath(&made, path), attribute.Unreachable
	o.Originator = vrf.BGP.RouterID
	return s.SetAttributes(vrf.VRF, a.Attributes, &made, &o.Route)
}

// Check raises doubt where an aggregate made from the main RIB gives way to a better route there.
func Check(s *srp.Solution) {
	for i := range s.Originated {
		o := &s.Originated[i]
		if _, isAggregate := o.Source.(*Source); !isAggregate || !o.VRF.Router.AggregatesFromMainRIB {
			continue
		}
		if slices.ContainsFunc(s.Best(s.Graph.VRFOf(o.RIB).Main), func(b attribute.Best) bool {
			return b.Attrs != o.Attrs
		}) {
			s.Raise(o.VRF.Use(feature.OrderDependence,
				"the aggregate "+s.Entry.String()+" competes with another route"))
		}
	}
}

// A witness is a set of contributing routes of which the RIB is certain to hold one.
type witness struct {
	srp.Need
	exactly srp.Ref
	routes  []attribute.Route
}

// asAt returns what all the routes have at a position of their paths.
func (w *witness) asAt(p *attribute.Pool, position uint32) int64 {
	first := p.ASAt(&w.routes[0], position)
	if slices.ContainsFunc(w.routes, func(r attribute.Route) bool { return p.ASAt(&r, position) != first }) {
		return attribute.PathUnknown
	}
	return first
}

// commonPath returns the start that the AS paths of an aggregate's contributors share. The first
// contributors often show that it is empty, and the others need no solving then.
func commonPath(
	s *srp.Solution, o *srp.Originated, rib int32, first []mainrib.Contributor, test mainrib.Test,
) (path [][]uint32) {
	if list, _ := witnesses(s, first, test); partAt(s, o, list, 0) {
		return nil
	}
	list, all := witnesses(s, mainrib.Contributors(s, rib, s.Graph.Table.Inside(s.Entry), true, test), test)
	for position := uint32(0); len(all.routes) > 0 && !partAt(s, o, list, position); position++ {
		asn := all.asAt(s.Pool, position)
		if asn < 0 || len(list) == 0 {
			s.Raise(s.Use(feature.OrderDependence, rib, "the common AS path of the contributors to "+s.Entry.String()))
			return nil
		}
		path = append(path, []uint32{uint32(asn)})
	}
	return path
}

// witnesses also returns every BGP route that may contribute.
func witnesses(s *srp.Solution, found []mainrib.Contributor, test mainrib.Test) (list []witness, all witness) {
	isBGP := func(b attribute.Best) bool { return s.Of(&b.Route).PathVector }
	for i, c := range found {
		if i > 0 && found[i-1].Need == c.Need {
			continue
		}
		vrf := s.Graph.VRFOf(c.RIB)
		other, some, whole := s.Consult(c.Entry, vrf), witness{Need: c.Need}, true
		if !slices.ContainsFunc(other.Best(c.RIB), isBGP) {
			continue
		}
		// A multipath set contributes whole, so look at what BGP's own RIB selects.
		bgp := vrf.PathVector
		certain := c.RIB == bgp || !slices.ContainsFunc(other.Best(c.RIB), func(b attribute.Best) bool {
			return !isBGP(b)
		})
		routes, p := other.Selected(bgp), vrf.BGP
		differs := func(r attribute.Candidate) bool { return !attribute.PathsMatch(p.PathMatch, &r, &routes[0]) }
		multipath := p.Multipath && !slices.ContainsFunc(routes, differs)
		for n := range routes {
			r := &routes[n]
			if c.RIB != bgp && s.Of(&r.Route).NonRouting || !test(&other.Evaluator, &r.Route) {
				whole = false
				continue
			}
			some.routes = append(some.routes, r.Route)
			alternatives := mainrib.Filter(routes, func(q *attribute.Candidate) bool {
				return q.Edge == r.Edge && q.Origin == r.Origin
			})
			if certain && r.Always && len(alternatives) == 1 && (len(routes) == 1 || multipath && r.Guaranteed) {
				at := srp.Ref{Need: srp.Need{Entry: c.Entry, RIB: bgp}, Index: int32(n)}
				list = append(list, witness{c.Need, at, []attribute.Route{r.Route}})
			}
		}
		all.routes = append(all.routes, some.routes...)
		if certain && whole && other.IsRouted(bgp) {
			list = append(list, some)
		}
	}
	return list, all
}

// partAt reports whether the paths are certain to part at a position, and records which routes see to it.
func partAt(s *srp.Solution, o *srp.Originated, list []witness, position uint32) bool {
	restOn := func(w *witness) { o.Needs, o.Exactly = append(o.Needs, w.Need), append(o.Exactly, w.exactly) }
	var first *witness
	for i := range list {
		switch w, asn := &list[i], list[i].asAt(s.Pool, position); {
		case asn == attribute.PathUnknown:
		case asn == attribute.PathEnd:
			restOn(w)
			return true
		case first == nil:
			first = w
		case first.asAt(s.Pool, position) != asn:
			restOn(first)
			restOn(w)
			return true
		}
	}
	return false
}
