package aspath

import (
	"fmt"
	"slices"
)

// maxVariants bounds the copies of the tests' state that a route carries.
const maxVariants = 64

// A variant is a series of edits that a path may still undergo. A state cannot be edited, as it has forgotten
// the path. So it holds the state of every variant of the path, and an edit moves one into another's place.
// That works for the edits that treat each segment on its own.
type variant []Edit

func (v variant) apply(s Segment) []Segment {
	path := []Segment{s}
	for _, e := range v {
		path = e.Apply(path)
	}
	return path
}

// Expect prepares the tests for the edits, before any state is made. It passes over those that would need
// too many variants.
func (p *Tests) Expect(edits []Edit) {
	var accepted []Edit
	for _, e := range edits {
		if !p.ReadsPaths() || e.Kind == Replace && e.ASes.Len() > 1 {
			continue
		}
		variants, after := closeVariants(append(accepted, e))
		if variants == nil {
			return
		}
		accepted, p.variants, p.after = append(accepted, e), variants, after
	}
}

// closeVariants lists the different things that series of the edits do, from doing nothing on. after[e][v] is
// the variant that does e and then v.
func closeVariants(edits []Edit) (variants []variant, after map[Edit][]int) {
	samples, known := sampleSegments(edits), map[string]int{}
	number := func(v variant) int {
		var images []byte
		for _, s := range samples {
			images = fmt.Append(images, v.apply(s))
		}
		if _, seen := known[string(images)]; !seen {
			known[string(images)], variants = len(variants), append(variants, v)
		}
		return known[string(images)]
	}
	number(nil)
	after = map[Edit][]int{}
	for v := 0; v < len(variants); v++ {
		for _, e := range edits {
			after[e] = append(after[e], number(append(variant{e}, variants[v]...)))
		}
		if len(variants) > maxVariants {
			return nil, nil
		}
	}
	return variants, after
}

// sampleSegments has a segment of each kind that the edits tell apart.
func sampleSegments(edits []Edit) (samples []Segment) {
	var named []uint32
	for _, e := range edits {
		for i := range e.ASes.Len() {
			named = append(named, e.ASes.At(i))
		}
		if e.Replaces() {
			named = append(named, e.With)
		}
	}
	others := []uint32{1, 4200000000} // a public number and a private one
	for i := range others {
		for slices.Contains(named, others[i]) {
			others[i]++
		}
	}
	for _, asn := range slices.Compact(slices.Sorted(slices.Values(append(named, others...)))) {
		samples = append(samples, Segment{ASes: []uint32{asn}}, Segment{[]uint32{asn}, true},
			Segment{ASes: []uint32{asn, others[0]}}, Segment{ASes: []uint32{asn, others[1]}})
	}
	return samples
}

// Edited is the state after an edit, if the tests were prepared for it.
func (p *Tests) Edited(s State, e Edit) (_ State, ok bool) {
	after, ok := p.after[e]
	if !ok {
		return s, !p.ReadsPaths()
	}
	return p.update(func(v, matcher int) []bool { return p.stateOf(s, after[v], matcher) }), true
}
