package abstraction

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/cells"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/srp"
	"bonsai/internal/ir"
)

// A Network holds what every class needs to know. It is safe for concurrent use.
type Network struct {
	*srp.Graph
	Routers
}

// Routers indexes a network's routers.
type Routers struct {
	Kinds []Kind
	// KindOf is indexed by router.
	KindOf []int32
	ByName []*ir.Router
	// Linked lists the routers that each has a layer-3 link with, in order.
	Linked [][]int32
	// DestinationTests is as [cells.DestinationTests] gives it.
	DestinationTests []bdd.Node
	// HasUnknownRules is true if some ACL or NAT rule was not understood.
	HasUnknownRules bool

	// vrfNames is sorted, and vrfName gives each VRF's place in it.
	vrfNames []string
	vrfName  []int32
}

// A Kind is the routers that packets can enter alike, and so all that need be known of those that have
// no route.
type Kind struct {
	members []*ir.Router
	// Sources names the VRFs in which a packet can start.
	Sources []string
	// entrances are the ports of the first member that filter what hosts send.
	entrances []*ir.Interface
}

// IndexRouters needs no routes, and so can run while the SRP is being built.
func IndexRouters(net *ir.Network, filters *filter.Filters) Routers {
	x := Routers{Linked: make([][]int32, len(net.Routers)), DestinationTests: cells.DestinationTests(net, filters)}
	x.ByName = slices.SortedFunc(slices.Values(net.Routers), func(a, b *ir.Router) int { return cmp.Compare(a.Name, b.Name) })
	names, kinds := map[string]bool{}, map[string]int32{}
	for _, vrf := range net.VRFs {
		names[vrf.Name] = true
	}
	x.vrfNames = slices.Sorted(maps.Keys(names))
	for _, vrf := range net.VRFs {
		n, _ := slices.BinarySearch(x.vrfNames, vrf.Name)
		x.vrfName = append(x.vrfName, int32(n))
	}
	for _, link := range net.Links {
		x.Linked[link.A], x.Linked[link.B] = append(x.Linked[link.A], link.B), append(x.Linked[link.B], link.A)
	}
	for _, r := range net.Routers {
		kind, key := describeKind(r, filters)
		id, ok := kinds[key]
		if !ok {
			id = int32(len(x.Kinds))
			kinds[key], x.Kinds = id, append(x.Kinds, kind)
		}
		x.KindOf, x.Kinds[id].members = append(x.KindOf, id), append(x.Kinds[id].members, r)
	}
	x.HasUnknownRules = slices.ContainsFunc(net.Interfaces, func(i *ir.Interface) bool {
		port := filters.Rules(i)
		return port.In.Unknown != "" || port.Out.Unknown != ""
	})
	return x
}

func describeKind(r *ir.Router, filters *filter.Filters) (kind Kind, key string) {
	var rules []string
	for _, vrf := range r.VRFs {
		if slices.ContainsFunc(vrf.Interfaces, func(i *ir.Interface) bool { return i.Active }) {
			kind.Sources = append(kind.Sources, vrf.Name)
		}
	}
	for _, i := range r.Interfaces {
		if port := filters.Port(i); port != nil && i.Active && facesHosts(i) {
			kind.entrances = append(kind.entrances, i)
			steering := filter.SteeringKey(filters, port, func(set bdd.Node) bdd.Node { return set })
			rules = append(rules, fmt.Sprintf("%q %v %d %q", i.VRF.Name, port.In, port.Ingress, steering))
			if port.In.Unknown != "" {
				rules = append(rules, r.Name)
			}
		}
	}
	slices.Sort(kind.Sources)
	slices.Sort(rules)
	return kind, fmt.Sprintf("%q %q", kind.Sources, slices.Compact(rules))
}

// facesHosts reports whether packets can come in from something that is not in the snapshot.
func facesHosts(i *ir.Interface) bool {
	return !i.Loopback && slices.ContainsFunc(i.Addresses, func(a ir.Address) bool {
		first, last := a.Hosts()
		return int64(last-first) > int64(len(i.Neighbours))
	})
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
