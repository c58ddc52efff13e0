// Package change finds where two versions of a network treat packets differently.
//
// Classes and groups differ between the two, so it cuts the addresses into pieces that lie in one cell of each.
// For each piece it compares a digest of what is predicted for each source, and has Batfish trace the packets
// of those that may differ, in both versions. Only a difference that Batfish shows is reported.
package change

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
	"bonsai/internal/paths"
	"bonsai/query/internal/plan"
)

// The two versions, as indexes.
const (
	Before = iota
	After
)

// A Match says which routers and ports of two versions are the same.
type Match struct {
	// Routers holds those that are in both, in the order of their later names.
	Routers [][2]*ir.Router
	// Only names the routers that are in one version only.
	Only [2][]string
	// OnlySources names the VRFs of matched routers in which a packet can start in one version only.
	OnlySources [2][]string
	// ports holds the host ports that must be compared apart from their routers.
	ports [][2]*ir.Interface
}

// NewMatch pairs routers by name. Of the rest, two are one router renamed if they alone have the same addresses,
// or else the same files.
func NewMatch(sides [2]*plan.Classes) *Match {
	m := &Match{}
	var left [2][]*ir.Router
	for side, classes := range sides {
		for _, r := range classes.Topology.Routers {
			if other := sides[1-side].Topology.ByName[r.Name]; other == nil {
				left[side] = append(left[side], r)
			} else if side == Before {
				m.Routers = append(m.Routers, [2]*ir.Router{r, other})
			}
		}
	}
	for _, identity := range []func(*ir.Router) string{addressesOf, filesOf} {
		left = m.pair(left, identity)
	}
	slices.SortFunc(m.Routers, func(a, b [2]*ir.Router) int { return cmp.Compare(a[After].Name, b[After].Name) })
	for side := range sides {
		for _, r := range left[side] {
			m.Only[side] = append(m.Only[side], r.Name)
		}
		slices.Sort(m.Only[side])
	}
	for _, pair := range m.Routers {
		m.compareSources(sides, pair)
	}
	return m
}

// pair matches the routers that have an identity which no other has, and returns the rest.
func (m *Match) pair(routers [2][]*ir.Router, identity func(*ir.Router) string) (left [2][]*ir.Router) {
	having := map[string][2][]*ir.Router{}
	for side := range routers {
		for _, r := range routers[side] {
			both := having[identity(r)]
			both[side] = append(both[side], r)
			having[identity(r)] = both
		}
	}
	for side := range routers {
		for _, r := range routers[side] {
			if both := having[identity(r)]; identity(r) == "[]" || len(both[Before]) != 1 || len(both[After]) != 1 {
				left[side] = append(left[side], r)
			} else if side == Before {
				m.Routers = append(m.Routers, [2]*ir.Router{r, both[After][0]})
			}
		}
	}
	return left
}

func addressesOf(r *ir.Router) string {
	var all []ir.IP
	for _, port := range r.Interfaces {
		for _, a := range port.Addresses {
			all = append(all, a.IP)
		}
	}
	slices.Sort(all)
	return fmt.Sprint(all)
}

func filesOf(r *ir.Router) string { return fmt.Sprintf("%q", r.Files) }

func (m *Match) compareSources(sides [2]*plan.Classes, pair [2]*ir.Router) {
	for side, r := range pair {
		for _, vrf := range r.VRFs {
			if sends(r, vrf.Name) && !sends(pair[1-side], vrf.Name) {
				m.OnlySources[side] = append(m.OnlySources[side], paths.Source(pair[After].Name, vrf.Name))
			}
		}
	}
	for _, now := range pair[After].Interfaces {
		was := formerPort(pair[Before], now)
		if was == nil {
			continue
		}
		before := sides[Before].Forwarding.Entrance(was, netip.Addr{})
		if after := sides[After].Forwarding.Entrance(now, netip.Addr{}); !followsRouter(before, after) {
			m.ports = append(m.ports, [2]*ir.Interface{was, now})
		}
	}
}

func sends(r *ir.Router, vrf string) bool {
	return slices.ContainsFunc(r.Interfaces, func(i *ir.Interface) bool { return i.Active && i.VRF.Name == vrf })
}

// formerPort returns the port that had the same hosts: that of the same subnet, or else of the same name.
func formerPort(was *ir.Router, now *ir.Interface) (former *ir.Interface) {
	if !plan.FacesHosts(now) {
		return nil
	}
	for _, port := range was.Interfaces {
		sameSubnet := plan.FacesHosts(port) && port.VRF.Name == now.VRF.Name &&
			port.Addresses[0].Masked() == now.Addresses[0].Masked()
		if sameSubnet || former == nil && port.Name == now.Name && plan.FacesHosts(port) {
			former = port
		}
	}
	return former
}

// followsRouter holds if a port's packets can change only as those of its router do.
func followsRouter(before, after forwarding.Entrance) bool {
	return before.OnlyFilters && after.OnlyFilters && before.Key == after.Key
}
