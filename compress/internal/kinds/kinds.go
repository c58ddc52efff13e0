// Package kinds indexes a network's routers: by name, by link, and by the kind that says all of a router
// which no route reaches. With those it holds the groups of a class in little memory.
package kinds

import (
	"cmp"
	"fmt"
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/cells"
	"bonsai/compress/internal/filter"
	"bonsai/internal/ir"
)

// An Index is read-only.
type Index struct {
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

	// rank gives each router's place in ByName.
	rank []int32
}

// A Kind is the routers that packets can enter alike, and so all that need be known of those that have
// no route.
type Kind struct {
	Members []*ir.Router
	// Sources names the VRFs in which a packet can start.
	Sources []string
	// Entrances are the ports of the first member that filter what hosts send.
	Entrances []*ir.Interface
}

// NewIndex needs no routes, and so can run while the SRP is being built.
func NewIndex(net *ir.Network, filters *filter.Filters) Index {
	x := Index{Linked: make([][]int32, len(net.Routers)), DestinationTests: cells.DestinationTests(net, filters)}
	x.ByName = slices.SortedFunc(slices.Values(net.Routers),
		func(a, b *ir.Router) int { return cmp.Compare(a.Name, b.Name) })
	x.rank = make([]int32, len(net.Routers))
	for place, r := range x.ByName {
		x.rank[r.Index] = int32(place)
	}
	kinds := map[string]int32{}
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
		x.KindOf, x.Kinds[id].Members = append(x.KindOf, id), append(x.Kinds[id].Members, r)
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
			kind.Entrances = append(kind.Entrances, i)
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

// Names lists some routers' names in order.
func (x *Index) Names(routers []int32) []string {
	places, names := make([]int32, len(routers)), make([]string, len(routers))
	for i, r := range routers {
		places[i] = x.rank[r]
	}
	slices.Sort(places)
	for i, place := range places {
		names[i] = x.ByName[place].Name
	}
	return names
}
