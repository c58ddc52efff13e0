package abstraction

import (
	"encoding/binary"
	"slices"

	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/kinds"
	"bonsai/compress/internal/srp"
	"bonsai/internal/ir"
)

// A Network holds what every class needs to know. It is safe for concurrent use.
type Network struct {
	*srp.Graph
	Routers
}

// Routers indexes a network's routers and VRFs.
type Routers struct {
	kinds.Index
	// vrfNames is sorted, and vrfName gives each VRF's place in it.
	vrfNames []string
	vrfName  []int32
}

// IndexRouters needs no routes, and so can run while the SRP is being built.
func IndexRouters(net *ir.Network, filters *filter.Filters) Routers {
	x := Routers{Index: kinds.NewIndex(net, filters)}
	for _, vrf := range net.VRFs {
		x.vrfNames = append(x.vrfNames, vrf.Name)
	}
	slices.Sort(x.vrfNames)
	x.vrfNames = slices.Compact(x.vrfNames)
	for _, vrf := range net.VRFs {
		n, _ := slices.BinarySearch(x.vrfNames, vrf.Name)
		x.vrfName = append(x.vrfName, int32(n))
	}
	return x
}

// identity names a router alike in every snapshot, and sorts by address so that no result depends on names.
func identity(r *ir.Router) string {
	lowest := ^ir.IP(0)
	for _, i := range r.Interfaces {
		for _, a := range i.Addresses {
			lowest = min(lowest, a.IP)
		}
	}
	return string(binary.BigEndian.AppendUint32(nil, uint32(lowest))) + r.Name
}
