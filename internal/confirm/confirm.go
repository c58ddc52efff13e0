// Package confirm holds the routes that Batfish computed for a snapshot against those that our solver predicted.
// Routers are merged on the strength of that prediction, so an answer may be carried from one to another only
// where the two agree.
package confirm

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
)

// Revision counts the changes to the solver that can change groups. A slice records it.
const Revision = 1

// A Solver predicts routes. It is safe for concurrent use.
type Solver interface {
	// Predict returns the routes that matter to some classes in a snapshot, at the given routers or, if nil, at all.
	Predict(in Snapshot, classes []netip.Prefix, routers []string) *Prediction
	// Refute has a class keep the whole network from now on.
	Refute(class netip.Prefix, why Mismatch)
}

// A Snapshot is a part of a network. The zero value is all of it.
type Snapshot struct {
	Kept []string
	// Down lists, by router, the ports that are marked as down.
	Down map[string][]string
}

// A Prediction says what the main RIBs of some routers hold. It leaves out what the solver is in doubt of.
type Prediction struct {
	// Routers is nil for all that the snapshot has.
	Routers []string
	Classes []Class
	RIBs    map[netip.Prefix]map[Place]Choice
	// Knows reports whether the solver reckons with routes to a prefix at all.
	Knows func(netip.Prefix) bool
	// Rows estimates the size of those routers' whole tables.
	Rows int
}

// Longest lists the predicted prefixes that cover no other. Each of the rest covers one of them.
func (p *Prediction) Longest() (longest []netip.Prefix) {
	byAddress := func(a, b netip.Prefix) int { return cmp.Or(a.Addr().Compare(b.Addr()), a.Bits()-b.Bits()) }
	for _, prefix := range slices.SortedFunc(maps.Keys(p.RIBs), byAddress) {
		if n := len(longest); n > 0 && longest[n-1].Overlaps(prefix) {
			longest = longest[:n-1]
		}
		longest = append(longest, prefix)
	}
	return longest
}

// A Class is a destination class, with the prefixes that matter to it: its own, those that cover it, and those
// that their next hops, sessions and aggregates rest on.
type Class struct {
	Prefix       netip.Prefix
	Destinations []netip.Prefix
	RestsOn      []netip.Prefix
}

// A Place is a VRF of a router.
type Place struct{ Router, VRF string }

// A Choice is what a main RIB may hold for one prefix.
type Choice struct {
	Options []Option
	// Routed is true if it holds one of them, however routing settles.
	Routed bool
	// Unknown is true if it may hold anything.
	Unknown bool
}

// An Option is a route that may be selected.
type Option struct {
	Route
	// Always is true if some route with this next hop must be.
	Always bool
	// Where routing is open, only a bound on the metric is known, and perhaps no next hop.
	AnyMetric, AnyNextHop bool
}

func (o Option) allows(r Route) bool {
	return o.Protocol == r.Protocol && o.Admin == r.Admin && (o.AnyMetric || o.Metric == r.Metric) && o.leadsAs(r)
}

func (o Option) leadsAs(r Route) bool { return o.AnyNextHop || o.covers(r.NextHop) }

func (c Choice) allows(held []Route) bool {
	unexpected := func(r Route) bool {
		return !slices.ContainsFunc(c.Options, func(o Option) bool { return o.allows(r) })
	}
	missing := func(o Option) bool { return o.Always && !slices.ContainsFunc(held, o.leadsAs) }
	return c.Unknown || (len(held) > 0 || !c.Routed) && !slices.ContainsFunc(held, unexpected) &&
		!slices.ContainsFunc(c.Options, missing)
}

// A Mismatch is a prefix for which a router holds other routes than were predicted.
type Mismatch struct {
	Place
	Prefix    netip.Prefix
	Predicted Choice
	Held      []Route
}

func (m Mismatch) String() string {
	router := m.Router
	if m.VRF != "default" {
		router += "[" + m.VRF + "]"
	}
	var predicted []Route
	joint := " and "
	for _, o := range m.Predicted.Options {
		predicted = append(predicted, o.Route)
		if !o.Always {
			joint = " or "
		}
	}
	// Of many equal paths, those that both have say nothing.
	only := func(these, others []Route) []Route {
		if len(these) <= maxListed {
			return these
		}
		rest := slices.DeleteFunc(slices.Clone(these), func(r Route) bool { return slices.Contains(others, r) })
		return slices.Concat(rest, slices.DeleteFunc(slices.Clone(these), func(r Route) bool {
			return slices.Contains(rest, r)
		}))
	}
	return fmt.Sprintf("for %v at %s, Batfish has %s, but bonsai predicted %s", m.Prefix, router,
		list(only(m.Held, predicted), " and "), list(only(predicted, m.Held), joint))
}

const maxListed = 3

func list(routes []Route, joint string) string {
	var words []string
	for _, r := range routes {
		if word := r.String(); !slices.Contains(words, word) {
			words = append(words, word)
		}
	}
	if len(words) > maxListed {
		words = append(words[:maxListed], fmt.Sprint(len(words)-maxListed, " more"))
	}
	return cmp.Or(strings.Join(words, joint), "no route")
}

// Compare returns the first mismatch for each class that has one.
func (p *Prediction) Compare(held Table) map[netip.Prefix]Mismatch {
	wrong := map[netip.Prefix]Mismatch{}
	for prefix, choices := range p.RIBs {
		if m, differs := firstMismatch(prefix, choices, held[prefix]); differs {
			wrong[prefix] = m
		}
	}
	var unforeseen []netip.Prefix
	for prefix, ribs := range held {
		if m, differs := firstMismatch(prefix, nil, ribs); differs && !p.Knows(prefix) && !onlyLocal(ribs) {
			wrong[prefix], unforeseen = m, append(unforeseen, prefix)
		}
	}
	slices.SortFunc(unforeseen, netip.Prefix.Compare)
	byClass := map[netip.Prefix]Mismatch{}
	for _, class := range p.Classes {
		matter := slices.Clone(class.RestsOn)
		for _, prefix := range unforeseen {
			if slices.ContainsFunc(class.Destinations, prefix.Overlaps) {
				matter = append(matter, prefix)
			}
		}
		for _, prefix := range slices.Backward(matter) { // so that the class's own prefix comes last, and stays
			if m, differs := wrong[prefix]; differs {
				byClass[class.Prefix] = m
			}
		}
	}
	return byClass
}

// onlyLocal holds for the /32 of a router's own address, which no packet is ever forwarded by.
func onlyLocal(ribs map[Place][]Route) bool {
	for _, routes := range ribs {
		if slices.ContainsFunc(routes, func(r Route) bool { return r.Protocol != "local" }) {
			return false
		}
	}
	return true
}

func firstMismatch(prefix netip.Prefix, choices map[Place]Choice, held map[Place][]Route) (Mismatch, bool) {
	places := slices.AppendSeq(slices.Collect(maps.Keys(choices)), maps.Keys(held))
	places = slices.DeleteFunc(places, func(at Place) bool { return choices[at].allows(held[at]) })
	if len(places) == 0 {
		return Mismatch{}, false
	}
	at := slices.MinFunc(places, func(a, b Place) int {
		return cmp.Or(cmp.Compare(a.Router, b.Router), cmp.Compare(a.VRF, b.VRF))
	})
	return Mismatch{at, prefix, choices[at], held[at]}, true
}
