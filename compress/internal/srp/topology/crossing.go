package topology

// A Crossing is what a session does to every route, whatever its policies say.
type Crossing struct {
	// LeavesAS is true if it adds SenderAS to the path, and resets the local preference.
	LeavesAS bool
	// ReplacesPath is true if nothing else is left of the path then.
	ReplacesPath bool
	// RejectsOwnAS is true if the receiver takes no route with ReceiverAS in its path.
	RejectsOwnAS         bool
	SenderAS, ReceiverAS uint32
}

// A Crosser is the transfer function of a session.
type Crosser interface{ Crossing(e *Edge) Crossing }
