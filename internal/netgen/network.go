// Package netgen describes synthetic networks, draws them at random, and renders them as router
// configs. It shares no code with the compressor, which it exists to test.
package netgen

import (
	"cmp"
	"net/netip"
	"slices"
)

// A Network is a plain description of routers and their cables.
type Network struct {
	Routers []*Router
	// Focus is the first LAN. Most deviations aim at it, so that they meet.
	Focus netip.Prefix
	// Probes are destinations worth asking about, the most telling first.
	Probes []netip.Addr
	// Story names the family, then each deviation with the routers that have it.
	Story []string
	// Cabled adds a layer-1 topology to the snapshot.
	Cabled bool
	// SideFiles are further files of the snapshot, by path.
	SideFiles map[string]string

	linkBits                        int
	nodes, cables, lans, ripSubnets int
}

// A Vendor is a configuration language. Rendering leaves out what a vendor has no words for.
type Vendor string

// The vendors that can be rendered.
const (
	IOS   Vendor = "ios"
	EOS   Vendor = "eos"
	NXOS  Vendor = "nxos"
	FRR   Vendor = "frr"
	Junos Vendor = "junos"
)

// A Router is a routing node: a device, or one VRF of a device. Here and in its parts, Lines are
// further config lines in the device's own language.
type Router struct {
	Name    string
	Vendor  Vendor
	Ports   []*Port // the first is the loopback
	Statics []Static
	BGP     *BGP
	OSPF    *OSPF
	RIP     *RIP
	ISIS    *ISIS
	EIGRP   *EIGRP
	Tenant  *Tenant // only in a VRF
	VTEP    *Port   // the loopback that VXLAN packets leave from
	Lines   []string
	// Preamble holds lines that must come before the interfaces and routes that name them.
	Preamble []string
	// VRFs are the device's other routing nodes. Each is named after its VRF, and has Device set.
	VRFs   []*Router
	Device *Router

	slots int
}

// A PortKind says what sort of interface a port is.
type PortKind int

// The kinds of port.
const (
	Physical PortKind = iota
	Loopback
	Subinterface
	Bundle
	Tunnel
	SVI // a VLAN's interface, with one access port
)

// A Port is a layer-3 interface.
type Port struct {
	Router  *Router
	Kind    PortKind
	Slot    int
	VLAN    int
	Addr    netip.Prefix
	Far     *Port // the other end of a point-to-point link
	Shut    bool
	In, Out ACL
	OSPF    *OSPFPort
	ISIS    *ISISPort
	EIGRP   *EIGRPPort
	Steer   *Steering
	// Carrier is the port that a tunnel's packets leave from.
	Carrier    *Port
	Unnumbered bool // it borrows the loopback's address
	Anycast    bool // other switches have the SVI's address too
	Lines      []string
}

// An ACL applies its first matching rule, and permits a packet that none matches.
type ACL []Rule

// A Rule matches packets. A zero field matches all; a port implies TCP, unless Protocol is set.
type Rule struct {
	Permit           bool
	Protocol         string
	Src, Dst         netip.Prefix
	SrcPort, DstPort int
}

func (r Rule) protocol() string { return cmp.Or(r.Protocol, when(r.SrcPort+r.DstPort > 0, "tcp")) }

// A Static route discards if it has neither a next hop nor a port.
type Static struct {
	Prefix   netip.Prefix
	Via      netip.Addr
	Port     *Port
	Distance int // zero means the vendor's default
	Tag      int
	Resolve  bool    // the next hop may be far away: Junos needs to be told
	NextVRF  *Router // where to look the packet up again; only Junos has words for it
	Track    int     // the tracked object that must be up; only for IOS and NX-OS
}

// A Protocol is a source of routes, as IOS spells it.
type Protocol string

// The protocols that can be redistributed.
const (
	FromConnected Protocol = "connected"
	FromStatic    Protocol = "static"
	FromOSPF      Protocol = "ospf"
	FromBGP       Protocol = "bgp"
	FromRIP       Protocol = "rip"
	FromISIS      Protocol = "isis"
	FromEIGRP     Protocol = "eigrp"
)

// A Redistribution takes one protocol's routes into another.
type Redistribution struct {
	From   Protocol
	Policy Policy
	Metric int  // zero means the vendor's default
	E1     bool // into OSPF, as type 1
}

// BGP is a BGP process. By default it is multipath over all paths of equal length.
type BGP struct {
	AS           uint32
	Networks     []netip.Prefix
	Sessions     []*Session
	Aggregates   []Aggregate
	Redistribute []Redistribution
	SinglePath   bool
	ExactPath    bool // multipath needs equal AS paths
	ByRouterID   bool // router IDs settle ties, not arrival order
	// NetworkPolicy applies to the routes that Networks originate.
	NetworkPolicy Policy
	Distance      [2]int // of external and internal routes; zero means the vendor's defaults
	// Confederation is the AS number shown outside a confederation, whose member ASes are Members.
	Confederation uint32
	Members       []uint32
	Lines         []string
	FamilyLines   []string
}

// An Aggregate is announced while a longer prefix inside it is known.
type Aggregate struct {
	Prefix             netip.Prefix
	SummaryOnly, ASSet bool
	Attributes         Policy
}

// A Session is one router's half of a BGP session.
type Session struct {
	Local, Remote    *Port
	RemoteAS         uint32
	In, Out          Policy
	NextHopSelf      bool
	Client           bool
	AllowASIn        bool
	DefaultOriginate bool
	NoCommunities    bool
	AddPath          bool
	EVPN             bool // it carries EVPN routes, and no others
	KeepNextHop      bool // of EVPN routes
	Shut             bool
	RemovePrivateAS  bool
	ASOverride       bool
	LocalAS          uint32
	// Listen, if set, is a range of dynamic neighbours that stands in place of the peer's address.
	Listen        netip.Prefix
	FamilyOptions []string // IOS: what follows "neighbor ADDRESS" in the address family
}

// Peer is the router at the other end.
func (s *Session) Peer() *Router { return s.Remote.Router }

// Internal is true for iBGP.
func (s *Session) Internal() bool { return s.RemoteAS == s.Local.Router.BGP.AS }

// Reverse returns the peer's half of the session, or nil.
func (s *Session) Reverse() *Session {
	sessions := s.Peer().BGP.Sessions
	if i := slices.IndexFunc(sessions,
		func(o *Session) bool { return o.Local == s.Remote && o.Remote == s.Local }); i >= 0 {
		return sessions[i]
	}
	return nil
}

// OSPF is an OSPF process.
type OSPF struct {
	Stubs        map[int]string // by area: "stub" or "nssa", with or without " no-summary"
	Summaries    []Summary
	Redistribute []Redistribution
	Default      bool // originate a default route while there is one
	Always       bool // and also while there is none
	MaxMetric    bool // ask not to be used for transit
	Distance     int  // zero means the vendor's default
	Lines        []string
}

// A Summary stands for an area's routes in the other areas.
type Summary struct {
	Area   int
	Prefix netip.Prefix
	Hidden bool
}

// An OSPFPort holds a port's OSPF settings.
type OSPFPort struct {
	Area, Cost int
	Passive    bool
}

// RIP is a RIP process on every port in 192.168.0.0/16 but the loopback. Only IOS renders it.
type RIP struct {
	Redistribute []Redistribution
	Lines        []string
}

// A Policy applies its first matching clause, and denies a route that none matches. A nil Policy
// permits every route.
type Policy []Clause

// A Clause matches routes and changes them. A zero field matches all, or changes nothing.
type Clause struct {
	Deny bool

	Prefixes  []Range
	Community string // the route has it
	Pattern   string // the route has a community that this regular expression matches whole
	Path      PathMatch
	Tag       int

	LocalPref, Weight, MED     int
	Prepend                    []uint32
	AddCommunity, SetCommunity string
	Incomplete                 bool // set the origin
	SetTag                     int
	ReplaceAS                  uint32   // by the router's own; only for IOS
	KeepNextHop                bool     // only for NX-OS
	Lines                      []string // not for Junos
}

// A Range matches the prefixes inside Prefix that are at most UpTo long.
type Range struct {
	Prefix netip.Prefix
	UpTo   int
}

// A PathMatch tests an AS path.
type PathMatch struct {
	Kind PathKind
	N    uint32
}

// A PathKind says what a [PathMatch] tests.
type PathKind int

// The tests of an AS path.
const (
	AnyPath    PathKind = iota
	Through             // N is in it
	Neighbour           // N is first
	Originator          // N is last
	Length              // it is N long
)

func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}
