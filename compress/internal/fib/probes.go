package fib

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/srp/topology"
	"bonsai/compress/internal/track"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Batfish tests the tracks that need routes when it tests sessions, so each is a connection of its router.

// watchTracks lets the elections of gateways see the states of those connections.
func watchTracks(f FIB) FIB {
	f.Probe = func(r *ir.Router, probe *ir.Expr) bool { return mainrib.ProbeHolds(f.View, r, probe) }
	return f
}

// testProbe says whether a track's connection is up, and returns the steps of its pings.
func testProbe(f FIB, c *topology.Connection, prefer func(*ir.Router) bool) (topology.State, []Step) {
	vrf := track.VRFOf(c.Probe, c.Leaf.Router)
	prefix, isRoute := ir.ParsePrefix(c.Probe.Str("prefix"))
	dst, isPing := ir.ParseIP(c.Probe.Str("destinationIp"))
	switch {
	case vrf != nil && isRoute:
		return hasRoute(f, vrf, prefix, c.Probe), nil
	case vrf == nil || !isPing:
		return topology.MaybeUp, nil
	}
	if src, isSet := ir.ParseIP(c.Probe.Str("sourceIp")); isSet {
		return ping(f, vrf, src, dst, prefer)
	}
	// Any port that the ping may leave by lends it an address.
	state := topology.Down
	for _, exit := range f.Exits(vrf, f.Graph.Table.Longest(dst), nil) {
		if !exit.Always || exit.NextVRF != nil {
			f.Raise(vrf.Use(feature.Probes, "the source of the pings to "+dst.String()))
		} else if exit.Port != nil && exit.Port.Primary != 0 {
			own, steps := ping(f, exit.Port.VRF, exit.Port.Primary, dst, prefer)
			if own == topology.Up {
				return own, steps
			}
			state = state.Or(own)
		}
	}
	return state, nil
}

func hasRoute(f FIB, vrf *ir.VRF, prefix ir.Prefix, probe *ir.Expr) topology.State {
	e, main := f.Graph.Table.Exact(prefix), f.Graph.VRFs[vrf.Index].Main
	if probe.Str("ribType") != "MAIN" || e == nil && prefix.Len == 32 && f.Graph.MayOwn(vrf, prefix.IP) {
		return topology.MaybeUp // a local route is seldom in the table of prefixes
	}
	if e == nil {
		return topology.Down
	}
	s := f.Solve(e)
	routes := mainrib.Filter(s.Selected(main), func(c *attribute.Candidate) bool {
		return track.Accepts(probe, s.Of(&c.Route).Protocol)
	})
	switch {
	case len(routes) == 0:
		return topology.Down
	case mainrib.IsCertain(s, main, routes):
		return topology.Up
	}
	return topology.MaybeUp
}

// ping succeeds if the packet is accepted or leaves the network, and a reply from there comes back.
func ping(f FIB, from *ir.VRF, src, dst ir.IP, prefer func(*ir.Router) bool) (topology.State, []Step) {
	state, steps := topology.Down, []Step(nil)
	isSender := func(at *ir.VRF) bool { return at == from }
	answered := func(start func(reply *trace) topology.State) bool {
		reply := &trace{FIB: f, prefer: prefer, goal: isSender, visited: map[visit]topology.State{},
			packet: filter.Packet{Protocol: "ICMP", Src: dst, Dst: src}}
		own := start(reply)
		if own == topology.MaybeUp || own == topology.Down && slices.ContainsFunc(f.Graph.Net.Interfaces, isStateful) {
			state = topology.MaybeUp // a firewall session may let the reply through
		}
		if own == topology.Up {
			steps = reply.path
		}
		return own == topology.Up
	}
	request := trace{FIB: f, prefer: prefer, packet: filter.Packet{Protocol: "ICMP", Src: src, Dst: dst},
		goal: func(at *ir.VRF) bool { return answered(func(t *trace) topology.State { return t.from(at) }) },
		leaves: func(port *ir.Interface) bool {
			return answered(func(t *trace) topology.State { return t.arrive(port, 0) })
		}}
	sent := request.from(from)
	return state.Or(sent), append(request.path, steps...)
}

func isStateful(i *ir.Interface) bool { return i.Stateful }
