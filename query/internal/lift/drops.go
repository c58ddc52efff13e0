package lift

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"bonsai/internal/forwarding"
	"bonsai/internal/trace"
)

// Drops returns the real routers at which the senders' packets to dst come to a faulty end, as they go as the
// lead's flow does. A nil follower is for a flow that the senders' own was.
func (f *Follower) Drops(senders []Source, flow *trace.Flow, faulty []string, dst netip.Addr) []forwarding.Drop {
	var routers []string
	for _, s := range senders {
		routers = append(routers, s.Router)
	}
	drops, done := map[forwarding.Drop]bool{}, map[string]bool{}
	for _, path := range flow.Paths {
		if !slices.Contains(faulty, path.Disposition) {
			continue
		}
		first := len(path.Hops) - 1
		if path.Disposition == trace.Loop {
			first = slices.Index(path.Hops, path.Hops[first])
		}
		for last := first; last < len(path.Hops); last++ {
			real := path.Hops[last : last+1]
			if f != nil {
				way := path.Disposition
				for _, hop := range path.Hops[:last+1] {
					way += " " + Translate(f.unit.Shape, hop, f.groups)[0]
				}
				if done[way] {
					continue
				}
				done[way], real = true, f.reached(routers, flow, path.Hops[:last+1])
			}
			for _, end := range endsAt(flow, path.Hops[last], path.Disposition) {
				drop := forwarding.Drop{VRF: end.VRF, Disposition: path.Disposition, Header: flow.Header}
				drop.DstIP = cmp.Or(end.Translated[1].DstIP, end.Translated[0].DstIP, dst)
				f.addDrops(drops, drop, end, real, senders, last == 0)
			}
		}
	}
	return slices.SortedFunc(maps.Keys(drops), func(a, b forwarding.Drop) int {
		return cmp.Or(cmp.Compare(a.Router, b.Router), cmp.Compare(a.Disposition, b.Disposition),
			cmp.Compare(a.VRF, b.VRF), cmp.Compare(a.In, b.In), cmp.Compare(a.Out, b.Out))
	})
}

func (f *Follower) addDrops(
	drops map[forwarding.Drop]bool, drop forwarding.Drop, end trace.Crossing, real []string,
	senders []Source, atStart bool,
) {
	// A slice shows one of the ports that a router's neighbours of a group are on, and the full network all.
	if f == nil || f.unit.Where.IsFull() && f.slice == f.unit.Lead() && slices.Equal(real, []string{end.Router}) {
		drop.In, drop.Out = end.In, end.Out
	} else if drop.Disposition != trace.DeniedIn {
		drop.In = end.In // which only a zone firewall reads
	}
	if !atStart {
		for _, drop.Router = range real {
			drops[drop] = true
		}
		return
	}
	for _, s := range senders {
		drop.Router, drop.In = s.Router, ""
		if s.Port != nil {
			drop.In = s.Port.Name
		}
		drops[drop] = true
	}
}

// endsAt returns the ways in which a flow passes the router at which it has a disposition.
func endsAt(flow *trace.Flow, router, disposition string) (ends []trace.Crossing) {
	for _, c := range flow.Crossings {
		if c.Router == router && (c.End == disposition || disposition == trace.Loop) {
			c.VRF = cmp.Or(c.VRF, flow.VRF)
			ends = append(ends, c)
		}
	}
	return ends
}
