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
	HMM
	ISISL1
	ISISL2
	ISISEL1
	ISISEL2
	EIGRP
	EIGRPEX
)

// ProtocolNames holds Batfish's name for each [Protocol].
var ProtocolNames = [...]string{"none", "connected", "local", "static", "kernel", "aggregate", "bgp", "ibgp",
	"rip", "ospf", "ospfIS", "ospfIA", "ospfE1", "ospfE2", "hmm",
	"isisL1", "isisL2", "isisEL1", "isisEL2", "eigrp", "eigrpEX"}

// IsDynamic reports whether routes of this kind come from a routing protocol, not from configuration.
func (p Protocol) IsDynamic() bool {
	const configured = 1<<NoProtocol | 1<<Connected | 1<<Local | 1<<Static | 1<<Kernel | 1<<Aggregate
	return uint64(1)<<p&configured == 0
}

// An Origin is BGP's origin attribute.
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

	BGP   *BGPProcess
	OSPF  []*OSPFProcess
	ISIS  *ISISProcess
	EIGRP []*EIGRPProcess
	// RIP lists the interfaces whose subnets RIP announces. It is nil without a RIP process.
	RIP []*Interface
	// Leaks is nil in a VRF that takes no routes from another.
	Leaks *Leaks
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

// Use says that a feature cost compression at the VRF's router.
func (v *VRF) Use(f *feature.Feature, detail string) *feature.Use {
	return &feature.Use{Feature: f, Node: v.Router.Name, Detail: detail}
}
