package srp

import (
	"bonsai/compress/internal/addresses"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policyset"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp/topology"
	"bonsai/compress/internal/symmetry"
	"bonsai/internal/ir"
)

// None is the index of no RIB, edge or connection.
const None = topology.None

// A Graph is the part of the SRP that no prefix or scenario changes. It is safe for concurrent use.
type Graph struct {
	topology.Topology
	Policies *policyset.Set
	Filters  *filter.Filters
	Table    *prefixes.Table
	*addresses.Book

	Transfers []Specializable
	// Selectors is indexed by RIB, and holds the preference of each path-vector one.
	Selectors []Selector
	// OriginsOf is indexed by prefix.
	OriginsOf [][]Origin
	Checkers  []Checker
	Relays    []Relay
	// Confine takes a solution that is in doubt, and may set [Solution.Unsure] in place of the doubt.
	Confine func(*Solution)
	// States says what becomes of each connection in the whole network.
	States    []topology.State
	Timelines []topology.Timeline
	// Symmetry returns the exchanges that leave the whole network as it is. It finds them when first called.
	Symmetry func() *symmetry.Group
	// SpellsPaths is true if some step reads a whole AS path.
	SpellsPaths bool
}

// A Specializable is a transfer function with its policies, before they are specialized to a prefix.
type Specializable struct {
	Transfer
	// Export runs at the sender, and Import at the receiver.
	Export, Import policy.Func
}

// An Origin is a piece of configuration that can give rise to a route.
type Origin struct {
	VRF *ir.VRF
	// Port, if set, must be up.
	Port   *ir.Interface
	Source Source
	// Exterior is true if it belongs to the path-vector protocol.
	Exterior bool
}

// Origins lists what can originate exactly e.
func (g *Graph) Origins(e *prefixes.Entry) []Origin { return g.OriginsOf[e.Index] }

// Originates reports whether anything can give rise to a route to exactly e.
func (g *Graph) Originates(e *prefixes.Entry) bool { return len(g.OriginsOf[e.Index]) > 0 }
