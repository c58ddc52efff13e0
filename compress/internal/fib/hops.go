package fib

import (
	"slices"

	"bonsai/compress/internal/addresses"
	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// A Disposition is how a packet's path ends, filters and loops aside.
type Disposition uint8

// The dispositions, in the order of [forwarding.Dispositions].
const (
	Forwarded Disposition = iota
	Accepted
	NoRoute
	NullRouted
	DeliveredToSubnet
	ExitsNetwork
	InsufficientInfo
	NeighborUnreachable
	// DeniedIn ends a detour of policy routing whose next hops cannot be reached.
	DeniedIn
)

func (d Disposition) String() string { return forwarding.Dispositions[d] }

// unansweredOrder is the order in which Batfish tries the dispositions when nobody answers ARP.
var unansweredOrder = []Disposition{DeliveredToSubnet, ExitsNetwork, InsufficientInfo, NeighborUnreachable}

// A Hop is an [Exit] with the neighbour that takes the packet, or with its end if none does.
type Hop struct {
	Exit
	To *ir.Interface
	// Overlay is the edge to To, if that is no plain link.
	Overlay *ir.Overlay
}

// Hops appends what becomes of a packet to dst at each exit. They are uniform if they would be the
// same for any address of dst's class.
func (f FIB) Hops(exits []Exit, dst ir.IP, hops []Hop) (_ []Hop, uniform bool) {
	start, unanswered := len(hops), false
	uniform = true
	for i := range exits {
		exit := &exits[i]
		if exit.Port == nil {
			hops = append(hops, Hop{Exit: *exit})
			continue
		}
		asked, before := exit.ARP, len(hops)
		if asked == 0 {
			asked, uniform = dst, false
		}
		for _, n := range exit.Port.Neighbours {
			if f.IsUp(n) && f.answersARP(n, asked) {
				hops = append(hops, Hop{Exit: *exit, To: n})
			}
		}
		if exit.Port.VNI != nil {
			hops = tunnelHops(f, exit, hops)
		}
		for _, o := range exit.Port.Overlays {
			reached := slices.ContainsFunc(hops[before:], func(h Hop) bool { return h.To == o.To })
			if !reached && f.crosses(o, asked) {
				hops = append(hops, Hop{Exit: *exit, To: o.To, Overlay: o})
			}
		}
		if len(hops) == before {
			hops = append(hops, Hop{Exit: *exit})
			hops[before].End, uniform, unanswered = f.unanswered(exit, dst), false, true
		}
	}
	// Batfish has one disposition for each port and destination.
	for i := start; unanswered && i < len(hops); i++ {
		for j := start; j < len(hops); j++ {
			own, other := slices.Index(unansweredOrder, hops[i].End), slices.Index(unansweredOrder, hops[j].End)
			if 0 <= other && other < own && hops[j].Port == hops[i].Port {
				hops[i].End = hops[j].End
			}
		}
	}
	return hops, uniform
}

// crosses reports whether an overlay edge is there, and leads to a port that answers ARP for ip.
func (f FIB) crosses(o *ir.Overlay, ip ir.IP) bool {
	f.UsedConnections = true
	state := f.States[f.Graph.Overlays[o.Index]]
	if state == topology.Down || !f.answersARP(o.To, ip) {
		return false
	}
	if state == topology.MaybeUp {
		kind := feature.Tunnels
		if o.Bridged {
			kind = feature.VXLAN
		}
		f.Raise(o.From.VRF.Use(kind, "from "+o.From.Name+" to "+o.To.Router.Name))
	}
	return true
}

// IsOwnAddress is false for 0.0.0.0, which also stands for an address that is not set.
func IsOwnAddress(i *ir.Interface, ip ir.IP) bool {
	return ip != 0 && (ip == i.Primary || ip == i.LinkLocal)
}

func (f FIB) answersARP(i *ir.Interface, ip ir.IP) bool {
	if IsOwnAddress(i, ip) || f.IsHeldBy(ip, func(holder *ir.Interface) bool { return holder == i }) {
		return true
	}
	if len(i.Addresses) == 0 && i.LinkLocal == 0 {
		return false
	}
	if filters := f.Graph.Filters; filters.For(filters.Rules(i).ExtraARP, ip) == bdd.True {
		return true
	}
	if !i.ProxyARP {
		return false
	}
	if f.Accepts(i.VRF, ip) {
		return true
	}
	// A proxy answers for what it has a route to, unless that route leads back out of this port.
	var maySpeak, maySilence, silent bool
	for _, exit := range f.Exits(i.VRF, f.Graph.Table.Longest(ip), nil) {
		if exit.Port == i || exit.End == NoRoute {
			maySilence, silent = true, silent || exit.Always
		} else {
			maySpeak = true
		}
	}
	if maySilence && maySpeak && !silent {
		f.Raise(mainrib.UncertainRoute(i.VRF, ip))
	}
	return !maySilence
}

func (f FIB) unanswered(exit *Exit, dst ir.IP) Disposition {
	hasDst := func(a ir.Address) bool { return a.HasHost(dst) }
	onLink := exit.ARP == 0 && slices.ContainsFunc(addresses.HostSubnets(exit.Port), hasDst)
	switch {
	case onLink && !f.IsOwned(dst):
		return DeliveredToSubnet
	case onLink || !f.HasRoom(exit.Port):
		return NeighborUnreachable
	case exit.ARP != 0 && f.IsOwned(exit.ARP) || f.SubnetOf(dst) != nil:
		return InsufficientInfo
	}
	return ExitsNetwork
}
