package lift

import (
	"slices"

	"bonsai/compress"
	"bonsai/internal/forwarding"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// A Follower retraces a lead's paths among the real routers of one class. Groups do not say which members a
// packet reaches, so it follows the predicted next hops.
type Follower struct {
	classes *plan.Classes
	unit    *plan.Unit
	slice   *compress.Slice
	groups  []compress.Group
}

// Follow returns the follower for one class of a unit.
func Follow(classes *plan.Classes, u *plan.Unit, slice *compress.Slice) *Follower {
	return &Follower{classes, u, slice, u.GroupsOf(slice)}
}

// Culprits names the routers where the chosen routers' packets loop, or come to a faulty end.
func (f *Follower) Culprits(r search.Reply, routers plan.Selection, faulty []string) []string {
	senders := map[*trace.Flow][]string{}
	Carry(f.unit, r, f.slice, routers, func(s Source, flow *trace.Flow) {
		senders[flow] = append(senders[flow], s.Router)
	})
	at := plan.Selection{}
	for flow, routers := range senders {
		for _, path := range flow.Paths {
			if !slices.Contains(faulty, path.Disposition) {
				continue
			}
			first := len(path.Hops) - 1
			if path.Disposition == trace.Loop {
				first = slices.Index(path.Hops, path.Hops[first])
			}
			for last := first; last < len(path.Hops); last++ {
				at.Add(f.reached(routers, flow, path.Hops[:last+1]))
			}
		}
	}
	return at.Names()
}

// reached returns the routers at which packets from the senders can be after going as the lead's did.
func (f *Follower) reached(senders []string, flow *trace.Flow, hops []string) []string {
	if len(hops) == 1 {
		return senders
	}
	if last := Translate(f.unit.Shape, hops[len(hops)-1], f.groups); len(last) == 1 {
		return last
	}
	return f.step(f.reached(senders, flow, hops[:len(hops)-1]), flow, hops[len(hops)-2], hops[len(hops)-1])
}

// Path returns a real path from a router that goes as one of the lead's does, through the preferred routers
// where it has a choice.
func (f *Follower) Path(router string, flow *trace.Flow, path paths.Path, preferred []string) paths.Path {
	hops := []string{router}
	for i := 1; i < len(path.Hops); i++ {
		next := f.step(hops[i-1:], flow, path.Hops[i-1], path.Hops[i])
		choice := slices.IndexFunc(next, func(router string) bool { return slices.Contains(preferred, router) })
		hops = append(hops, next[max(0, choice)])
	}
	return paths.Path{Disposition: path.Disposition, Hops: hops}
}

// Passed returns the routers that a real router's packet can pass, as it goes as the flow does.
func (f *Follower) Passed(router string, flow *trace.Flow) []string {
	passed, ways := plan.Selection{router: true}, map[string]bool{}
	for _, path := range flow.Paths {
		var way string
		for _, hop := range path.Hops {
			way += " " + Translate(f.unit.Shape, hop, f.groups)[0]
		}
		at := []string{router}
		for i := 1; i < len(path.Hops) && !ways[way]; i++ {
			at = f.step(at, flow, path.Hops[i-1], path.Hops[i])
			passed.Add(at)
		}
		ways[way] = true
	}
	return passed.Names()
}

// step returns the routers to which those at hand send the packet as the lead's router from sends it to to.
// Where nothing is predicted, any member of to's group may be next.
func (f *Follower) step(routers []string, flow *trace.Flow, from, to string) []string {
	members := Translate(f.unit.Shape, to, f.groups)
	if len(members) == 1 {
		return members
	}
	lead, own := f.classes.Graph(f.unit.Lead()), f.classes.Graph(f.slice)
	var ports, actions []string
	for _, c := range flow.Crossings {
		if c.Router == from && c.Out != "" {
			ports = append(ports, c.Out)
		}
	}
	for _, m := range f.moves(lead, from) {
		if m.To.Router.Name == to && (ports == nil || slices.Contains(ports, m.Port.Name)) {
			actions = append(actions, m.Action)
		}
	}
	next := plan.Selection{}
	for _, router := range routers {
		for _, m := range f.moves(own, router) {
			_, isMember := slices.BinarySearch(members, m.To.Router.Name)
			if isMember && (actions == nil || slices.Contains(actions, m.Action)) {
				next[m.To.Router.Name] = true
			}
		}
	}
	if len(next) == 0 {
		return members
	}
	return next.Names()
}

// moves lists those of a router that take the unit's packets to another router.
func (f *Follower) moves(graph *forwarding.Graph, name string) (moves []forwarding.Move) {
	router := f.classes.Topology.ByName[name]
	if graph == nil || router == nil {
		return nil
	}
	for _, m := range graph.Moves[router.Index] {
		if m.Concerns(f.unit.Cell) && m.To != nil && m.Port != nil {
			moves = append(moves, m)
		}
	}
	return moves
}
