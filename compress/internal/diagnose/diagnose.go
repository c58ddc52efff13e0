// Package diagnose finds what is to blame for a dropped packet, a missing route or a session that stays down. It
// reads the solved routes of one scenario, and has package cause name the lines.
package diagnose

import (
	"net/netip"
	"slices"

	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/cases"
	"bonsai/internal/cause"
	"bonsai/internal/ir"
)

// A scene is what all parts of a diagnosis look at.
type scene struct {
	fib.FIB
	configs *cause.Configs
	// opaque is true if the network has something that the solver does not know, so that no route can be trusted.
	opaque bool
}

// solve returns nil if the solver is in doubt.
func (s *scene) solve(e *prefixes.Entry) *srp.Solution {
	if s.opaque || e == nil {
		return nil
	}
	s.TakeDoubt()
	solution := s.Solve(e)
	if s.TakeDoubt() != nil {
		return nil
	}
	return solution
}

func (s *scene) holds(solution *srp.Solution, vrf *ir.VRF) bool {
	return len(solution.Selected(s.Graph.VRFs[vrf.Index].Main)) > 0
}

// A Diagnosis implements forwarding.Diagnosis.
type Diagnosis struct {
	*scene
	*drops
	*routes
	*sessions
}

// New takes the routes of a scenario. With opaque, it relies on none of them.
func New(in fib.FIB, configs *cause.Configs, opaque bool) *Diagnosis {
	s := &scene{in, configs, opaque}
	d := &Diagnosis{
		scene: s, drops: &drops{scene: s, lines: map[*ir.Router]filter.Lines{}}, sessions: &sessions{scene: s},
		routes: &routes{scene: s, clauses: map[policyName]*clauses{}, found: map[lack][]cause.Cause{}},
	}
	d.drops.routes, d.routes.sessions, d.sessions.drops = d.routes, d.sessions, d.drops
	return d
}

type policyName struct {
	router *ir.Router
	name   string
}

type clauses struct {
	cause.Labelled
	*policy.Clauses
}

// Unsettled implements forwarding.Diagnosis.
func (d *Diagnosis) Unsettled(class netip.Prefix) (routers []string, never bool) {
	defer d.Trim()
	e := d.Graph.Table.Exact(ir.FromNetip(class))
	s := d.solve(e)
	if s == nil || !s.HasOpenRIB() {
		return nil, false
	}
	// A router that only listens to the others is open too. Those that matter hear from one that hears from them.
	hears := map[int32][]int32{}
	for rib := range s.RIBs() {
		for _, c := range s.Selected(rib) {
			if edge := s.EdgeOf(&c); edge != nil && s.IsOpen(rib) && s.IsOpen(edge.From) {
				hears[rib] = append(hears[rib], edge.From)
			}
		}
	}
	for rib := range hears {
		if leadsBack(hears, rib) {
			routers = append(routers, d.Graph.RouterOf(rib).Name)
		}
	}
	slices.Sort(routers)
	found, complete := cases.Of(d.View, e)
	d.Release(found)
	return slices.Compact(routers), complete && len(found) == 0
}

func leadsBack(next map[int32][]int32, start int32) bool {
	seen := map[int32]bool{}
	for queue := slices.Clone(next[start]); len(queue) > 0 && !seen[start]; queue = queue[1:] {
		if !seen[queue[0]] {
			seen[queue[0]], queue = true, append(queue, next[queue[0]]...)
		}
	}
	return seen[start]
}

// nameOf writes a VRF as a source is written.
func nameOf(vrf *ir.VRF) string {
	if vrf.Name == "default" {
		return vrf.Router.Name
	}
	return vrf.Router.Name + "[" + vrf.Name + "]"
}
