package query

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/change"
	"bonsai/query/internal/lift"
	"bonsai/query/internal/trial"
)

// A ChangeKind says whether a [Change] is for the worse.
type ChangeKind string

// The kinds of [Change], in the order listed. To be accepted or delivered is better than to exit the network, as
// a packet for a lost subnet may well do, and that is better than to be dropped.
const (
	Lost   ChangeKind = "lost"   // the packet's best or worst path ends worse than it did
	Gained ChangeKind = "gained" // either ends better, and neither worse
	Length ChangeKind = "length" // it arrives as it did, after other numbers of routers
	Other  ChangeKind = "other"  // its paths end otherwise or elsewhere, but no better or worse
)

// A Change holds the sources for which some packet to some destinations has the same old and new outcomes. Another
// packet may put a source in a second one.
type Change struct {
	Kind ChangeKind `json:"kind"`
	// Class is the prefix of the destinations' class, in the version in which it is narrower.
	Class        netip.Prefix   `json:"class"`
	Destinations []netip.Prefix `json:"destinations"`
	// Sources are written as in [Row]. A host port is listed only where it differs otherwise than its router.
	Sources []string `json:"sources"`
	// Either is true if routing could settle another way, in either version.
	Either bool      `json:"either"`
	Before []Outcome `json:"before"`
	After  []Outcome `json:"after"`
	// SomePackets is true if other packets fare otherwise, and Partly if other addresses may.
	SomePackets bool `json:"some_packets,omitempty"`
	Partly      bool `json:"partly,omitempty"`
	// Expected names the statement that demands the change.
	Expected string  `json:"expected,omitempty"`
	Example  Example `json:"example"`
	// The paths are two of the example's that differ. They are given for the first 200 changes of each kind.
	PathBefore Path `json:"path_before,omitzero"`
	PathAfter  Path `json:"path_after,omitzero"`
	// Files names the changed files that are the likely cause: those of the routers on the example's paths, and
	// of those that behave like no unchanged router for this class.
	Files []string `json:"files"`
}

// changesWithPaths bounds the classes that are solved again to name the routers on a path.
const changesWithPaths = 200

// A draft is a change, with what its example was made from.
type draft struct {
	Change
	piece  *change.Confirmation
	shown  change.Difference
	source [2]lift.Source
}

// describe fills in the result.
func (d *differ) describe(confirmed []*change.Confirmation) {
	var drafts []*draft
	merged := map[string]*draft{} // the pieces of a class that differ alike make one change
	for _, c := range confirmed {
		d.noteDoubts(c)
		for _, next := range d.draftsOf(c) {
			key := fmt.Sprint(next.Class, next.Before, next.After, next.Either, next.SomePackets, next.Partly,
				next.Expected, next.Sources)
			known := merged[key]
			if known == nil {
				merged[key], drafts = next, append(drafts, next)
				continue
			}
			all := addrs.Union(known.Destinations, next.Destinations)
			if hostsFirst(next, known) < 0 {
				*known = *next
			}
			known.Destinations = all
		}
	}
	kinds := []ChangeKind{Lost, Gained, Length, Other}
	classes := []compress.Kind{compress.Subnet, compress.Routed, compress.Other, compress.Loopback, compress.Link}
	slices.SortStableFunc(drafts, func(a, b *draft) int {
		return cmp.Or(slices.Index(kinds, a.Kind)-slices.Index(kinds, b.Kind),
			slices.Index(classes, a.piece.Class().Kind)-slices.Index(classes, b.piece.Class().Kind),
			a.Class.Compare(b.Class), hostsFirst(a, b))
	})
	shared, listed := d.files.Shared(d.Sides), map[ChangeKind]int{}
	for _, next := range drafts {
		listed[next.Kind]++
		next.Files = shared
		if listed[next.Kind] <= changesWithPaths {
			d.explain(next)
		} else {
			next.Files = d.files.Changed
		}
		d.result.Results = append(d.result.Results, next.Change)
	}
}

// hostsFirst puts the addresses that a server can have before those of routers, and a subnet's two ends last.
func hostsFirst(a, b *draft) int {
	rank := func(d *draft) (rank int) {
		for side, slice := range d.piece.Slices {
			if cell := slice.Cells[d.piece.Cells[side]]; cell.Edge {
				rank += 2
			} else if cell.Owned {
				rank++
			}
		}
		return rank
	}
	return rank(a) - rank(b)
}

// draftsOf sorts the sources of a piece by how they differ.
func (d *differ) draftsOf(c *change.Confirmation) (drafts []*draft) {
	for _, diff := range c.Differences {
		before, after := publicOutcomes(diff.Outcomes(change.Before)), publicOutcomes(diff.Outcomes(change.After))
		for _, source := range diff.Sources {
			name, expected := source[change.After].String(),
				trial.DemandFor(d.claims, c.Piece, diff, source[change.After])
			i := slices.IndexFunc(drafts, func(x *draft) bool {
				return x.Expected == expected && slices.Equal(x.Before, before) && slices.Equal(x.After, after)
			})
			if i < 0 {
				i, drafts = len(drafts), append(drafts, &draft{piece: c, Change: Change{
					Kind: kindOf(before, after), Class: c.Class().Prefix, Destinations: c.Addresses,
					Either: c.Open, Partly: c.Mixed, Before: before, After: after, Expected: expected,
				}})
			}
			x, router := drafts[i], source[change.After]
			router.Port = nil
			if source[change.After].Port != nil && slices.Contains(x.Sources, router.String()) {
				continue // routers come before ports, and the router says it all
			}
			if x.Sources == nil || name < x.source[change.After].String() {
				x.shown, x.source = diff, source
			}
			x.Sources, x.SomePackets = append(x.Sources, name), x.SomePackets || !diff.Always
		}
	}
	for _, x := range drafts {
		slices.Sort(x.Sources)
		x.Sources = slices.Compact(x.Sources)
		side := change.After
		if x.shown.Units[change.Before].Mixed() { // only there was the address chosen
			side = change.Before
		}
		x.Example = exampleOf(lift.NewWitness(x.shown.Flows[side], x.Sources[0], c.Addresses))
		x.Example.Outcomes = nil
	}
	return drafts
}

func kindOf(before, after []Outcome) ChangeKind {
	worstBefore, bestBefore := endings(before)
	worstAfter, bestAfter := endings(after)
	sameEnd := func(a, b Outcome) bool { return a.Disposition == b.Disposition }
	ends := func(outcomes []Outcome) []Outcome { return slices.CompactFunc(slices.Clone(outcomes), sameEnd) }
	switch {
	case worstAfter < worstBefore || bestAfter < bestBefore:
		return Lost
	case worstAfter > worstBefore || bestAfter > bestBefore:
		return Gained
	case bestAfter > 0 && slices.EqualFunc(ends(before), ends(after), sameEnd):
		return Length
	}
	return Other
}

var merits = map[string]int{trace.Accepted: 2, trace.DeliveredToSubnet: 2, trace.ExitsNetwork: 1}

func endings(outcomes []Outcome) (worst, best int) {
	worst = merits[outcomes[0].Disposition]
	for _, o := range outcomes {
		worst, best = min(worst, merits[o.Disposition]), max(best, merits[o.Disposition])
	}
	return worst, best
}

// explain adds the example's paths in real routers, and the changed files.
func (d *differ) explain(x *draft) {
	files := slices.Clone(x.Files)
	for _, side := range []int{change.After, change.Before} {
		path := []*Path{&x.PathBefore, &x.PathAfter}[side]
		classes, u, slice, flow := d.Sides[side], x.shown.Units[side], x.piece.Slices[side], x.shown.Flows[side]
		others := x.shown.Outcomes(1 - side)
		i := max(0, slices.IndexFunc(flow.Paths, func(p paths.Path) bool {
			return !slices.Contains(others, lift.Outcome{Disposition: p.Disposition, Nodes: len(p.Hops)})
		}))
		follower := lift.Follow(classes, u, slice)
		way := follower.Path(x.source[side].Router, flow, flow.Paths[i], x.PathAfter.Hops)
		*path = Path{x.source[side].String(), x.Example.DstIP, way.Disposition, way.Hops}
		passed := follower.Passed(x.source[side].Router, flow)
		files = slices.Concat(files, d.files.Of(classes, passed), d.files.Singular(classes, u.GroupsOf(slice)))
	}
	slices.Sort(files)
	x.Files = slices.Compact(files)
	if len(x.Files) == 0 {
		x.Files = d.files.Changed
	}
}
