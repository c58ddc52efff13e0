package query

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"bonsai/query/internal/addrs"
	"bonsai/query/internal/usertext"
)

// A Baseline lists findings that are known, by their causes. It has no line numbers, sources or example packets,
// which unrelated edits would change. Its JSON form is the file.
type Baseline struct {
	Format int     `json:"format"`
	Known  []Known `json:"known"`
}

// A Known is an entry of a [Baseline]: one cause of one kind of finding, and as much as it is known to affect.
type Known struct {
	Kind   Fault  `json:"kind"`
	Router string `json:"router,omitempty"`
	// Cause is a [Cause]'s kind. Structure is its structure, or the file that gave no router.
	Cause        string         `json:"cause,omitempty"`
	Structure    string         `json:"structure,omitempty"`
	Neighbours   []string       `json:"neighbours,omitempty"`
	Interfaces   []string       `json:"interfaces,omitempty"`
	Destinations []netip.Prefix `json:"destinations,omitempty"`
}

// ParseBaseline reads a baseline file.
func ParseBaseline(data []byte) (*Baseline, error) {
	text, err := usertext.Decode(data)
	if err != nil {
		return nil, err
	}
	var b Baseline
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	switch err := decoder.Decode(&b); {
	case err != nil:
		return nil, fmt.Errorf("it is no baseline: %w", err)
	case decoder.More():
		return nil, errors.New("it is no baseline: text follows its end")
	case b.Format != format:
		return nil, fmt.Errorf("it has format %d, and this bonsai reads format %d", b.Format, format)
	}
	return &b, nil
}

// BaselineOf returns the baseline that accepts just these findings.
func BaselineOf(findings []Finding) *Baseline {
	var all []Known
	for _, f := range findings {
		all = append(all, entriesOf(f)...)
	}
	slices.SortStableFunc(all, compareKnown)
	b := &Baseline{Format: format, Known: []Known{}}
	for _, k := range all {
		if len(b.Known) == 0 || compareKnown(b.Known[len(b.Known)-1], k) != 0 {
			b.Known = append(b.Known, k)
		}
		last := &b.Known[len(b.Known)-1]
		last.Neighbours, last.Interfaces = union(last.Neighbours, k.Neighbours), union(last.Interfaces, k.Interfaces)
		last.Destinations = addrs.Union(last.Destinations, k.Destinations)
	}
	return b
}

func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

func compareKnown(a, b Known) int {
	return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Router, b.Router), cmp.Compare(a.Cause, b.Cause),
		cmp.Compare(a.Structure, b.Structure))
}

// entriesOf returns at least one.
func entriesOf(f Finding) (entries []Known) {
	for _, c := range f.Causes {
		entries = append(entries,
			Known{f.Kind, c.Router, c.Kind, c.Structure, c.Neighbours, c.Interfaces, f.Destinations})
	}
	for _, file := range f.Files {
		entries = append(entries, Known{Kind: f.Kind, Structure: file})
	}
	if entries != nil {
		return entries
	}
	for _, router := range f.At {
		entries = append(entries, Known{Kind: f.Kind, Router: router, Destinations: f.Destinations})
	}
	if entries == nil {
		return []Known{{Kind: f.Kind, Destinations: f.Destinations}}
	}
	return entries
}

func (k Known) covers(found Known) bool {
	has := func(all, some []string) bool {
		return !slices.ContainsFunc(some, func(name string) bool { return !slices.Contains(all, name) })
	}
	return compareKnown(k, found) == 0 && has(k.Neighbours, found.Neighbours) && has(k.Interfaces, found.Interfaces) &&
		len(addrs.Without(found.Destinations, k.Destinations)) == 0
}

// accept marks the findings of which every cause is known, and counts the entries that no finding has. Routing
// that never settles is not accepted, as it keeps all else from being checked.
func (b *Baseline) accept(findings []Finding) (gone int) {
	used := make([]bool, len(b.Known))
	for i, f := range findings {
		findings[i].Accepted = f.Kind != Oscillation
		for _, entry := range entriesOf(f) {
			covered := false
			for j, k := range b.Known {
				used[j], covered = used[j] || compareKnown(k, entry) == 0, covered || k.covers(entry)
			}
			findings[i].Accepted = findings[i].Accepted && covered
		}
	}
	return len(slices.DeleteFunc(used, func(was bool) bool { return was }))
}
