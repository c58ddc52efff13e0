// Package track evaluates the tracks that static routes and HSRP or VRRP priorities depend on.
package track

import (
	"slices"

	"bonsai/compress/internal/scenario"
	"bonsai/internal/ir"
)

// Holds evaluates a router's track in a scenario. probe answers for the parts that need routes, and for those that
// are not understood.
func Holds(e *ir.Expr, r *ir.Router, in *scenario.Scenario, probe func(*ir.Expr) bool) bool {
	switch e.Kind() {
	case "TrackTrue":
		return true
	case "TrackMethodReference":
		return Holds(e.Field("target"), r, in, probe)
	case "NegatedTrackMethod":
		return !Holds(e.Field("trackMethod"), r, in, probe)
	case "TrackAll":
		return !slices.ContainsFunc(e.List("conjuncts"), func(part *ir.Expr) bool { return !Holds(part, r, in, probe) })
	case "TrackInterface":
		return slices.ContainsFunc(r.Interfaces, func(i *ir.Interface) bool {
			return i.Name == e.Str("trackedInterface") && in.IsUp(i)
		})
	}
	return probe(e)
}

// The classes of the tracks that Batfish tests again after each round of routing.
const (
	Route = "TrackRoute"
	Ping  = "TrackReachability"
)

// Probes lists the parts of a track that test a route or send a ping.
func Probes(e *ir.Expr) (probes []*ir.Expr) {
	e.Walk(map[*ir.Expr]bool{}, func(part *ir.Expr) {
		if part.Class == Route || part.Class == Ping {
			probes = append(probes, part)
		}
	})
	return probes
}

// Accepts reports whether a [Route] track counts the routes of a protocol.
func Accepts(e *ir.Expr, p ir.Protocol) bool {
	return e.Field("protocols") == nil ||
		slices.ContainsFunc(e.List("protocols"), func(name *ir.Expr) bool { return name.Text == ir.ProtocolNames[p] })
}

// VRFOf returns the VRF that a probe looks in or is sent from, or nil.
func VRFOf(e *ir.Expr, r *ir.Router) *ir.VRF {
	for _, vrf := range r.VRFs {
		if vrf.Name == e.Str("vrf")+e.Str("sourceVrf") {
			return vrf
		}
	}
	return nil
}
