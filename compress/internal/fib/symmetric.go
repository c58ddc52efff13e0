package fib

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/compress/internal/symmetry"
	"bonsai/internal/feature"
)

// This file tries one session or tunnel of each orbit, and carries the result to the others.

// OrdersOf returns the orders of addresses that some work rests on. It must be the only view in use.
func OrdersOf(f FIB, work func()) []attribute.Order {
	if f.HasOrders {
		f.Forget() // what has been solved may rest on others
	}
	f.OrderLog = attribute.NewOrderLog()
	defer func() { f.OrderLog = attribute.OrderLog{HasOrders: f.HasOrders} }()
	work()
	return f.Orders()
}

// Keeping returns the exchanges that keep the state of each connection.
func Keeping(group *symmetry.Group, states []topology.State, timelines []topology.Timeline) *symmetry.Group {
	return group.Keeping(func(x *symmetry.Exchange) bool {
		for a, b := range x.Pairs(x.Connections) {
			if states[a] != states[b] || timelines[a] != timelines[b] {
				return false
			}
		}
		return true
	})
}

// An attempt is what came of opening a connection.
type attempt struct {
	state topology.State
	doubt *feature.Use
	// mayChange is true if it rests on other connections.
	mayChange bool
}

// A round opens connections while the states of all stay the same.
type round struct {
	FIB
	group    *symmetry.Group
	attempts map[int32]attempt
}

// routersPerConnection says from how few connections on a search for exchanges pays.
const routersPerConnection = 8

func newRound(f FIB, connections int) *round {
	r := &round{FIB: f, group: symmetry.None()}
	if f.IsWhole() && connections*routersPerConnection >= len(f.Graph.Net.Routers) {
		r.group, r.attempts = Keeping(f.Graph.Symmetry(), f.States, f.Timelines), map[int32]attempt{}
	}
	return r
}

func (r *round) open(id int32) attempt {
	if known, ok := r.attempts[id]; ok {
		return known
	}
	var a attempt
	try := func() {
		r.UsedConnections = false
		a.state, _ = r.Connect(&r.Graph.Connections[id], nil)
		a.doubt, a.mayChange = r.TakeDoubt(), r.UsedConnections
	}
	if !r.group.Moves(r.group.Connections, id) {
		try()
		return a
	}
	orders := OrdersOf(r.FIB, try)
	r.attempts[id] = a
	wanted := func(other int32) bool { _, known := r.attempts[other]; return !known }
	r.group.Spread(r.group.Connections, id, orders, wanted, func(_ *symmetry.Exchange, _, other int32) bool {
		r.attempts[other] = a
		return true
	})
	return a
}

// mirrorDeliveries works out, for the whole network, whose packets reach the VTEPs that some exchange moves.
func mirrorDeliveries(g *srp.Graph) {
	group, all, f := g.Symmetry(), g.VXLAN.Whole, Whole(g.NewSolver())
	wanted := func(to int32) bool { return all[to].From == nil }
	for to := range int32(len(all)) {
		if !wanted(to) || !group.Moves(group.VTEPs, to) {
			continue
		}
		all[to].Once.Do(func() { findDeliveries(f, &g.VXLAN.VTEPs[to], &all[to]) })
		group.Spread(group.VTEPs, to, all[to].Orders, wanted, func(x *symmetry.Exchange, from, image int32) bool {
			d := &all[image]
			d.Once.Do(func() {
				d.Orders, _ = x.Orders(all[from].Orders)
				d.From = make([]topology.State, len(all))
				for sender, state := range all[from].From {
					d.From[x.Of(x.VTEPs, int32(sender))] = state
				}
			})
			return true
		})
	}
}

func findDeliveries(f FIB, to *topology.VTEP, d *topology.Deliveries) {
	outer := f.OrderLog
	f.OrderLog = attribute.NewOrderLog()
	d.From = deliveriesTo(f, to)
	d.Orders, f.OrderLog = f.Orders(), outer
}
