package survey

import (
	"slices"
	"strings"

	"bonsai/compress/internal/diagnose"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/cause"
	"bonsai/internal/failure"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// maxDrops bounds the places that are looked at for the causes of one effect.
const maxDrops = 16

// Causes implements [failure.Survey].
func (s *Survey) Causes(configs *cause.Configs, found failure.Case, e failure.Effect) []cause.Cause {
	w, c := s.worker(), s.classes[found.Class]
	defer s.release(w)
	w.enter(found.Failed, false)
	if _, shape, _ := w.send(c, &c.probes()[e.Probe]); shape == 0 {
		return nil
	}
	var drops []forwarding.Drop
	for i := 0; i < len(e.Sources) && len(drops) < maxDrops; i++ {
		for _, drop := range w.walker.Drops(&s.Sources[e.Sources[i]], e.Ends&^failure.Arrives&^failure.Unknown) {
			if !slices.Contains(drops, drop) {
				drops = append(drops, drop)
			}
		}
	}
	diagnosis := diagnose.New(w.solved(), configs, false)
	var causes []cause.Cause
	for _, drop := range drops[:min(len(drops), maxDrops)] {
		for _, found := range towardsFailed(diagnosis.Dropped(drop), w.outage.Down) {
			for _, router := range []string{found.Router, drop.Router} {
				if lost, ok := lastSession(w, configs, router, found); ok {
					found = lost
				}
			}
			causes = append(causes, found)
		}
	}
	return cause.Merge(causes)
}

// towardsFailed narrows the static routes of a router to those whose next hop has failed, if there are any.
func towardsFailed(causes []cause.Cause, down []*ir.Interface) []cause.Cause {
	var stale []cause.Cause
	for _, c := range causes {
		words := strings.Fields(c.Detail)
		isNextHop := func(port *ir.Interface) bool { return slices.Contains(words, port.Primary.String()) }
		if c.Kind == cause.StaticRoute && slices.ContainsFunc(down, isNextHop) {
			stale = append(stale, c)
		}
	}
	if stale == nil {
		return causes
	}
	return stale
}

// lastSession blames a route that is not passed on on the lack of a second session, if the router has lost all
// those that routing carries.
func lastSession(w *worker, configs *cause.Configs, router string, vague cause.Cause) (cause.Cause, bool) {
	if vague.Kind != cause.NotAnnounced && vague.Kind != cause.NoRoute {
		return vague, false
	}
	r, c := w.Net.ByName[router], cause.Cause{Kind: cause.Session, Structure: "router bgp"}
	for id, connection := range w.Connections {
		near := slices.IndexFunc(connection.Ends[:], func(end *ir.VRF) bool { return end.Router == r })
		if near < 0 || w.States[id] != topology.Up || slices.Contains(w.Overlays, int32(id)) {
			continue
		}
		if w.solved().States[id] != topology.Down {
			return vague, false
		}
		c.Neighbours = append(c.Neighbours, connection.Ends[1-near].Router.Name)
	}
	c.Detail = "it has no BGP session to fall back on, once it loses that with"
	return configs.At(r, c, cause.Mention{Words: "router bgp"}, cause.Mention{Words: "bgp"}), c.Neighbours != nil
}
