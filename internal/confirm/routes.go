package confirm

import (
	"fmt"
	"net/netip"
	"slices"
)

// A Route is an entry of a main RIB, as Batfish lists it.
type Route struct {
	Protocol      string
	Admin, Metric uint32
	NextHop
}

// A NextHop is where a route sends packets. The zero value discards them.
type NextHop struct {
	IP             netip.Addr
	Interface, VRF string
}

// covers allows for the solver naming the port that a neighbour's address is on, where Batfish looks that up later.
func (predicted NextHop) covers(held NextHop) bool {
	if held.Interface == "" && held.IP.IsValid() {
		return predicted.IP == held.IP
	}
	return predicted == held
}

func (r Route) String() string {
	way := "discarding"
	switch {
	case r.VRF != "":
		way = "to VRF " + r.VRF
	case r.IP.IsValid() && r.Interface != "":
		way = fmt.Sprint("via ", r.IP, " on ", r.Interface)
	case r.IP.IsValid():
		way = "via " + r.IP.String()
	case r.Interface != "":
		way = "on " + r.Interface
	}
	return fmt.Sprintf("%s [%d/%d] %s", r.Protocol, r.Admin, r.Metric, way)
}

// A Table holds the main RIBs that Batfish computed.
type Table map[netip.Prefix]map[Place][]Route

// Add files a route, unless the table has it.
func (t Table) Add(at Place, prefix netip.Prefix, r Route) {
	if t[prefix] == nil {
		t[prefix] = map[Place][]Route{}
	}
	if !slices.Contains(t[prefix][at], r) {
		t[prefix][at] = append(t[prefix][at], r)
	}
}
