package blame

import (
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/cause"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// A Drop is one cause, on all the routers that have it, with the packets that it stops.
type Drop struct {
	Causes       []cause.Cause
	Destinations []netip.Prefix
	Sources      plan.Selection
}

// Limits on the classes that are solved again to find causes, and on those times the routers. The first of each
// shape is beside them.
const (
	maxExplained        = 200
	maxExplainedRouters = 20_000
)

// Traces are the replies about one packet from some routers to each unit.
type Traces struct {
	Units   []*plan.Unit
	Replies []search.Reply
	Routers plan.Selection
	// Survey is true if the addresses were not chosen. It is then no news that an unannounced one has no route.
	Survey bool
}

// OfTraces lists first the causes that concern host subnets, and counts the classes with a drop that it left
// unexplained. It leaves out the two ends of a subnet, where no packet is meant to arrive.
func (e *Examiner) OfTraces(t Traces) (drops []*Drop, unexplained int) {
	explained, left, byCause := map[*compress.Slice]bool{}, map[*compress.Slice]bool{}, map[string]*Drop{}
	most := min(maxExplained, maxExplainedRouters/max(1, len(e.classes.Routers)))
	for _, hosts := range []bool{true, false} {
		for i, u := range t.Units {
			for j, p := range u.Parts {
				faulty := t.faulty(p.Slice)
				isSubnet := p.Slice.Kind == compress.Subnet
				if isSubnet != hosts || p.Slice.Cells[u.Cell].Edge || !ends(t.Replies[i], faulty) {
					continue
				}
				if j > 0 && len(explained) >= most && !explained[p.Slice] {
					left[p.Slice] = true
					continue
				}
				explained[p.Slice] = true
				for _, f := range e.ofFlows(u, t.Replies[i], p, t.Routers, faulty, addrs.Example(p.Addresses)) {
					added := map[*Drop]bool{} // many routers can have one cause
					for _, c := range f.causes {
						key := c.Kind + " " + c.Detail
						if byCause[key] == nil {
							byCause[key] = &Drop{Sources: plan.Selection{}}
							drops = append(drops, byCause[key])
						}
						d := byCause[key]
						if d.Causes = append(d.Causes, c); !added[d] {
							added[d] = true
							d.addPackets(f, p.Addresses)
						}
					}
				}
			}
		}
	}
	for _, d := range drops {
		d.Causes, d.Destinations = cause.Merge(d.Causes), addrs.Union(d.Destinations)
	}
	return drops, len(left)
}

func (d *Drop) addPackets(f failure, addresses []netip.Prefix) {
	d.Destinations = append(d.Destinations, addresses...)
	for _, s := range f.senders {
		d.Sources[s.String()] = true
	}
}

var filteredOrLooping = []string{trace.DeniedIn, trace.DeniedOut, trace.Loop}

func (t Traces) faulty(class *compress.Slice) []string {
	if t.Survey && !class.Announced && class.Kind != compress.Subnet {
		return filteredOrLooping
	}
	return trace.Failure
}

func ends(r search.Reply, dispositions []string) bool {
	endsSo := func(p paths.Path) bool { return slices.Contains(dispositions, p.Disposition) }
	for _, flows := range r {
		if slices.ContainsFunc(flows, func(f trace.Flow) bool { return slices.ContainsFunc(f.Paths, endsSo) }) {
			return true
		}
	}
	return false
}
