// Package paths compares the paths that one packet takes in a network with those that it takes in
// the network's slice, group by group.
package paths

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"bonsai/compress"
)

// A Path is one way that a packet goes: the routers it passes, the source too, and how it ends.
type Path struct {
	Disposition string
	Hops        []string
}

// MarshalJSON writes the path as [disposition, [hop, ...]].
func (p Path) MarshalJSON() ([]byte, error) { return json.Marshal([]any{p.Disposition, p.Hops}) }

// UnmarshalJSON reads what MarshalJSON writes.
func (p *Path) UnmarshalJSON(data []byte) error {
	return json.Unmarshal(data, &[]any{&p.Disposition, &p.Hops})
}

// A Set holds every path of one packet, by [Source].
type Set map[string][]Path

// Source names the place where a packet starts: "router", or "router[vrf]" outside the default VRF.
func Source(router, vrf string) string {
	if vrf == "default" {
		return router
	}
	return router + "[" + vrf + "]"
}

// PortSource names the packets that come in by a router's port.
func PortSource(router, port string) string { return router + "[" + port + "]" }

// A Lens shows paths as far as a slice promises to keep them: as a disposition and the groups
// passed or, where the slice declares a tie, the number of routers passed.
type Lens struct {
	groups []compress.Group
	leader map[string]string // a router's group, by its first member
	tied   bool
}

// Through returns the lens of a slice.
func Through(slice *compress.Slice) *Lens {
	l := &Lens{groups: slice.Groups(), leader: map[string]string{}, tied: len(slice.Ties) > 0}
	for _, g := range l.groups {
		for _, member := range g.Members {
			l.leader[member] = g.Members[0]
		}
	}
	return l
}

// A View maps each group and VRF in which a packet can start to the distinct behaviours of its
// routers, sorted. A behaviour describes all paths from one router.
type View map[string][]string

// View describes the paths of a network or of its slice.
func (l *Lens) View(set Set) View {
	view := View{}
	for source, paths := range set {
		router, _, _ := strings.Cut(source, "[")
		key := l.group(router) + source[len(router):]
		view[key] = append(view[key], l.behaviour(paths))
	}
	for key, behaviours := range view {
		slices.Sort(behaviours)
		view[key] = slices.Compact(behaviours)
	}
	return view
}

func (l *Lens) group(router string) string {
	if leader, ok := l.leader[router]; ok {
		return leader
	}
	return router + " (in no group)"
}

func (l *Lens) behaviour(paths []Path) string {
	var described []string
	for _, path := range paths {
		if l.tied {
			described = append(described, fmt.Sprintf("%s after %d", path.Disposition, len(path.Hops)))
			continue
		}
		groups := make([]string, len(path.Hops))
		for i, hop := range path.Hops {
			groups[i] = l.group(hop)
		}
		described = append(described, strings.Join(groups, ">")+" "+path.Disposition)
	}
	slices.Sort(described)
	return "{" + strings.Join(slices.Compact(described), ", ") + "}"
}

// CheckGroups returns an error if members of a group forward differently in the full network. A
// split group may show as many behaviours as it keeps routers.
func (l *Lens) CheckGroups(full Set) error {
	allowed := map[string]int{}
	for _, g := range l.groups {
		allowed[g.Members[0]] = 1
		if g.Split {
			allowed[g.Members[0]] = len(g.Kept)
		}
	}
	view := l.View(full)
	for _, key := range slices.Sorted(maps.Keys(view)) {
		leader, _, _ := strings.Cut(key, "[")
		if len(view[key]) > allowed[leader] {
			return fmt.Errorf("the group of %s merges routers that forward differently: %s", key, strings.Join(view[key], " and "))
		}
	}
	return nil
}

// Compare returns an error if some group behaves otherwise in the slice than in the full network.
// It does not excuse a decisive tie: that is for the caller to do.
func (l *Lens) Compare(full, slice Set) error {
	if err := l.CheckGroups(full); err != nil {
		return err
	}
	want, got := l.View(full), l.View(slice)
	keys := slices.AppendSeq(slices.Collect(maps.Keys(want)), maps.Keys(got))
	slices.Sort(keys)
	for _, key := range keys {
		if !slices.Equal(want[key], got[key]) {
			return fmt.Errorf("from the group of %s: slice %v, full network %v", key, got[key], want[key])
		}
	}
	return nil
}
