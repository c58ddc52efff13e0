// Package cause says why a packet is dropped or a route is missing, in the words of the router's own config, and
// finds the line. Package diagnose, under compress, works out what is to blame.
package cause

import (
	"cmp"
	"slices"
)

// The kinds of cause.
const (
	ACL           = "acl"
	DiscardRoute  = "discard-route"
	StaticRoute   = "static-route"
	NAT           = "nat"
	PolicyRouting = "policy-routing"
	// Policy is a route map, prefix list, community or aggregate that stops a route.
	Policy = "policy"
	// Session is a BGP session or an IGP adjacency that does not come up.
	Session = "session"
	NextHop = "next-hop"
	// Protocol is a rule of a routing protocol, such as loop prevention.
	Protocol     = "protocol"
	NotAnnounced = "not-announced"
	NoRoute      = "no-route"
	// Unanswered is a next hop or a destination that does not answer ARP.
	Unanswered = "unanswered"
)

// A Cause is something in one router's configuration.
type Cause struct {
	Kind   string `json:"kind"`
	Router string `json:"router"`
	// Structure names what is to be changed, such as a clause of a route map. It has no line or sequence number
	// of an ACL, which other edits would move.
	Structure string `json:"structure,omitempty"`
	// Detail says what it does. If there are neighbours, it ends so that their names can follow.
	Detail     string   `json:"detail"`
	Neighbours []string `json:"neighbours,omitempty"`
	Interfaces []string `json:"interfaces,omitempty"`
	File       string   `json:"file,omitempty"`
	// Line is zero if it was not found.
	Line int `json:"line,omitempty"`
}

func compare(a, b Cause) int {
	return cmp.Or(cmp.Compare(a.Router, b.Router), cmp.Compare(a.Kind, b.Kind),
		cmp.Compare(a.Structure, b.Structure), cmp.Compare(a.Detail, b.Detail))
}

// Merge sorts causes, and makes one of those that differ only in their neighbours and interfaces.
func Merge(lists ...[]Cause) (merged []Cause) {
	all := slices.Concat(lists...)
	slices.SortStableFunc(all, compare)
	for _, c := range all {
		if n := len(merged) - 1; n >= 0 && compare(merged[n], c) == 0 {
			merged[n].Neighbours = union(merged[n].Neighbours, c.Neighbours)
			merged[n].Interfaces = union(merged[n].Interfaces, c.Interfaces)
		} else {
			merged = append(merged, c)
		}
	}
	return merged
}

func union(a, b []string) []string {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}
