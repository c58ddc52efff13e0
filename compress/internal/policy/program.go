// Package policy compiles routing policies into transfer functions: one BDD for each, which maps a
// route to the number of the effect that the policy has on it. Policies with equal meaning get an
// equal handle, whatever their names, clause order or vendor.
//
// The prefix has the top variables, so specializing to a prefix is a walk down the diagram.
package policy

import (
	"cmp"
	"math/bits"
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/policy/action"
	"bonsai/compress/internal/policy/aspath"
	"bonsai/compress/internal/policy/community"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Func is a transfer function. Equal Funcs of one [Program] treat every route alike.
type Func = bdd.Node

// Reject is the function that rejects every route.
const Reject Func = bdd.False

// The parts of a route that have packages of their own.
type (
	Communities = community.Table
	Set         = community.Set
	Rewrite     = community.Rewrite
	Paths       = aspath.Tests
	PathState   = aspath.State
)

// protocolBits has room for 64 protocols or more, and for one value that is no protocol's.
var protocolBits = bits.Len(uint(max(64, len(ir.ProtocolNames))))

// The variables of a route. Communities, then atoms, then the effect's number follow them.
var (
	addressField  = bdd.Field{Width: 32}
	lengthField   = addressField.Next(6)
	protocolField = lengthField.Next(protocolBits)
	sourceField   = protocolField.Next(protocolBits)
	ebgpField     = sourceField.Next(1)
	ibgpField     = ebgpField.Next(1)
	hasPathField  = ibgpField.Next(1)
	hasPrefField  = hasPathField.Next(1)
	tagField      = hasPrefField.Next(33) // the tag plus one, as -1 stands for none
	metricField   = tagField.Next(32)
	prefField     = metricField.Next(32)
)

// A Program holds a network's compiled policies. It is safe for concurrent use.
type Program struct {
	*Communities
	Paths
	// Accept is the function that accepts every route unchanged.
	Accept Func
	// ReadsMetric and ReadsNextHop are true if any policy matches on that attribute.
	ReadsMetric, ReadsNextHop bool
	// PolicyEdits lists what policies do to AS paths, besides prepends.
	PolicyEdits []aspath.Edit

	graph                                  bdd.Graph
	digests                                *bdd.Digests
	communityField, atomField, effectField bdd.Field
	atoms                                  []atom
	effects                                map[bdd.Node]*action.Effect
}

// An atom is a test that has a variable of its own, as no field of the route expresses it.
type atom struct {
	name string
	// content tells the test from every other, in any network.
	content string
	// local atoms read the fields of [Input.Local].
	local bool
	// unknown is set for a test that cannot be read.
	unknown *action.Effect
	holds   func(p *Program, in *Input) (holds, known bool)
}

// An Input is a route as a policy sees it, apart from its prefix.
type Input struct {
	Protocol, Source ir.Protocol
	// EBGP and IBGP give the kind of session, if the policy runs on one.
	EBGP, IBGP bool
	// HasPath and HasPreference are false for routes that lack those BGP attributes.
	HasPath, HasPreference bool
	Tag                    int64
	Metric, LocalPref      uint32
	Communities            Set
	Path                   PathState
	Local
}

// Local holds the parts of a route that differ from one router to the next.
type Local struct {
	VRF, Interface string
	NextHop, Peer  ir.IP
	// SubnetLength is the length of the subnet that a local route comes from.
	SubnetLength uint8
	// Vague is true if the route's next hop, interface and subnet are not known.
	Vague bool
}

// For specializes f to one prefix.
func (p *Program) For(f Func, prefix ir.Prefix) Func {
	return p.graph.Fix(p.graph.Fix(f, addressField, uint64(prefix.IP)), lengthField, uint64(prefix.Len))
}

// Rejects reports whether f, specialized to a prefix, rejects every route of the protocol.
func (p *Program) Rejects(f Func, protocol ir.Protocol) bool {
	return p.graph.Fix(f, protocolField, uint64(protocol)) == Reject
}

var unknownNextHop = &action.Effect{Opaque: feature.UnknownPolicy, Detail: "a match on the next hop of a learned route"}

// Apply returns what f, specialized to a prefix, does to a route: nil if it rejects it. The result
// is local if it depends on in.Local, and so may not be reused for another router.
func (p *Program) Apply(f Func, in *Input) (effect *action.Effect, local bool) {
	for v := p.graph.Var(f); v < p.effectField.First; v = p.graph.Var(f) {
		if !p.atomField.Has(v) {
			f = p.graph.Child(f, p.bit(in, v))
			continue
		}
		atom := &p.atoms[v-p.atomField.First]
		holds, known := atom.holds(p, in)
		if !known {
			return cmp.Or(atom.unknown, unknownNextHop), true
		}
		f, local = p.graph.Child(f, holds), local || atom.local
	}
	return p.effects[f], local
}

func (p *Program) bit(in *Input, v int) bool {
	switch {
	case protocolField.Has(v):
		return protocolField.Bit(uint64(in.Protocol), v)
	case sourceField.Has(v):
		return sourceField.Bit(uint64(in.Source), v)
	case ebgpField.Has(v):
		return in.EBGP
	case ibgpField.Has(v):
		return in.IBGP
	case hasPathField.Has(v):
		return in.HasPath
	case hasPrefField.Has(v):
		return in.HasPreference
	case tagField.Has(v):
		return tagField.Bit(uint64(in.Tag+1), v)
	case metricField.Has(v):
		return metricField.Bit(uint64(in.Metric), v)
	case prefField.Has(v):
		return prefField.Bit(uint64(in.LocalPref), v)
	}
	return in.Communities.Has(v - p.communityField.First)
}

// Passes reports whether f accepts, unchanged, every route of the protocol to the prefix.
func (p *Program) Passes(f Func, prefix ir.Prefix, protocol ir.Protocol) bool {
	return p.graph.Fix(p.For(f, prefix), protocolField, uint64(protocol)) == p.Accept
}

// IsOpaque reports whether f has an unknown effect on some route. Such functions may differ even if their
// handles are equal.
func (p *Program) IsOpaque(f Func) bool {
	return slices.ContainsFunc(p.nodes(f), func(n Func) bool {
		if e := p.effects[n]; e != nil {
			return e.Opaque != nil
		}
		v := p.graph.Var(n)
		return p.atomField.Has(v) && p.atoms[v-p.atomField.First].unknown != nil
	})
}

// Effects lists those that f can have, whichever way its unknown tests go.
func (p *Program) Effects(f Func) (list []*action.Effect) {
	for _, n := range p.nodes(f) {
		if e := p.effects[n]; e != nil {
			list = append(list, e)
		}
	}
	return list
}

// nodes lists the tests and the effects of f.
func (p *Program) nodes(f Func) (list []Func) {
	seen := map[Func]bool{Reject: true}
	for queue := []Func{f}; len(queue) > 0; queue = queue[1:] {
		if n := queue[0]; !seen[n] {
			if seen[n], list = true, append(list, n); p.effects[n] == nil {
				queue = append(queue, p.graph.Child(n, false), p.graph.Child(n, true))
			}
		}
	}
	return list
}
