// Package ir is the typed network that package vi decodes from Batfish's answers.
package ir

import "bonsai/internal/feature"

// A Network is read-only once decoded.
type Network struct {
	// Routers are ordered by their lowest address, so that no result depends on their names.
	Routers []*Router
	ByName  map[string]*Router
	// VRFs and Interfaces hold those of all routers, by their Index.
	VRFs       []*VRF
	Interfaces []*Interface
	// Links holds each pair of routers that share a layer-3 link once.
	Links []Link
	// Overlays holds those of all interfaces. They are not among the Links.
	Overlays []*Overlay
	// HasLayer1 is true if Batfish knew of cables, which split the one broadcast domain.
	HasLayer1 bool
	// Opaque lists what was not understood and could influence any class.
	Opaque []feature.Use
}

// A Link joins two routers, by their index in [Network.Routers], the lower first.
type Link struct{ A, B int32 }

// A Router is a node of the VI model: a router, a host, or an ISP that Batfish made.
type Router struct {
	Index int32
	Name  string
	// Files are the snapshot's files that define it. A node that Batfish made has none.
	Files      []string
	Format     string
	VRFs       []*VRF
	Interfaces []*Interface

	// Junos policies read the attributes that they write.
	Junos bool
	// ExportsFromBGPRIB is false where routes of other protocols go straight to export policies.
	ExportsFromBGPRIB     bool
	AggregatesFromMainRIB bool
	EnforcesResolvability bool
}

// IsISP holds for the nodes that Batfish made to stand for ISPs and the internet. Those of a cloud have no files
// either, but are the operator's own.
func (r *Router) IsISP() bool { return len(r.Files) == 0 && r.Format != "AWS" && r.Format != "AZURE" }

// An Interface is a port, subinterface, VLAN interface or loopback.
type Interface struct {
	Index  int32
	Name   string
	Router *Router
	VRF    *VRF

	Active, Loopback bool
	// CanGoDown is true if lineUp: false takes this interface down, and no other.
	CanGoDown bool
	ProxyARP  bool
	// Stateful is true if a firewall sets up sessions for the packets that leave here.
	Stateful bool
	// RIP is true if the interface exchanges RIP routes.
	RIP bool
	// HMM is true for an NX-OS anycast gateway, which has a host route to each neighbour.
	HMM bool
	// MayComeUp is true for a VLAN interface with no port, which is up if its layer-2 VNI is.
	MayComeUp bool

	Primary   IP
	Addresses []Address
	LinkLocal IP
	Gateways  []Gateway
	// Rules is nil on an interface that leaves packets alone.
	Rules *PacketRules
	OSPF  *OSPFInterface
	VNI   *VNI

	// Bundle is the port channel that it is a member of, and Parent the port that it is named as a subinterface of.
	Bundle, Parent *Interface
	// Neighbours are the far ends of its layer-3 edges.
	Neighbours []*Interface
	// Overlays are its further edges, which depend on routing.
	Overlays []*Overlay
}

// An Address is an interface's address, with what Batfish makes of it.
type Address struct {
	Prefix
	// Connected and Local say which routes it gives while the interface is up.
	Connected, Local bool
	// DiscardsWhenDown gives a local discard route while the interface is down.
	DiscardsWhenDown bool
	Admin            uint32
	Tag              int64
}

// NoTag is the tag of a route that has none.
const NoTag = -1

// A Gateway is an interface's membership of an HSRP or VRRP group.
type Gateway struct {
	// Group is the protocol and the group number.
	Group      string
	Priority   int64
	Decrements []Decrement
	Addresses  []VirtualAddress
}

// A Decrement lowers a gateway's priority while its track holds.
type Decrement struct {
	Track *Expr
	By    int64
}

// A VirtualAddress is owned by Interface while the member that lists it is elected.
type VirtualAddress struct {
	IP        IP
	Interface *Interface
}

// PacketRules are what an interface does to packets, each direction in the order applied.
type PacketRules struct {
	In          Named
	InNAT       *Expr
	PostNATIn   Named
	PreNATOut   Named
	OutNAT      *Expr
	Out         Named
	OriginalOut Named
	// Steering is its policy routing, a [PacketPolicy]. In then has only that one's name.
	Steering *Expr
	// ExtraARP is the space of further addresses that it answers ARP for.
	ExtraARP *Expr
}

// PacketPolicy is the class of a packet policy, flattened into lines. If all conditions in a line's "when" hold, its
// "then" applies: an action of Batfish's, which ends the policy, or a Transformation. The last line has no condition.
// A policy that translates packets and steers none is the port's InNAT.
const PacketPolicy = "PacketPolicy"
