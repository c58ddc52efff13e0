package forwarding

import (
	"net/netip"

	"bonsai/internal/cause"
)

// A Diagnosis finds the causes of faults, in the whole network or with some of it down. It is not safe for
// concurrent use. Where the solver is in doubt, it says only what the configs show.
type Diagnosis interface {
	// Dropped says why a packet's path ends as it does.
	Dropped(Drop) []cause.Cause
	// DownSessions lists the BGP sessions that are configured at both ends and are not certain to come up.
	DownSessions() []Session
	// Unlearned names the routers that are configured to announce a class's prefix, if no other learns it, and
	// says why.
	Unlearned(class netip.Prefix) (routers []string, causes []cause.Cause)
	// Unsettled names the routers whose choice of a route to the class's prefix depends on each other's. never is
	// true if there is no stable solution.
	Unsettled(class netip.Prefix) (routers []string, never bool)
}

// A Drop is a router at which a path fails or, for a loop, one that is on it.
type Drop struct {
	Router, VRF string
	// Disposition is Batfish's.
	Disposition string
	// Header is the packet as it arrives.
	Header
	// In and Out are the ports that it comes and would leave by. Each is empty if it is not known, or there is none.
	In, Out string
}

// A Session is a pair of BGP neighbours.
type Session struct {
	Ends   [2]SessionEnd
	Causes []cause.Cause
	// Undecided is true if only Batfish can tell whether it comes up. The causes hold if it does not.
	Undecided bool
}

// A SessionEnd is one router's side of a [Session].
type SessionEnd struct {
	Router, VRF string
	// Neighbour is the address, the prefix or the interface that it is configured with.
	Neighbour string
}
