package routing

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/filter"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A sessionState says whether a session, or a packet that it needs, gets through.
type sessionState uint8

const (
	down sessionState = iota
	maybeUp
	up
)

const (
	bgpPort       = 179
	ephemeralPort = 49152
	// maxRounds is Batfish's own limit on rounds of routing and session checks.
	maxRounds = 10
)

// settleSessions finds the sessions that come up. Like Batfish it starts with none, and alternates
// between routing and opening connections until nothing changes.
func (v *View) settleSessions() {
	var ids []int32
	v.eachVRF(func(vrf *vrfNode) {
		for _, id := range vrf.sessions {
			if v.includes(v.g.sessions[id].ends[1].vrf().Router.Index) {
				ids = append(ids, id)
			}
		}
	})
	// The sessions of a reflector's client come together, while the routes to it are at hand.
	slices.SortStableFunc(ids, func(x, y int32) int { return cmp.Compare(v.g.sessions[x].leaf(), v.g.sessions[y].leaf()) })
	v.states = make([]sessionState, len(v.g.sessions))
	for round := 0; len(ids) > 0; round++ {
		next := slices.Clone(v.states)
		var unsettled []int32
		for _, id := range ids {
			v.doubt, v.readSessions = nil, false
			state, _ := v.connect(&v.g.sessions[id], nil)
			// One that keeps changing stays undecided.
			if v.doubt != nil || round >= maxRounds && (state != next[id] || next[id] == maybeUp) {
				state = maybeUp
			}
			if next[id] = state; v.readSessions {
				unsettled = append(unsettled, id)
			}
			v.trim()
		}
		if v.doubt = nil; slices.Equal(next, v.states) {
			return
		}
		v.states, ids = next, unsettled
		v.forgetBGP()
	}
}

// connect opens a session's connection from either end. It returns the hops that the packets take,
// through preferred routers where it can.
func (v *View) connect(s *session, prefer func(*ir.Router) bool) (best sessionState, hops []step) {
	if s.uncertain {
		return maybeUp, nil
	}
	for i, from := range s.ends {
		to := s.ends[1-i]
		if !from.initiates || !v.maySource(from) || to.LocalIP != 0 && !v.Accepts(to.vrf(), to.LocalIP) {
			continue
		}
		open := trace{View: v, prefer: prefer, packet: filter.Packet{Src: from.ip, Dst: from.Address, SrcPort: ephemeralPort, DstPort: bgpPort},
			goal: func(at *ir.VRF) bool { return at == to.vrf() || to.ListensAnyVRF && at.Router == to.vrf().Router }}
		if !s.ibgp && !from.Multihop {
			open.maxLinks = 1
		}
		state := open.from(from.vrf())
		if state == down {
			continue
		}
		reply := trace{View: v, prefer: prefer, packet: filter.Packet{Src: from.Address, Dst: from.ip, SrcPort: bgpPort, DstPort: ephemeralPort, ACK: true},
			goal: func(at *ir.VRF) bool { return at.Router == from.vrf().Router }}
		replied := reply.from(open.reached)
		if open.stateful { // a firewall session may let the reply through
			replied = max(replied, maybeUp)
		}
		if state = min(state, replied); state > best {
			best, hops = state, append(open.path, reply.path...)
		}
		if best == up {
			break
		}
	}
	return best, hops
}

// maySource reports whether an end would open its connection from the session's address.
func (v *View) maySource(end sessionEnd) bool {
	if end.LocalIP != 0 {
		return v.Accepts(end.vrf(), end.ip)
	}
	for _, exit := range v.Exits(end.vrf(), v.g.Table.Longest(end.Address), nil) {
		if exit.Port != nil && exit.Port.Primary == end.ip {
			if !exit.Sure {
				v.raise(uncertainRoute(end.vrf(), end.Address))
			}
			return true
		}
	}
	return false
}

// A trace follows one packet, depth first, until a path delivers it.
type trace struct {
	*View
	packet   filter.Packet
	goal     func(*ir.VRF) bool
	prefer   func(*ir.Router) bool
	maxLinks int

	visited  map[visit]sessionState
	path     []step
	reached  *ir.VRF
	stateful bool
}

type step struct {
	Hop
	vrf *ir.VRF
	dst ir.IP
}

type visit struct {
	vrf     *ir.VRF
	ingress int32
}

func (t *trace) from(vrf *ir.VRF) sessionState {
	t.visited = map[visit]sessionState{}
	return t.enter(visit{vrf, filter.FromDevice}, 0)
}

func (t *trace) enter(at visit, links int) sessionState {
	if state, seen := t.visited[at]; seen {
		return state
	}
	t.visited[at] = down
	if t.Accepts(at.vrf, t.packet.Dst) {
		if t.goal(at.vrf) {
			t.reached, t.visited[at] = at.vrf, up
		}
		return t.visited[at]
	}
	hops, _ := t.Hops(t.Exits(at.vrf, t.g.Table.Longest(t.packet.Dst), nil), t.packet.Dst, nil)
	if t.prefer != nil {
		preferred := func(h Hop) bool { return h.To != nil && t.prefer(h.To.Router) }
		hops = slices.Concat(slices.DeleteFunc(slices.Clone(hops), func(h Hop) bool { return !preferred(h) }), slices.DeleteFunc(hops, preferred))
	}
	// It gets through by a hop that is sure to exist, or if it does by every hop that may.
	best, worst := down, up
	for _, hop := range hops {
		state := t.follow(hop, at.ingress, links)
		if worst = min(worst, state); state != down {
			t.path = append(t.path, step{hop, at.vrf, t.packet.Dst})
		}
		if !hop.Sure {
			state = min(state, maybeUp)
		}
		if best = max(best, state); best == up {
			break
		}
	}
	if best == maybeUp && worst == up {
		best = up
	}
	t.visited[at] = best
	return best
}

func (t *trace) follow(hop Hop, ingress int32, links int) sessionState {
	if hop.NextVRF != nil {
		return t.enter(visit{hop.NextVRF, ingress}, links)
	}
	if hop.To == nil || t.maxLinks > 0 && links >= t.maxLinks {
		return down
	}
	filters := t.g.Filters
	leaves, knownOut := filters.Passes(&filters.Rules(hop.Port).Out, t.packet, ingress)
	far := filters.Rules(hop.To)
	enters, knownIn := filters.Passes(&far.In, t.packet, far.Ingress)
	t.stateful = t.stateful || hop.Port.Stateful || hop.To.Stateful
	switch {
	case knownOut && !leaves, knownOut && knownIn && !enters:
		return down
	case !knownOut || !knownIn:
		t.raise(use(feature.UncertainSession, hop.Port.VRF, "NAT or an unknown ACL on "+hop.Port.Name))
		return down
	}
	return t.enter(visit{hop.To.VRF, far.Ingress}, links+1)
}
