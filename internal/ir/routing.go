package ir

import "bonsai/internal/feature"

// A Protocol is the source of a route.
type Protocol uint8

// The protocols that bonsai models. A policy may name others, which no route then has.
const (
	NoProtocol Protocol = iota
	Connected
	Local
	Static
	Kernel
	Aggregate
	BGP
	IBGP
	RIP
	OSPF
	OSPFSummary
	OSPFInterArea
	OSPFE1
	OSPFE2
)

// ProtocolNames holds Batfish's name for each [Protocol].
var ProtocolNames = [...]string{"none", "connected", "local", "static", "kernel", "aggregate", "bgp", "ibgp",
	"rip", "ospf", "ospfIS", "ospfIA", "ospfE1", "ospfE2"}

// An Origin is BGP's origin attribute. Higher is better.
type Origin uint8

// The origins.
const (
	NoOrigin Origin = iota
	Incomplete
	EGP
	IGP
)

// Origins maps Batfish's names to origins.
var Origins = map[string]Origin{"incomplete": Incomplete, "egp": EGP, "igp": IGP}

// A VRF is a routing node of its own.
type VRF struct {
	Index      int32
	Name       string
	Router     *Router
	Interfaces []*Interface

	Statics   []StaticRoute
	Kernel    []KernelRoute
	Generated []GeneratedRoute
	// Resolution limits the routes that may resolve a next hop; FIBExport, those that forward.
	Resolution, FIBExport Named

	BGP  *BGPProcess
	OSPF []*OSPFProcess
	// RIP lists the interfaces whose subnets RIP announces. It is nil without a RIP process.
	RIP []*Interface
}

// A StaticRoute discards if it has no next hop, interface or VRF.
type StaticRoute struct {
	Prefix    Prefix
	NextHop   IP
	Interface *Interface
	NextVRF   *VRF
	Admin     uint32
	Metric    uint32
	Tag       int64
	Track     *Expr
	// Recursive routes may resolve through routes that are not connected.
	Recursive bool
	// MayResolve and MayNotInstall are set where Junos's resolve or no-install could apply.
	MayResolve, MayNotInstall bool
}

// A KernelRoute exists to be redistributed, and forwards nothing.
type KernelRoute struct {
	Prefix Prefix
	Admin  uint32
	Tag    int64
	// Requires is an address that the VRF must own.
	Requires IP
}

// A GeneratedRoute exists while its Condition accepts some route of the main RIB.
type GeneratedRoute struct {
	Prefix                Prefix
	Condition, Attributes Named
	Discard               bool
	Admin, Metric         uint32
	Tag                   int64
	Origin                Origin
	ASPath                [][]uint32
	Communities           []string
}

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
	HasTableMap     bool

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
	// ClusterID is meaningful if HasClusterID.
	ClusterID                              uint32
	HasClusterID                           bool
	Multihop, ChecksLocalIP, ListensAnyVRF bool
	Generated                              []GeneratedRoute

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

// An OSPFProcess is one OSPF process of a VRF.
type OSPFProcess struct {
	VRF       *VRF
	ID        string
	RouterID  IP
	Areas     []*OSPFArea
	Export    Named
	Generated []GeneratedRoute
	Admin     map[Protocol]uint32
	// SummariesUseLowest gives a summary its cheapest contributor's cost, not its dearest's.
	SummariesUseLowest   bool
	SummaryDiscardMetric uint32
	// Opaque is set if the process has an option that is not modelled.
	Opaque *feature.Use
}

// BordersAreas reports whether the process is an area border router.
func (p *OSPFProcess) BordersAreas() bool {
	for _, a := range p.Areas {
		if a.ID == 0 {
			return len(p.Areas) > 1
		}
	}
	return false
}

// An OSPFArea is an area as one process sees it.
type OSPFArea struct {
	Process    *OSPFProcess
	ID         uint32
	Interfaces []*Interface
	Stub, NSSA bool
	// NoSummaries, NoExternals and SendsDefault are what a border router does for the area.
	NoSummaries, NoExternals, SendsDefault bool
	DefaultMetric                          uint32
	Summaries                              []OSPFAreaRange
	// SummaryFilter is a prefix list of the area's routes that may leave it.
	SummaryFilter Named
}

// An OSPFAreaRange summarizes an area's prefixes.
type OSPFAreaRange struct {
	Prefix               Prefix
	Advertised, Discards bool
	// Metric is meaningful if HasMetric.
	Metric    uint32
	HasMetric bool
}

// An OSPFInterface holds an interface's OSPF settings.
type OSPFInterface struct {
	// Area is nil if no area lists the interface.
	Area             *OSPFArea
	Process          string
	Enabled, Passive bool
	Cost             uint32
	NetworkType      string
	Hello, Dead      int64
	NBMANeighbours   []IP
	DistributeList   Named
	FiltersExternals bool
	// Adjacencies are the neighbours that it hears routes from.
	Adjacencies []OSPFAdjacency
}

// An OSPFAdjacency is an established OSPF session, seen from the end that has address Local.
type OSPFAdjacency struct {
	Neighbour     *Interface
	Local, Remote IP
}
