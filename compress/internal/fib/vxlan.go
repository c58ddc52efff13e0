package fib

import (
	"maps"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// tunnelHops appends a hop to each router that has the VTEP which an exit into a layer-3 VNI names. Like
// Batfish, it asks for VXLAN packets to get through in both directions.
func tunnelHops(f FIB, exit *Exit, hops []Hop) []Hop {
	near := exit.Port
	f.UsedConnections = true
	if exit.ARP == near.VNI.VTEP {
		return hops
	}
	for _, far := range f.Graph.VXLAN.Ports[ir.VNI{ID: near.VNI.ID, VTEP: exit.ARP, UDPPort: near.VNI.UDPPort}] {
		if !f.IsUp(far) {
			continue
		}
		hop := Hop{Exit: *exit, To: far}
		switch state := delivery(f, near, far).And(delivery(f, far, near)); {
		case state == topology.Down:
			continue
		case state == topology.MaybeUp || teacher(f, &hop).Entry == nil:
			f.Raise(near.VRF.Use(feature.VXLAN, "whether the tunnel of "+near.Name+" to "+far.Router.Name+" comes up"))
		}
		hops = append(hops, hop)
	}
	return hops
}

// teacher returns a route by which one end of a hop's tunnel has learned of the other. Batfish counts only
// those in the VRF of the VNI, and the hop's own route may have been imported into another.
func teacher(f FIB, hop *Hop) srp.Ref {
	own := hop.Route
	if hop.Resolver.Entry != nil {
		own = hop.Resolver
	}
	if own.Entry != nil && f.Graph.VRFOf(own.RIB).VRF == hop.Port.VRF {
		return own
	}
	if route := learnedSubnet(f, hop.Port, hop.To); route.Entry != nil {
		return route
	}
	return learnedSubnet(f, hop.To, hop.Port)
}

// learnedSubnet returns a route to a subnet of the far VRF that the near one is certain to send to its VTEP.
func learnedSubnet(f FIB, near, far *ir.Interface) srp.Ref {
	defer f.SwapDoubt(f.TakeDoubt())
	vrf := &f.Graph.VRFs[near.VRF.Index]
	for _, i := range far.VRF.Interfaces {
		for _, a := range i.Addresses {
			s := f.Solve(f.Graph.Table.Exact(a.Masked()))
			isOther := func(c attribute.Candidate) bool { return !s.Of(&c.Route).PathVector }
			n := slices.IndexFunc(s.Selected(vrf.PathVector), func(c attribute.Candidate) bool {
				return c.Always && c.Port == near.Index+1 && c.NextHop == far.VNI.VTEP
			})
			if f.TakeDoubt() == nil && n >= 0 && !slices.ContainsFunc(s.Selected(vrf.Main), isOther) {
				return srp.Ref{Need: srp.Need{Entry: s.Entry, RIB: vrf.PathVector}, Index: int32(n)}
			}
		}
	}
	return srp.Ref{}
}

// delivery says whether VXLAN packets get from the VTEP of one interface to that of another.
func delivery(f FIB, from, to *ir.Interface) topology.State {
	x := &f.Graph.VXLAN
	if f.Deliveries == nil {
		f.Deliveries = x.Whole
		if !f.IsWhole() || f.Graph.States == nil || !slices.Equal(f.States, f.Graph.States) {
			f.Deliveries = make([]topology.Deliveries, len(x.VTEPs))
		} else {
			x.Mirrored.Do(func() { mirrorDeliveries(f.Graph) })
		}
	}
	if len(f.Deliveries) == 0 { // a tunnel inside a tunnel: see deliveriesTo
		return topology.MaybeUp
	}
	d := &f.Deliveries[x.VTEPOf[to]]
	d.Once.Do(func() { findDeliveries(f, &x.VTEPs[x.VTEPOf[to]], d) })
	for _, o := range d.Orders {
		f.Below(o.Low, o.High)
	}
	return d.From[x.VTEPOf[from]]
}

// deliveriesTo sends a packet from every VTEP to one. It has a view of its own, so that the routes to
// hundreds of VTEPs are not all in memory at once.
func deliveriesTo(f FIB, to *topology.VTEP) []topology.State {
	defer f.SwapDoubt(f.TakeDoubt())
	underlay := FIB{f.NewView(f.Scenario, f.States)}
	defer underlay.Forget()
	underlay.Deliveries, underlay.Timelines = []topology.Deliveries{}, f.Timelines
	vteps, passed := f.Graph.VXLAN.VTEPs, map[visit]topology.State{}
	states := make([]topology.State, len(vteps))
	for n := range vteps {
		from := &vteps[n]
		if !f.Includes(from.Underlay.Router.Index) {
			continue
		}
		t, start := tunnelTrace(underlay, from, to, nil), visit{vrf: from.Underlay, ingress: filter.FromDevice}
		t.visited = passed
		states[n] = t.enter(start, 0)
		// Where one packet got through without meeting a filter, so does the next.
		isFiltered := slices.ContainsFunc(t.path, func(s Step) bool {
			return s.To != nil && (s.Port.Rules != nil || s.To.Rules != nil)
		})
		if f.TakeDoubt() != nil {
			states[n], isFiltered = topology.MaybeUp, true
		}
		maps.DeleteFunc(passed, func(at visit, s topology.State) bool {
			return isFiltered || s != topology.Up || at == start
		})
	}
	return states
}

func tunnelTrace(f FIB, from, to *topology.VTEP, prefer func(*ir.Router) bool) trace {
	return trace{FIB: f, prefer: prefer, goal: func(at *ir.VRF) bool { return at.Router == to.Underlay.Router },
		packet: filter.Packet{Protocol: "UDP", Src: from.IP, Dst: to.IP, SrcPort: filter.EphemeralPort,
			DstPort: to.UDPPort}}
}

// Underlay returns what a hop through a VXLAN tunnel rests on: the steps of its packets, through preferred
// routers where it can, and a route by which the ends know of each other.
func Underlay(f FIB, hop *Hop, prefer func(*ir.Router) bool) (steps []Step, route srp.Ref) {
	x := &f.Graph.VXLAN
	ends := [2]*topology.VTEP{&x.VTEPs[x.VTEPOf[hop.Port]], &x.VTEPs[x.VTEPOf[hop.To]]}
	onTheWay := func(r *ir.Router) bool {
		return prefer(r) || slices.ContainsFunc(steps, func(s Step) bool { return s.VRF.Router == r })
	}
	for i, from := range ends {
		t := tunnelTrace(f, from, ends[1-i], onTheWay)
		t.from(from.Underlay)
		steps = append(steps, t.path...)
	}
	return steps, teacher(f, hop)
}
