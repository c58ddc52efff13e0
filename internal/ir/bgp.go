package ir

// A PathMatch says which equally good BGP routes may be held together.
type PathMatch uint8

// The path matches.
const (
	ExactPath PathMatch = iota
	FirstAS
	PathLength
)

// A BGPProcess is BGP in one VRF.
type BGPProcess struct {
	VRF        *VRF
	RouterID   IP
	Peers      []*BGPPeer
	Aggregates []BGPAggregate
	// Announcements are the routes that external_bgp_announcements.json sends to it.
	Announcements []Announcement

	// Redistribution and Networks take routes from the main RIB. Unconditional needs none there.
	Redistribution, Networks, Unconditional Named
	// NextHopResolver limits the routes that make a next hop reachable.
	NextHopResolver Named
	// TableMap limits the routes that are installed.
	TableMap Named
	// Members lists the ASes of its confederation.
	Members []Range

	EBGPAdmin, IBGPAdmin, LocalAdmin uint32
	Multipath                        bool
	PathMatch                        PathMatch
	ArrivalOrder                     bool
	ComparesClusterLists             bool
	ReflectsBetweenClients           bool
	// PrefersNetwork and PrefersRedistributed settle between the two kinds of local route.
	PrefersNetwork, PrefersRedistributed bool
	// These settle between local routes of one kind. Otherwise the highest next hop wins.
	NetworkLowestNextHop, RedistributedLowestNextHop bool
}

// A BGPAggregate exists while a longer prefix contributes to it.
type BGPAggregate struct {
	Prefix                Prefix
	Condition, Attributes Named
	// CommonPath gives it the start that its contributors' AS paths share.
	CommonPath bool
	Installed  bool
}

// A SendRule says when a router keeps a route from an eBGP peer because of the peer's AS.
type SendRule uint8

// The send rules.
const (
	NeverWithPeerAS SendRule = iota
	Always
	ExceptFirst
	ExceptReceivedFrom
)

// A BGPPeer is one configured neighbour: an address, a prefix to listen to, or an interface.
type BGPPeer struct {
	Process *BGPProcess
	Address IP
	// Listens is true for a passive peer, which accepts sessions from Prefix.
	Listens   bool
	Prefix    Prefix
	Interface *Interface

	LocalIP    IP
	LocalAS    uint32
	RemoteASes []Range
	// Confederation is the AS number that it shows to peers outside its confederation, or zero.
	Confederation uint32
	// ClusterID is meaningful if HasClusterID.
	ClusterID                              uint32
	HasClusterID                           bool
	Multihop, ChecksLocalIP, ListensAnyVRF bool
	Generated                              []GeneratedRoute
	// SessionVRF is set if the session's packets travel in another VRF than its routes go to.
	SessionVRF *VRF
	// HasRIBGroup is true if its routes are copied into other VRFs.
	HasRIBGroup bool
	EVPN        *EVPNPeer

	// IPv4 is true if the peer exchanges IPv4 unicast routes. The fields below apply to those.
	IPv4                               bool
	Import, Export                     Named
	Client                             bool
	AllowsLocalAS, AdvertisesInactive  bool
	SendRule                           SendRule
	SendsStandard, SendsExtended       bool
	SendsPaths, ReceivesPaths          bool
	AdvertisesExternal, ReplacesASPath bool
}

// An Announcement is a route from a BGP speaker outside the snapshot.
type Announcement struct {
	Prefix      Prefix
	Peer        *BGPPeer
	To, NextHop IP
	Originator  IP
	EBGP        bool
	// Imported is true if the route is given as it is after the import policy.
	Imported               bool
	LocalPref, MED, Weight uint32
	Origin                 Origin
	ASPath                 [][]uint32
	Communities            []string
	Clusters               []uint32
}
