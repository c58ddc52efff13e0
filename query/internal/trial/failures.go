package trial

import (
	"slices"

	"bonsai/internal/failure"
	"bonsai/internal/forwarding"
)

// Narrow makes a question about failures one about a claim. The question comes with every VRF for a source.
func Narrow(q *failure.Question, c *Claim) {
	q.Sources = slices.DeleteFunc(q.Sources, func(s failure.Source) bool {
		return !c.sources.Routers.Has(s.VRF.Router.Name) || c.FromVRF != "" && s.VRF.Name != c.FromVRF
	})
	q.Packets, q.Only = []forwarding.Range{c.Headers.To(nil)}, nil
	for _, port := range c.sources.Ports {
		q.Sources = append(q.Sources, failure.Source{VRF: port.VRF, Port: port, Packets: len(q.Packets)})
		q.Packets = append(q.Packets, c.Headers.From(c.senders(port)).To(nil))
	}
	q.Demand = failure.Demand{Waypoints: c.waypoints, Within: c.Within, Never: failure.Bypasses | failure.TooLong}
	if c.MustArrive {
		q.Never |= failure.Dispositions &^ failure.Arrives
	}
	if c.Isolated {
		q.Never = failure.Arrives
	}
}
