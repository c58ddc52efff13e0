// Package action holds what a routing policy does to a route that it accepts.
package action

import (
	"math"

	"bonsai/compress/internal/policy/aspath"
	"bonsai/compress/internal/policy/community"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// An Effect is what a policy does to a route that it accepts.
type Effect struct {
	// Opaque is set if the effect is unknown, and Detail says why.
	Opaque *feature.Feature
	Detail string

	LocalPref, Metric, Weight, Tag, Admin Change
	Origin                                ir.Origin
	// MetricType is OSPFE1 or OSPFE2, if set.
	MetricType  ir.Protocol
	EIGRPMetric ir.EIGRPMetric
	NextHop     NextHop
	Prepend     Prepend
	Communities community.Rewrite
	// Edits come before the prepend.
	Edits aspath.Edits
}

// KeepsPath reports whether the effect is known to leave the AS path alone.
func (e *Effect) KeepsPath() bool { return e.Prepend == "" && e.Edits == "" && e.Opaque == nil }

// HasPlaceholders reports whether the effect prepends a number that only a session can give.
func (e *Effect) HasPlaceholders() bool { return e.Prepends(AutoAS) || e.Prepends(LocalAS) }

// Prepends reports whether the effect puts the number, or placeholder, before the path at any step.
func (e *Effect) Prepends(asn uint32) bool {
	for edit := range e.Edits.On(0) {
		if edit.Kind == aspath.Prepend && edit.ASes.Has(asn) {
			return true
		}
	}
	return e.Prepend.Has(asn)
}

// A Change leaves a number alone, sets it, or adds to the value that the original route had.
type Change struct {
	Set, Add bool
	Value    int64
}

// FirstASTag sets the tag of an imported route to the first AS of its path.
var FirstASTag = Change{Set: true, Value: -2}

// Of applies the change to the current value.
func (c Change) Of(current, original uint32) uint32 {
	switch {
	case c.Set:
		return uint32(c.Value)
	case c.Add:
		return uint32(min(max(int64(original)+c.Value, 0), math.MaxUint32))
	}
	return current
}

// A NextHop says how a policy sets the next hop.
type NextHop struct {
	Kind NextHopKind
	IP   ir.IP
}

// A NextHopKind is one way of setting the next hop.
type NextHopKind uint8

// The ways of setting the next hop.
const (
	DefaultNextHop NextHopKind = iota
	SelfNextHop
	PeerNextHop
	UnchangedNextHop
	DiscardNextHop
	FixedNextHop
)

// A Prepend is the AS numbers that a policy puts before the path.
type Prepend = aspath.List

// Placeholders in a [Prepend]. Neither is a usable AS number.
const (
	// AutoAS is the local AS on export, and the path's first AS on import.
	AutoAS  uint32 = 0
	LocalAS uint32 = math.MaxUint32
)

// NamedASes lists the AS numbers, and placeholders, that the effect prepends or that its edits name.
func (e *Effect) NamedASes() (asns []uint32) {
	add := func(list aspath.List) {
		for i := range list.Len() {
			asns = append(asns, list.At(i))
		}
	}
	add(e.Prepend)
	for edit := range e.Edits.On(0) {
		add(edit.ASes)
	}
	return asns
}
