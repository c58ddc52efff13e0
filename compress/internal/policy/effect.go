package policy

import (
	"encoding/binary"
	"math"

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
	NextHop     NextHop
	Prepend     Prepend
	Communities Rewrite
	// DropsPrivate removes the private AS numbers from the path, before any prepend.
	DropsPrivate bool
}

func (e *Effect) keepsPath() bool { return e.Prepend == "" && !e.DropsPrivate && e.Opaque == nil }

var unknownNextHop = &Effect{Opaque: feature.UnknownPolicy, Detail: "a match on the next hop of a learned route"}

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

// A Prepend is the AS numbers that a policy puts before the path, four bytes each, in path order.
type Prepend string

// Placeholders in a [Prepend]. Neither is a usable AS number.
const (
	// AutoAS is the local AS on export, and the path's first AS on import.
	AutoAS  uint32 = 0
	LocalAS uint32 = math.MaxUint32
)

// Len counts the AS numbers.
func (p Prepend) Len() int { return len(p) / 4 }

// At returns the i-th AS number.
func (p Prepend) At(i int) uint32 { return binary.BigEndian.Uint32([]byte(p[4*i : 4*i+4])) }

func prependOf(asn uint32) Prepend { return Prepend(binary.BigEndian.AppendUint32(nil, asn)) }
