package ir

// An EVPNPeer is the EVPN address family of a BGP peer.
type EVPNPeer struct {
	Import, Export               Named
	Client, AllowsLocalAS        bool
	SendRule                     SendRule
	SendsStandard, SendsExtended bool
	// VTEP is the next hop of the routes that begin at this router. Without one, those are not sent.
	VTEP IP
}

// A VNI is a layer-3 VNI. Batfish gives each one an interface in its tenant's VRF.
type VNI struct {
	ID uint32
	// VTEP is the address that its tunnels begin and end at, in the default VRF.
	VTEP    IP
	UDPPort uint16
}

// DefaultVRF returns the VRF that VXLAN packets travel in, or nil.
func (r *Router) DefaultVRF() *VRF {
	for _, vrf := range r.VRFs {
		if vrf.Name == "default" {
			return vrf
		}
	}
	return nil
}
