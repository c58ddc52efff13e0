package compress

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter"
	"bonsai/internal/ir"
)

// A routerIndex holds what every class needs to know about the routers.
type routerIndex struct {
	// vrfName numbers each VRF's name; equal names on different routers get one number.
	vrfName []int32
	kinds   []routerKind
	kindOf  []int32
	byName  []*ir.Router
	// linked lists the routers that each has a layer-3 link with, in order.
	linked [][]int32
	// dstTests holds every set of packets, in any rule, that depends on the destination address.
	dstTests []bdd.Node
	// hasUnknownRules is true if some ACL or NAT rule was not understood.
	hasUnknownRules bool
}

// A routerKind is the routers that packets can enter alike, and so all that need be known of those
// that have no route.
type routerKind struct {
	members []*ir.Router
	// sources names the VRFs in which a packet can start.
	sources []string
	// entrances are the ports of the first member that filter what hosts send.
	entrances []*ir.Interface
}

func indexRouters(net *ir.Network, filters *filter.Filters) routerIndex {
	x := routerIndex{linked: make([][]int32, len(net.Routers))}
	x.byName = slices.SortedFunc(slices.Values(net.Routers), func(a, b *ir.Router) int { return cmp.Compare(a.Name, b.Name) })
	names, kinds := map[string]int32{}, map[string]int32{}
	for _, vrf := range net.VRFs {
		names[vrf.Name] = 0
	}
	sorted := slices.Sorted(maps.Keys(names))
	for _, vrf := range net.VRFs {
		n, _ := slices.BinarySearch(sorted, vrf.Name)
		x.vrfName = append(x.vrfName, int32(n))
	}
	for _, link := range net.Links {
		x.linked[link.A], x.linked[link.B] = append(x.linked[link.A], link.B), append(x.linked[link.B], link.A)
	}
	for _, r := range net.Routers {
		kind, key := describeKind(r, filters)
		id, ok := kinds[key]
		if !ok {
			id = int32(len(x.kinds))
			kinds[key], x.kinds = id, append(x.kinds, kind)
		}
		x.kindOf, x.kinds[id].members = append(x.kindOf, id), append(x.kinds[id].members, r)
	}
	for _, i := range net.Interfaces {
		if port := filters.Port(i); port != nil {
			x.dstTests = append(append(append(x.dstTests, port.In.Tests...), port.Out.Tests...), port.ExtraARP)
			x.hasUnknownRules = x.hasUnknownRules || port.In.Unknown != "" || port.Out.Unknown != ""
		}
	}
	slices.Sort(x.dstTests)
	x.dstTests = slices.DeleteFunc(slices.Compact(x.dstTests), func(set bdd.Node) bool {
		_, uniform := filters.Within(set, ir.Prefix{})
		return uniform
	})
	return x
}

func describeKind(r *ir.Router, filters *filter.Filters) (kind routerKind, key string) {
	var rules []string
	for _, vrf := range r.VRFs {
		if slices.ContainsFunc(vrf.Interfaces, func(i *ir.Interface) bool { return i.Active }) {
			kind.sources = append(kind.sources, vrf.Name)
		}
	}
	for _, i := range r.Interfaces {
		if port := filters.Port(i); port != nil && i.Active && facesHosts(i) {
			kind.entrances = append(kind.entrances, i)
			rules = append(rules, fmt.Sprintf("%q %v %d", i.VRF.Name, port.In, port.Ingress))
			if port.In.Unknown != "" {
				rules = append(rules, r.Name)
			}
		}
	}
	slices.Sort(kind.sources)
	slices.Sort(rules)
	return kind, fmt.Sprintf("%q %q", kind.sources, slices.Compact(rules))
}

// facesHosts reports whether packets can come in from something that is not in the snapshot.
func facesHosts(i *ir.Interface) bool {
	return !i.Loopback && slices.ContainsFunc(i.Addresses, func(a ir.Address) bool {
		first, last := a.Hosts()
		return int64(last-first) > int64(len(i.Neighbours))
	})
}
