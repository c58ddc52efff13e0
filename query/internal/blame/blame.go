// Package blame finds the lines of config behind the drops that Batfish has shown.
package blame

import (
	"net/netip"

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
	var lists [][]cause.Cause
	for _, f := range e.ofFlows(u, r, p, routers, faulty, dst) {
		lists = append(lists, f.causes)
	}
	return cause.Merge(lists...)
}

// A failure is a faulty flow of the lead, for the real sources that it stands for.
type failure struct {
	senders []lift.Source
	causes  []cause.Cause
}

func (e *Examiner) ofFlows(
	u *plan.Unit, r search.Reply, p plan.Part, routers plan.Selection, faulty []string, dst netip.Addr,
) (failures []failure) {
	var flows []*trace.Flow
	senders := map[*trace.Flow][]lift.Source{}
	lift.Carry(u, r, p.Slice, routers, func(s lift.Source, flow *trace.Flow) {
		if senders[flow] == nil {
			flows = append(flows, flow)
		}
		senders[flow] = append(senders[flow], s)
	})
	follower, known := lift.Follow(e.classes, u, p.Slice), map[forwarding.Drop][]cause.Cause{}
	for _, flow := range flows {
		to := dst
		if addrs.Contains(p.Addresses, flow.DstIP) {
			to = flow.DstIP
		}
		var lists [][]cause.Cause
		for _, drop := range follower.Drops(senders[flow], flow, faulty, to) {
			if _, seen := known[drop]; !seen {
				known[drop] = e.Dropped(drop)
			}
			lists = append(lists, known[drop])
		}
		if lists != nil {
			failures = append(failures, failure{senders[flow], cause.Merge(lists...)})
		}
	}
	return failures
}
