package topology

import (
	"bonsai/compress/internal/filter"
	"bonsai/internal/ir"
)

// A Connection is a pair of ends that must be able to exchange packets before their edges carry routes.
// Routing decides that in turn, so package fib settles the two together.
type Connection struct {
	Ends [2]*ir.VRF
	// Leaf is the end with fewer connections.
	Leaf *ir.VRF
	// Handshakes lists the ways in which it can be opened. One is enough, unless it NeedsAll.
	Handshakes []Handshake
	NeedsAll   bool
	// Ports must all be up.
	Ports []*ir.Interface
	// Uncertain is true if it may or may not come up, whatever the packets do.
	Uncertain bool
	// Probe is set if it stands for a track of a route, or of pings. Both ends are then the router's first VRF.
	Probe *ir.Expr
}

// A Handshake is a packet that must be accepted, and whose reply must come back.
type Handshake struct {
	// To is nil if any router may accept the packet and its reply, which then has no firewall session.
	From, To *ir.VRF
	Packet   filter.Packet
	// InfersSource is true if the packet's source is the address of the port that it leaves by. Otherwise
	// From must own that address, unless AnySource is set.
	InfersSource, AnySource bool
	// AnyVRF is true if any VRF of To's router may accept the packet.
	AnyVRF bool
	// Requires is an address that To must own, if set.
	Requires ir.IP
	// MaxLinks bounds the packet's path, if set.
	MaxLinks int
}

// A State says whether a connection, or a packet that it needs, gets through.
type State uint8

// The states.
const (
	Down State = iota
	MaybeUp
	Up
)

// And is the state of needing both.
func (s State) And(t State) State {
	if s == Down || t == Up {
		return s
	}
	return t
}

// Or is the state of needing either.
func (s State) Or(t State) State {
	if s == Up || t == Down {
		return s
	}
	return t
}

// A Timeline says how a connection came to its state.
type Timeline uint8

// The timelines.
const (
	// UpLater connections come up only after a round of routing, if at all.
	UpLater Timeline = iota
	UpAtStart
	// Lost connections are up in some round, and down in a later one. Batfish keeps the routes that they
	// brought, so their state is MaybeUp.
	Lost
)
