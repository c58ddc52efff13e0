// Package blame finds the lines of config behind the drops that Batfish has shown.
package blame

import (
	"net/netip"
	"reflect"
	"slices"

	"bonsai/compress"
	"bonsai/internal/cause"
	"bonsai/internal/confirm"
	"bonsai/internal/forwarding"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/lift"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// An Examiner finds the causes of what Batfish has shown in one network.
type Examiner struct {
	forwarding.Diagnosis
	classes *plan.Classes
}

// New reads nothing yet.
func New(classes *plan.Classes) *Examiner {
	return &Examiner{classes.Forwarding.Diagnose(cause.Open(classes.Model), confirm.Snapshot{}), classes}
}

// OfDrops explains each drop.
func (e *Examiner) OfDrops(drops []forwarding.Drop) []cause.Cause {
	lists := make([][]cause.Cause, len(drops))
	for i, drop := range drops {
		lists[i] = e.Dropped(drop)
	}
	return cause.Merge(lists...)
}

// OfReply explains the faulty ends of the chosen routers' and the doors' packets to an address of one class.
func (e *Examiner) OfReply(
	u *plan.Unit, r search.Reply, p plan.Part, routers plan.Selection, faulty []string, dst netip.Addr,
) []cause.Cause {
	var flows []*trace.Flow
	senders := map[*trace.Flow][]lift.Source{}
	lift.Carry(u, r, p.Slice, routers, func(s lift.Source, flow *trace.Flow) {
		if senders[flow] == nil {
			flows = append(flows, flow)
		}
		senders[flow] = append(senders[flow], s)
	})
	var drops []forwarding.Drop
	follower, seen := lift.Follow(e.classes, u, p.Slice), map[forwarding.Drop]bool{}
	for _, flow := range flows {
		to := dst
		if addrs.Contains(p.Addresses, flow.DstIP) {
			to = flow.DstIP
		}
		for _, drop := range follower.Drops(senders[flow], flow, faulty, to) {
			if !seen[drop] {
				seen[drop], drops = true, append(drops, drop)
			}
		}
	}
	return e.OfDrops(drops)
}

// A Drop has the causes that some destinations share.
type Drop struct {
	Destinations []netip.Prefix
	Causes       []cause.Cause
}

// classesExplained bounds the classes that reach solves again to find causes.
const classesExplained = 20

// OfTraces leaves out the two ends of a subnet, where no packet is meant to arrive.
func (e *Examiner) OfTraces(units []*plan.Unit, replies []search.Reply, routers plan.Selection) (drops []Drop) {
	explained := map[*compress.Slice]bool{}
	for i, u := range units {
		for _, p := range u.Parts {
			if p.Slice.Cells[u.Cell].Edge || len(explained) == classesExplained && !explained[p.Slice] {
				continue
			}
			causes := e.OfReply(u, replies[i], p, routers, trace.Failure, addrs.Example(p.Addresses))
			if causes == nil && routers == nil {
				break // as for the other classes of its shape
			} else if causes == nil {
				continue
			}
			explained[p.Slice] = true
			j := slices.IndexFunc(drops, func(d Drop) bool { return reflect.DeepEqual(d.Causes, causes) })
			if j < 0 {
				j, drops = len(drops), append(drops, Drop{Causes: causes})
			}
			drops[j].Destinations = addrs.Union(drops[j].Destinations, p.Addresses)
		}
	}
	return drops
}
