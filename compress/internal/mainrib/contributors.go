package mainrib

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Contributor is a route to another prefix that brings an aggregate or generated route about.
type Contributor struct {
	srp.Need
	attribute.Route
}

// A Test says whether a route to the evaluator's prefix contributes.
type Test func(*attribute.Evaluator, *attribute.Route) bool

// RestOn records that a route needs the first of the contributors, and reports whether there is one.
func RestOn(o *srp.Originated, found []Contributor) bool {
	if len(found) > 0 {
		o.Needs = append(o.Needs, found[0].Need)
	}
	return len(found) > 0
}

// Contributors returns the routes that a RIB is certain to hold for the prefixes and that pass the test:
// all of them, or only the first prefix's. Those that begin in the RIB's VRF come first.
func Contributors(s *srp.Solution, rib int32, among []prefixes.Entry, all bool, test Test) (found []Contributor) {
	vrf := s.Graph.VRFOf(rib)
	s.NeedsConnections = true
	isOwn := func(o srp.Origin) bool { return o.VRF == vrf.VRF }
	isIncluded := func(o srp.Origin) bool { return s.Includes(o.VRF.Router.Index) }
	var uncertain *prefixes.Entry
	for _, wantOwn := range []bool{true, false} {
		for i := range among {
			e := &s.Graph.Table.Entries[among[i].Index]
			origins := s.Graph.Origins(e)
			if slices.ContainsFunc(origins, isOwn) != wantOwn || !slices.ContainsFunc(origins, isIncluded) {
				continue
			}
			other := s.Consult(e, vrf)
			if s.InDoubt() {
				return nil
			}
			passing, certain := contributing(other, rib, test)
			if len(passing) > 0 && !certain {
				uncertain = e
				continue
			}
			found = append(found, passing...)
			if len(passing) > 0 && !all {
				return found
			}
		}
	}
	if uncertain != nil {
		s.Raise(vrf.Use(feature.OrderDependence, "whether "+uncertain.String()+" contributes to "+s.Entry.String()))
	}
	return found
}

func contributing(s *srp.Solution, rib int32, test Test) (passing []Contributor, certain bool) {
	routes := s.Best(rib)
	for i := range routes {
		if r := &routes[i]; test(&s.Evaluator, &r.Route) {
			passing = append(passing, Contributor{srp.Need{Entry: s.Entry, RIB: rib}, r.Route})
			certain = certain || r.Always
		}
	}
	return passing, !s.IsOpen(rib) && (certain || s.IsRouted(rib) && len(passing) == len(routes))
}

// HasLocalContributor reports whether the test passes a /32 route to one of the VRF's own addresses.
// Few of those are in the table of prefixes.
func HasLocalContributor(s *srp.Solution, vrf *ir.VRF, test Test) bool {
	host := &attribute.Evaluator{Pool: s.Pool}
	local := new(attribute.Route)
	for _, i := range vrf.Interfaces {
		for n := range i.Addresses {
			a := &i.Addresses[n]
			host.Prefix = ir.Prefix{IP: a.IP, Len: 32}
			if !a.Local || !s.IsUp(i) || host.Prefix == s.Prefix {
				continue
			}
			*local = attribute.Route{Attrs: s.Intern(attribute.OfInterface(a, true)), Port: i.Index + 1}
			if test(host, local) {
				return true
			}
		}
	}
	return false
}

// ConditionHolds reports whether some route of the main RIB meets a generated route's condition.
func ConditionHolds(s *srp.Solution, o *srp.Originated, g *ir.GeneratedRoute, withOwnPrefix bool) bool {
	if s.AtStart {
		s.NeedsConnections = true
		return false
	}
	if g.Condition.Body == nil {
		return true
	}
	vrf := o.VRF
	condition := s.Policies.Of(vrf.Router, g.Condition)
	test := func(other *attribute.Evaluator, r *attribute.Route) bool {
		return other.Contributes(other.Specialize(condition), vrf, r, g)
	}
	if HasLocalContributor(s, vrf, test) {
		return true
	}
	var among []prefixes.Entry
	for _, e := range s.Graph.Table.Entries {
		if s.Policies.For(condition, e.Prefix) != policy.Reject && (withOwnPrefix || e.Index != s.Entry.Index) {
			among = append(among, e)
		}
	}
	main := s.Graph.VRFs[vrf.Index].Main
	found := Contributors(s, main, among, false, test)
	if RestOn(o, found) {
		o.Late = !contributesEarly(s, found[0], test)
		return true
	}
	if e := PassingContributor(s, main, among, test); e != nil {
		s.Raise(vrf.Use(feature.OrderDependence,
			"the generated route "+g.Prefix.String()+" may outlast its contributor "+e.String()))
	}
	return false
}
