package survey

import (
	"fmt"
	"slices"
	"testing"

	"bonsai/internal/failure"
	"bonsai/internal/ir"
)

// managed puts all routers of a fabric on one LAN, and asks about that alone.
func managed(seed uint64) (Network, *failure.Question) {
	n := fabric(seed)
	var lan []*ir.Interface
	for i, r := range n.Routers {
		lan = append(lan, n.AddPort(r.VRFs[0], "management", fmt.Sprintf("192.0.2.%d/24", i+1)))
	}
	_, q := ask(n, true) // before the LAN has neighbours, which would pass for the ends of links
	for _, port := range lan {
		q.Elements = append(q.Elements, failure.Element{Outage: failure.Outage{Down: []*ir.Interface{port}}})
		port.Neighbours = slices.DeleteFunc(slices.Clone(lan), func(other *ir.Interface) bool { return other == port })
	}
	q.Classes = append(q.Classes[:0], lan[0].Addresses[0].Masked().Netip())
	network, _ := ask(n, true)
	return network, q
}

func TestTheReducedSearchHoldsForAManagementLAN(t *testing.T) {
	holdAgainstTryingEach(t, seeds/6, managed)
}
