package forwarding

import "net/netip"

// A TieModel says what the ties of a class leave open. Batfish shows one way in which they settle, so the others
// can only be predicted.
type TieModel interface {
	// Ties returns the options of a class's kept routers. It returns nil if packets cannot be followed through
	// them, as where NAT, policy routing or an unknown rule is on the way.
	Ties(class netip.Prefix, kept []string) Ties
}

// Ties follows packets through every option of the kept routers. It is safe for concurrent use.
type Ties interface {
	// Outcomes lists all that may become of a packet which starts in a VRF, or comes in by a port of it. It is open
	// if that depends on how the ties settle.
	Outcomes(router, vrf, port string, packet Header) (outcomes []Outcome, open bool)
	// Meets reports whether any packet from the router can come to a tie.
	Meets(router string) bool
	// Differing names the routers that forward differently in the stable solutions, if those could be listed.
	Differing() []string
	// OnlyLengthsDiffer reports whether there are several stable solutions, and every packet ends alike in all.
	OnlyLengthsDiffer() bool
}

// An Outcome is how a path ends, and the number of routers on it, the source too.
type Outcome struct {
	Disposition string
	Nodes       int
}
