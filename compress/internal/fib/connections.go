package fib

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/history"
	"bonsai/internal/ir"
)

// maxRounds is Batfish's own limit on rounds of routing and connection checks.
const maxRounds = 10

// settleConnections finds the connections that come up. Like Batfish it opens them first over the early
// routes alone, and then alternates between routing and opening them until nothing changes.
func (f FIB) settleConnections() {
	g := f.Graph
	var ids []int32
	f.EachRouter(g.Net, func(r *ir.Router) {
		for _, vrf := range r.VRFs {
			for _, id := range g.VRFs[vrf.Index].Connections {
				if f.Includes(g.Connections[id].Ends[1].Router.Index) {
					ids = append(ids, id)
				}
			}
		}
	})
	// The connections of a reflector's client come together, while the routes to it are at hand.
	slices.SortStableFunc(ids, func(x, y int32) int {
		return cmp.Compare(g.Connections[x].Leaf.Index, g.Connections[y].Leaf.Index)
	})
	f.Timelines = make([]topology.Timeline, len(g.Connections))
	f.AtStart = len(ids) > 0 && !history.Ignored
	for round := 0; len(ids) > 0; round++ {
		next := slices.Clone(f.States)
		var unsettled []int32
		attempts := newRound(f, len(ids))
		for _, id := range ids {
			attempt := attempts.open(id)
			state, doubt := attempt.state, attempt.doubt
			switch {
			case doubt != nil && doubt.Feature == feature.OrderDependence && next[id] == topology.Up &&
				!history.Ignored:
				state = topology.Down // its own routes may have taken it down
			case doubt != nil, round >= maxRounds && (state != next[id] || next[id] == topology.MaybeUp):
				// One that keeps changing stays undecided.
				state = topology.MaybeUp
			}
			next[id] = f.record(id, state)
			if attempt.mayChange {
				unsettled = append(unsettled, id)
			}
			f.Trim()
		}
		if slices.Equal(next, f.States) && !f.AtStart {
			return
		}
		f.AtStart = false
		f.SetStates(next)
		ids = unsettled
	}
}

// record adds a round to a connection's timeline, and returns the state that its routes are then in.
func (f FIB) record(id int32, state topology.State) topology.State {
	switch timeline := &f.Timelines[id]; {
	case f.AtStart && state != topology.Down:
		*timeline = topology.UpAtStart
	case history.Ignored:
	case *timeline == topology.Lost || state == topology.Down && f.States[id] == topology.Up:
		*timeline = topology.Lost
		return topology.MaybeUp
	case state == topology.Down:
		return f.States[id] // one that may have been up stays undecided
	}
	return state
}

// Connect opens a connection. It returns the steps that the packets take, through preferred routers
// where it can.
func (f FIB) Connect(c *topology.Connection, prefer func(*ir.Router) bool) (best topology.State, steps []Step) {
	switch {
	case slices.ContainsFunc(c.Ports, func(port *ir.Interface) bool { return !f.IsUp(port) }):
		return topology.Down, nil
	case c.Uncertain:
		return topology.MaybeUp, nil
	case c.Probe != nil:
		return testProbe(f, c, prefer)
	case c.NeedsAll:
		return f.shakeAllHands(c, prefer)
	}
	for i := 0; i < len(c.Handshakes) && best != topology.Up; i++ {
		if state, path := f.shakeHands(&c.Handshakes[i], prefer); best.Or(state) != best {
			best, steps = state, path
		}
	}
	return best, steps
}

func (f FIB) shakeAllHands(c *topology.Connection, prefer func(*ir.Router) bool) (all topology.State, steps []Step) {
	all = topology.Up
	for i := 0; i < len(c.Handshakes) && all != topology.Down; i++ {
		state, path := f.shakeHands(&c.Handshakes[i], prefer)
		all, steps = all.And(state), append(steps, path...)
	}
	return all, steps
}

func (f FIB) shakeHands(h *topology.Handshake, prefer func(*ir.Router) bool) (topology.State, []Step) {
	if !f.maySource(h) || h.Requires != 0 && !f.Accepts(h.To, h.Requires) {
		return topology.Down, nil
	}
	p := h.Packet
	open := trace{FIB: f, prefer: prefer, packet: p, maxLinks: h.MaxLinks,
		goal: func(at *ir.VRF) bool { return h.To == nil || at == h.To || h.AnyVRF && at.Router == h.To.Router }}
	state := open.from(h.From)
	if state == topology.Down {
		return topology.Down, nil
	}
	p.Src, p.Dst, p.SrcPort, p.DstPort, p.ACK = p.Dst, p.Src, p.DstPort, p.SrcPort, true
	reply := trace{FIB: f, prefer: prefer, packet: p,
		goal: func(at *ir.VRF) bool { return h.To == nil || at.Router == h.From.Router }}
	replied := reply.from(open.reached)
	if open.stateful && h.To != nil { // a firewall session may let the reply through
		replied = replied.Or(topology.MaybeUp)
	}
	return state.And(replied), append(open.path, reply.path...)
}

// maySource reports whether the sender would use the packet's source address.
func (f FIB) maySource(h *topology.Handshake) bool {
	if !h.InfersSource {
		return h.AnySource || f.Accepts(h.From, h.Packet.Src)
	}
	for _, exit := range f.Exits(h.From, f.Graph.Table.Longest(h.Packet.Dst), nil) {
		if exit.Port != nil && exit.Port.Primary == h.Packet.Src {
			if !exit.Always {
				f.Raise(mainrib.UncertainRoute(h.From, h.Packet.Dst))
			}
			return true
		}
	}
	return false
}
