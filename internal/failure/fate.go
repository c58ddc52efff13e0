package failure

import "slices"

// Ends is a set of ways in which the paths of a packet can end.
type Ends uint16

// The ends. Those up to Loop are Batfish's dispositions.
const (
	Accepted Ends = 1 << iota
	DeliveredToSubnet
	ExitsNetwork
	NoRoute
	NullRouted
	InsufficientInfo
	NeighborUnreachable
	DeniedIn
	DeniedOut
	Loop
	// Bypasses marks a path that arrives and touches no waypoint; TooLong, one that arrives by too many routers.
	Bypasses
	TooLong
	// Unknown marks a path that only Batfish can follow.
	Unknown

	Arrives      = Accepted | DeliveredToSubnet | ExitsNetwork
	Dispositions = Bypasses - 1
)

var endNames = []string{
	"ACCEPTED", "DELIVERED_TO_SUBNET", "EXITS_NETWORK", "NO_ROUTE", "NULL_ROUTED", "INSUFFICIENT_INFO",
	"NEIGHBOR_UNREACHABLE", "DENIED_IN", "DENIED_OUT", "LOOP", "BYPASSES_WAYPOINTS", "TOO_LONG", "UNKNOWN",
}

// EndNamed returns the end for one of Batfish's dispositions.
func EndNamed(disposition string) Ends {
	if i := slices.Index(endNames, disposition); i >= 0 {
		return 1 << i
	}
	return Unknown
}

// Names lists the ends.
func (e Ends) Names() (names []string) {
	for i, name := range endNames {
		if e>>i&1 == 1 {
			names = append(names, name)
		}
	}
	return names
}

// A Fate is what becomes of a packet from one source. The zero value is that of a source which is not there.
type Fate struct {
	// Some path has each end of Must however ties settle. May has those that a path can have at all.
	May, Must Ends
	// Nodes counts the routers on the longest path that arrives. It is zero if a tie or a loop leaves that open.
	Nodes uint16
}

// Or is the fate of a packet that has one of two, as routing settles.
func (f Fate) Or(g Fate) Fate {
	if f.Nodes != g.Nodes {
		f.Nodes = 0
	}
	return Fate{f.May | g.May, f.Must & g.Must, f.Nodes}
}

// Allows reports whether what Batfish found is among what was predicted.
func (f Fate) Allows(found Fate) bool {
	if f.May&Unknown != 0 {
		return true
	}
	return (found.May&^f.May|f.Must&^found.May)&Dispositions == 0 && (f.Nodes == 0 || f.Nodes == found.Nodes)
}

// A Demand says what failures must not do to packets. The zero value asks that those which arrived go on ending
// as they did, and that no other starts to loop.
type Demand struct {
	// Never lists the ends that break a statement.
	Never Ends
	// Waypoints is set if Never has Bypasses, and Within if it has TooLong.
	Waypoints map[string]bool
	Within    int
}

// WithPath adds a path that Batfish found to a fate.
func (d *Demand) WithPath(f Fate, disposition string, hops []string) Fate {
	end := EndNamed(disposition)
	if end&Arrives != 0 {
		f.Nodes = max(f.Nodes, uint16(len(hops)))
		if d.Waypoints != nil && !slices.ContainsFunc(hops, func(hop string) bool { return d.Waypoints[hop] }) {
			end |= Bypasses
		}
		if d.Within > 0 && len(hops) > d.Within {
			end |= TooLong
		}
	}
	f.May, f.Must = f.May|end, f.Must|end
	return f
}

// A Harm is what a failure does to a source.
type Harm uint8

// The harms.
const (
	Unharmed Harm = iota
	// Lost sources no longer get what is demanded.
	Lost
	// Looping sources did not arrive before, and now loop.
	Looping
	// Tied sources are lost or not, as ties settle.
	Tied
	// Undecided sources need Batfish.
	Undecided
)

// Judge compares a source's fate under a failure with that in the healthy network. What is broken there already
// is not the failure's doing.
func (d *Demand) Judge(healthy, now Fate) Harm {
	if now.May == 0 || healthy.May == 0 {
		return Unharmed
	}
	if (healthy.May|now.May)&Unknown != 0 {
		return Undecided
	}
	never, harm := d.Never, Lost
	switch {
	case never != 0:
	case healthy.May&Dispositions&^Arrives == 0:
		never = Dispositions &^ healthy.May
	default:
		never, harm = Loop, Looping
	}
	switch {
	case healthy.May&never != 0, now.May&never == 0:
		return Unharmed
	case now.Must&never != 0, now.May&Dispositions&^never == 0:
		return harm
	case harm == Looping:
		return Unharmed
	}
	return Tied
}

// IsTied reports whether a tie decides if a source gets what is demanded, even with nothing down.
func (d *Demand) IsTied(healthy Fate) bool {
	never := d.Never
	if never == 0 {
		never = Dispositions &^ Arrives
	}
	return healthy.May&Unknown == 0 && healthy.May&never != 0 && healthy.Must&never == 0 &&
		healthy.May&Dispositions&^never != 0
}
