// Package fib is the paper's fwd: it turns the selected routes of one scenario into next hops, through
// recursive lookups and ARP. With those it also finds out which connections come up.
package fib

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/scenario"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A FIB answers for every VRF of one scenario.
type FIB struct{ *srp.View }

// Whole returns the FIB of the whole network.
func Whole(solver *srp.Solver) FIB {
	return watchTracks(FIB{solver.NewView(scenario.Scenario{}, solver.Graph.States)})
}

// Of returns the FIB of a scenario, with its connections settled. Forget it when done.
func Of(solver *srp.Solver, in scenario.Scenario) FIB {
	defer solver.SwapDoubt(solver.TakeDoubt())
	f := FIB{solver.NewView(in, make([]topology.State, len(solver.Graph.Connections)))}
	watchTracks(f).settleConnections()
	return f
}

// An Exit is an entry of a VRF's forwarding table.
type Exit struct {
	// Port is the interface that it leaves by, and ARP the address asked for there: zero for the
	// packet's own destination.
	Port    *ir.Interface
	ARP     ir.IP
	NextVRF *ir.VRF
	// End is set if it has neither port nor VRF.
	End Disposition
	// Always is true if it is there in every stable solution.
	Always bool
	// Open is true if it comes from a RIB that did not settle.
	Open bool
	// Connected is true if it comes from a connected route.
	Connected bool
	// Route is the route behind it, and Resolver the one that leads to that route's next hop.
	Route, Resolver srp.Ref
	// Sender is set for a route from a session. If routing is open, Session holds that one's policies for this
	// prefix. Elsewhere all that they do shows in the routes that were selected.
	Sender  *ir.VRF
	Session [2]policy.Func
}

// Exits appends the VRF's forwarding entries for the addresses whose longest prefix is e.
func (f FIB) Exits(config *ir.VRF, e *prefixes.Entry, exits []Exit) []Exit {
	return f.ExitsAround(config, e, exits, nil)
}

// ExitsAround passes over each prefix for which the VRF's routes are unsure, and tells of it. Without a function
// to tell, it raises the doubt.
func (f FIB) ExitsAround(config *ir.VRF, e *prefixes.Entry, exits []Exit, unsure func(*srp.Solution)) []Exit {
	vrf, always, open := &f.Graph.VRFs[config.Index], true, false
	for ; e != nil && !f.InDoubt(); e = e.Parent {
		if !f.Graph.Originates(e) {
			continue
		}
		s := f.SolveAround(e)
		if s.Unsure.Has(vrf.Main) && unsure != nil {
			unsure(s)
		} else if s.Unsure.Has(vrf.Main) {
			f.Raise(s.Unsure.Cause)
		}
		all := s.Selected(vrf.Main)
		if len(all) == 0 {
			continue
		}
		routes := mainrib.Filter(all, func(c *attribute.Candidate) bool {
			return !s.Of(&c.Route).NonForwarding && s.Permits(vrf.FIBExport, config, &c.Route)
		})
		start := len(exits)
		mainrib.EachLeaf(s, routes, always, func(c *attribute.Candidate, at srp.Ref, always bool) {
			exit := Exit{Always: always, Route: at, Connected: s.Of(&c.Route).Protocol == ir.Connected}
			if edge := s.EdgeOf(c); edge != nil && edge.Kind == topology.Session {
				m := s.Specialized(edge)
				exit.Sender, exit.Session = s.Graph.VRFOf(edge.From).VRF, [2]policy.Func{m.Export, m.Import}
			}
			exits = follow(s, vrf, c, &exit, nil, exits)
		})
		open = open || s.IsOpen(vrf.Main) || s.IsOpen(vrf.PathVector) &&
			slices.ContainsFunc(routes, func(c attribute.Candidate) bool { return s.Of(&c.Route).PathVector })
		for i := start; i < len(exits); i++ {
			exits[i].Open = open
			if !open {
				exits[i].Session = [2]policy.Func{}
			}
		}
		if mainrib.IsCertain(s, vrf.Main, routes) {
			return exits
		}
		always = always && len(routes) == 0
	}
	return append(exits, Exit{End: NoRoute, Always: always, Open: open})
}

// follow resolves a route's next hop. seen holds the prefixes on the way to it.
func follow(
	s *srp.Solution, vrf *topology.VRF, c *attribute.Candidate, exit *Exit, seen []*prefixes.Entry, exits []Exit,
) []Exit {
	to := s.Target(c)
	if to.IP != 0 {
		exit.ARP = to.IP
	}
	if to.Port != nil || to.IP == 0 {
		exit.Port, exit.NextVRF = to.Port, to.VRF
		if to.Port == nil && to.VRF == nil {
			exit.End = NullRouted
		}
		return append(exits, *exit)
	}
	seen = append(seen, s.Entry)
	found, ok := mainrib.Resolve(s.View, vrf, to.IP, to.Resolve)
	if !ok || slices.Contains(seen, found.Entry) {
		if vrf.Router.EnforcesResolvability {
			s.Raise(vrf.Use(feature.OrderDependence, "the route to "+s.Entry.String()+" cannot be resolved"))
		}
		exit.End = NullRouted
		return append(exits, *exit)
	}
	forwardsNothing := func(c attribute.Candidate) bool { return s.Of(&c.Route).NonForwarding }
	if len(seen) > mainrib.MaxResolutionDepth || slices.ContainsFunc(found.Routes, forwardsNothing) {
		s.Raise(vrf.Use(feature.Limits, "resolving the next hop "+to.IP.String()))
		return exits
	}
	found.Supports = true
	mainrib.EachLeaf(found.Solution, found.Routes, exit.Always, func(c *attribute.Candidate, at srp.Ref, always bool) {
		next := *exit
		next.Always, next.Resolver = always, at
		exits = follow(found.Solution, vrf, c, &next, seen, exits)
	})
	return exits
}
