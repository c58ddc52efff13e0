package ir

// An Overlay is one direction of a layer-3 edge, such as a tunnel, that exists only while packets cross the
// network beneath it. Batfish runs BGP and EIGRP over it, but not OSPF, IS-IS or RIP.
type Overlay struct {
	// Index is its place in [Network.Overlays].
	Index    int32
	From, To *Interface
	// Probes must all be accepted, and their replies too.
	Probes []Probe
	// Carriers must all be up.
	Carriers []*Interface
	// Uncertain is true if it may or may not exist, whatever the probes do.
	Uncertain bool
	// Bridged is true if it runs over a layer-2 VNI.
	Bridged bool
}

// A Probe is a packet that a router sends to find out whether an overlay works.
type Probe struct {
	From *VRF
	// To is the router that must accept it. If that is nil, any router may accept it and its reply, and no
	// firewall session lets the reply through.
	To       *Router
	Src, Dst IP
	// Protocol is Batfish's name for the IP protocol.
	Protocol string
	DstPort  uint16
}

// AddOverlay adds an edge to the network and to the interface that it leaves.
func (n *Network) AddOverlay(o *Overlay) {
	o.Index = int32(len(n.Overlays))
	n.Overlays, o.From.Overlays = append(n.Overlays, o), append(o.From.Overlays, o)
}

// IsShared reports whether packets can come in from more than one other interface.
func (i *Interface) IsShared() bool { return len(i.Neighbours)+len(i.Overlays) > 1 }
