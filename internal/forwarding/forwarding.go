// Package forwarding describes what package compress predicts of packets, in as much detail as package query
// needs to choose its questions and to name real routers. The answers themselves come from Batfish.
package forwarding

import (
	"net/netip"
	"slices"

	"bonsai/internal/cause"
	"bonsai/internal/confirm"
	"bonsai/internal/ir"
)

// A Model is one network's routes and filters. It is safe for concurrent use.
type Model interface {
	confirm.Solver
	// Diagnose starts to look for causes, in the whole network or with some of it down.
	Diagnose(configs *cause.Configs, in confirm.Snapshot) Diagnosis
	// Graph solves a class again. It returns nil if the whole network is kept, or its routing
	// is split into cases.
	Graph(class netip.Prefix) *Graph
	// Rules returns what a router does to packets that come in by one port and leave by another. Either may be nil.
	Rules(in, out *ir.Interface, fixed Fixed) Rules
	// Entrance describes what packets for dst meet because they come in by the port.
	Entrance(port *ir.Interface, dst netip.Addr) Entrance
	// Refused finds a packet that the port's inbound ACL denies.
	Refused(port *ir.Interface, within Range) (Header, bool)
	// Cover returns one packet for each combination of results that the tests can have within a range, the most
	// ordinary first. The tests may be of several models. It reports false if there are more than limit.
	Cover(tests []Test, within Range, limit int) ([]Header, bool)
}

// A Graph lists the moves of each router for one class, by the router's index. A VRF that has no move for a
// cell has no route.
type Graph struct {
	Moves [][]Move
	// Translates is true if NAT sends some of the packets to other classes. The moves for those are listed too,
	// as if they were for all cells.
	Translates bool
}

// A Move is one thing that a router does with packets.
type Move struct {
	// Cell is the index of a cell of the class, or [AllCells].
	Cell int
	// To is nil where the path ends.
	From, To *ir.VRF
	// Port is the interface that the packet leaves by, and ToPort the one that it then comes in by, if any.
	Port, ToPort *ir.Interface
	// End is equal for paths that end with the same disposition. It is not negative.
	End int
	// Action is equal for moves that do the same to every packet, in any class of any network. It does not
	// say where they lead.
	Action string
	// Unknown is true if a rule on the way was not understood. Equal actions then prove nothing.
	Unknown bool
	// Detour is true if only the packets that policy routing has steered make the move, and Steered if ToPort has
	// policy routing. The router's own packets, and those that come in by other ports, take no detour.
	Detour, Steered bool
}

// AllCells is the [Move.Cell] of a move that is made for every address of the class.
const AllCells = -1

// Concerns reports whether the move is made for a cell.
func (m Move) Concerns(cell int) bool { return m.Cell == cell || m.Cell == AllCells }

// Fixed holds the fields that rules see a known value of: the destination that is asked about, and whatever NAT has
// written. A zero field is the packet's own.
type Fixed struct {
	SrcIP, DstIP     netip.Addr
	SrcPort, DstPort int
}

// A Test is a set of packets that some rule tells from the others. Tests can be compared with ==.
type Test interface {
	// ReadsSource reports whether the source address may matter.
	ReadsSource() bool
	// Passes reports whether the packet is in the set.
	Passes(Header) bool
}

// Rules are the ACLs, NAT rules and policy routing that a packet meets at one router.
type Rules struct {
	// Tests has those on arrival first.
	Tests []Test
	// Unknown says what was not understood, if anything. Tests is incomplete then.
	Unknown string
	// Steers is true if more than the destination may choose the way on, and Rewrites if a header may change.
	Steers, Rewrites bool
}

// OnlyFilter reports whether a packet goes on unchanged if it passes every test, and is denied otherwise.
func (r Rules) OnlyFilter() bool { return r.Unknown == "" && !r.Steers && !r.Rewrites }

// ReadSource reports whether the source address may matter to any of the tests.
func (r Rules) ReadSource() bool { return slices.ContainsFunc(r.Tests, Test.ReadsSource) }

// An Entrance is a port, as the packets that come in by it see it.
type Entrance struct {
	// Key is equal for the ports by which packets fare alike, among routers that forward alike, in any network.
	// It is empty if no other port is known to be like this one.
	Key string
	// Plain is true if they fare as the packets that the router itself sends.
	Plain bool
	// OnlyFilters is true if those that are not denied at the port do.
	OnlyFilters bool
}
