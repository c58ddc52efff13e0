package srp

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

// A Checker is a protocol that tests what it took for granted, once a prefix is solved.
type Checker interface{ Check(s *Solution) }

// A Transfer is the paper's transfer function. It may compare names and addresses for equality. If a
// result rests on which address is lower, it must say so with [attribute.OrderLog.Below].
type Transfer interface {
	// Apply appends to out what the edge makes of the routes, with [Carry]. If they are bounds, they may
	// never exist, and their distances are lower bounds.
	Apply(s *Solution, e *topology.Edge, in []attribute.Best, bounds bool,
		out []attribute.Candidate) []attribute.Candidate
}

// A Selector is the preference of a path-vector RIB, which passes on one best route. Other RIBs hold
// and pass on all candidates of the best rank.
type Selector interface {
	attribute.Preference
	// Discard removes the candidates that lose whatever their rank.
	Discard(s *Solution, candidates []attribute.Candidate) []attribute.Candidate
	// Contests reports whether a bound could displace candidates that are certain to reach the floor.
	Contests(s *Solution, bound *attribute.Candidate, floor attribute.Rank, candidates []attribute.Candidate) bool
	// Select narrows the candidates that may be best to those that may be installed, and returns with
	// them those that may be passed on. It corrects their Always.
	Select(s *Solution, rib int32, best []attribute.Candidate, routed, open bool) (installed,
		passed []attribute.Candidate)
}

// A Source makes the route of an [Origin].
type Source interface {
	// Originate fills in the route, and reports whether there is one. It comes with the origin's port, and
	// with the VRF's interior RIB.
	Originate(s *Solution, o *Originated) bool
}

// An Originated route is a candidate whatever the other RIBs hold for the prefix.
type Originated struct {
	attribute.Route
	Origin
	RIB int32
	// Cost is the IGP cost of its next hop.
	Cost uint32
	// Edge is set if a neighbour sends it. Otherwise Target says where it leads.
	Edge   *topology.Edge
	Target Target
	// External is true if a speaker outside the snapshot sends it, from the address From.
	External bool
	From     ir.IP
	// Late is true if it may not be there from the start, and Passing if it is there for a while at most.
	Late, Passing bool
	Chance        Chance
	// Needs lists the routes to other prefixes that it exists by, and Exactly those of them that must be
	// the very same.
	Needs   []Need
	Exactly []Ref

	next int32
}

// A Need is what one RIB holds for one prefix.
type Need struct {
	Entry *prefixes.Entry
	RIB   int32
}

// A Ref names one of [Solution.Selected]. The zero value names none.
type Ref struct {
	Need
	Index int32
}

// A Target is where a route sends packets. The zero value discards them.
type Target struct {
	Port *ir.Interface
	IP   ir.IP
	VRF  *ir.VRF
	// Resolve says which routes may resolve IP, if there is no port.
	Resolve Resolution
}

// A Resolution says which routes may resolve a next hop. The zero value allows those that the VRF's
// resolution policy does.
type Resolution struct {
	Unrestricted bool
	// AnyConnected lets connected routes past the policy; OnlyConnected lets no others.
	AnyConnected, OnlyConnected bool
	// MinLength excludes the shorter prefixes.
	MinLength uint8
}
