package abstraction

import "slices"

// Names lists some routers' names in order.
func (n *Network) Names(routers []int32) []string {
	names := make([]string, len(routers))
	for i, r := range routers {
		names[i] = n.Net.Routers[r].Name
	}
	slices.Sort(names)
	return names
}
