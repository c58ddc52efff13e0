package topology

import (
	"sync"

	"bonsai/compress/internal/attribute"
	"bonsai/internal/ir"
)

// VXLAN indexes the layer-3 VNIs. Their tunnels are no connections: there is one between any two VTEPs, so
// package fib tries only those that a route leads into.
type VXLAN struct {
	// Ports lists the interfaces of one VNI at one address. Both switches of an MLAG pair have one.
	Ports map[ir.VNI][]*ir.Interface
	// VTEPs lists each router's tunnel ends once, and VTEPOf gives the place of an interface's among them.
	VTEPs  []VTEP
	VTEPOf map[*ir.Interface]int
	// Whole is for the whole network, and is shared by all goroutines.
	Whole []Deliveries
	// Mirrored fills in those of Whole that are images of each other.
	Mirrored *sync.Once
}

// A VTEP is where a router's tunnels begin and end.
type VTEP struct {
	Underlay *ir.VRF
	IP       ir.IP
	UDPPort  uint16
}

// Deliveries says whose packets reach one VTEP.
type Deliveries struct {
	Once sync.Once
	// From is indexed as VXLAN.VTEPs.
	From []State
	// Orders lists those that From rests on.
	Orders []attribute.Order
}
