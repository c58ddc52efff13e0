package survey

import (
	"fmt"
	"slices"
	"testing"

	"bonsai/internal/failure"
	"bonsai/internal/ir"
)

// bundled makes each link of a fabric a port channel of two cables. In every third network the first of them stays
// up without its members, which only the outage of the pair shows.
func bundled(seed uint64) (Network, *failure.Question) {
	n := fabric(seed)
	var cables []failure.Element
	for _, port := range slices.Clone(n.Interfaces) {
		for i := 0; i < 2 && len(port.Neighbours) > 0 && port.Index < port.Neighbours[0].Index; i++ {
			cable := failure.Outage{Switched: true}
			for _, bundle := range []*ir.Interface{port, port.Neighbours[0]} {
				member := n.AddPort(bundle.VRF, fmt.Sprint(bundle.Name, "/", i), "")
				member.Bundle, cable.Down = bundle, append(cable.Down, member)
			}
			cables = append(cables, failure.Element{Outage: cable})
		}
	}
	network, q := ask(n, true)
	q.Elements = append(q.Elements[:len(n.Routers)], cables...)
	q.Together = func(failed failure.Set) failure.Outage {
		a, b := q.Elements[failed[0]].Down, q.Elements[failed[1]].Down
		both := failure.Outage{Down: slices.Concat(a, b)}
		staysUp := seed%3 == 0 && a[0] == cables[0].Down[0]
		if a[0].Bundle == b[0].Bundle && !staysUp {
			both.Down = append(both.Down, a[0].Bundle, a[1].Bundle)
		}
		return both
	}
	return network, q
}

func TestTheReducedSearchHoldsForPortChannels(t *testing.T) {
	holdAgainstTryingEach(t, seeds/3, bundled)
}
