package ir

// Leaks lists the routes that a VRF takes from other VRFs of its router.
type Leaks struct {
	// BGP routes come by route target, and send packets on to the VRF that they came from.
	BGP []BGPLeak
	// Main routes come from another main RIB, as by Junos's instance-import, and keep their next hops.
	Main []Leak
	// Groups are the Junos RIB groups that copy interface routes here.
	Groups []RIBGroup
	// FromEVPN imports type-5 routes, but for those with the VRF's own Distinguisher.
	FromEVPN      []Leak
	Distinguisher string
	// ToEVPN makes type-5 routes of the BGP routes of tenant VRFs.
	ToEVPN []EVPNExport
}

// A Leak takes the routes of another VRF that its policy accepts.
type Leak struct {
	From   *VRF
	Policy Named
}

// A BGPLeak adds route targets to each route, and gives a distance and a weight to the redistributed ones.
type BGPLeak struct {
	Leak
	Targets       []string
	Admin, Weight uint32
}

// A RIBGroup copies the connected or the local routes of another VRF.
type RIBGroup struct {
	Leak
	Protocol Protocol
}

// An EVPNExport adds route targets to each BGP route of a tenant VRF, under a route distinguisher.
type EVPNExport struct {
	From          *VRF
	Distinguisher string
	Targets       []string
}
