package ribs

import (
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Unsure is the part of one prefix's SRP that doubts can touch. A solution leaves it out, and is right for the
// other RIBs whatever happens inside: package confine shows that.
type Unsure struct {
	// Cause is the first doubt.
	Cause *feature.Use
	// Routers are in doubt as a whole. Sessions holds the directions of sessions that are, by their peerings.
	Routers  map[*ir.Router]bool
	Sessions map[any]*feature.Use
	// RIBs may hold anything. Touched ones end as they are solved, but may hold other routes on the way.
	RIBs, Touched map[int32]bool
	// Inputs lists, for each of the RIBs, the edges that may bring it a route.
	Inputs map[int32][]*topology.Edge
	// Unsteady marks the other RIBs among their senders that may leave a route behind on a session.
	Unsteady map[int32]bool
}

// Has reports whether a RIB is left out. u may be nil.
func (u *Unsure) Has(rib int32) bool { return u != nil && u.RIBs[rib] }

// DoubtOf returns the doubt about what an edge does to routes, if any.
func (u *Unsure) DoubtOf(e *topology.Edge) *feature.Use {
	if e.Kind != topology.Session {
		return nil
	}
	return u.Sessions[e.Peering]
}

// Closes reports whether an edge is left out. u may be nil.
func (u *Unsure) Closes(e *topology.Edge) bool {
	return u != nil && (u.RIBs[e.From] || u.RIBs[e.To] || u.DoubtOf(e) != nil)
}
