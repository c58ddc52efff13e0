package routing

import (
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/ir"
)

// A Disposition is how a packet's path ends, filters and loops aside.
type Disposition uint8

// The dispositions. Batfish tries the last four in this order when nobody answers ARP.
const (
	Forwarded Disposition = iota
	Accepted
	NoRoute
	NullRouted
	DeliveredToSubnet
	ExitsNetwork
	InsufficientInfo
	NeighborUnreachable
)

func (d Disposition) String() string {
	return [...]string{"FORWARDED", "ACCEPTED", "NO_ROUTE", "NULL_ROUTED", "DELIVERED_TO_SUBNET", "EXITS_NETWORK",
		"INSUFFICIENT_INFO", "NEIGHBOR_UNREACHABLE"}[d]
}

// A Hop is an [Exit] with the neighbour that takes the packet, or with its end if none does.
type Hop struct {
	Exit
	To *ir.Interface
}

// Hops appends what becomes of a packet to dst at each exit. They are uniform if they would be the
// same for any address of dst's class.
func (v *View) Hops(exits []Exit, dst ir.IP, hops []Hop) (_ []Hop, uniform bool) {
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
			if v.active(n) && v.answersARP(n, asked) {
				hops = append(hops, Hop{*exit, n})
			}
		}
		if len(hops) == before {
			hops = append(hops, Hop{Exit: *exit})
			hops[before].End, uniform, unanswered = v.unanswered(exit, dst), false, true
		}
	}
	// Batfish has one disposition for each port and destination.
	for i := start; unanswered && i < len(hops); i++ {
		for _, other := range hops[start:] {
			if hops[i].End >= DeliveredToSubnet && other.End >= DeliveredToSubnet && other.Port == hops[i].Port {
				hops[i].End = min(hops[i].End, other.End)
			}
		}
	}
	return hops, uniform
}

// isOwnAddress is false for 0.0.0.0, which also stands for an address that is not set.
func isOwnAddress(i *ir.Interface, ip ir.IP) bool {
	return ip != 0 && (ip == i.Primary || ip == i.LinkLocal)
}

func (v *View) answersARP(i *ir.Interface, ip ir.IP) bool {
	if isOwnAddress(i, ip) {
		return true
	}
	if v.heldBy(ip, func(holder *ir.Interface) bool { return holder == i }) {
		return true
	}
	if len(i.Addresses) == 0 && i.LinkLocal == 0 {
		return false
	}
	if v.g.Filters.For(v.g.Filters.Rules(i).ExtraARP, ip) == bdd.True {
		return true
	}
	if !i.ProxyARP {
		return false
	}
	if v.Accepts(i.VRF, ip) {
		return true
	}
	// A proxy answers for what it has a route to, unless that route leads back out of this port.
	exits := v.Exits(i.VRF, v.g.Table.Longest(ip), nil)
	silent := func(x Exit) bool { return x.Port == i || x.End == NoRoute }
	if !slices.ContainsFunc(exits, silent) {
		return true
	}
	if !slices.ContainsFunc(exits, func(x Exit) bool { return silent(x) && x.Sure }) && slices.ContainsFunc(exits, func(x Exit) bool { return !silent(x) }) {
		v.raise(uncertainRoute(i.VRF, ip))
	}
	return false
}

func (v *View) unanswered(exit *Exit, dst ir.IP) Disposition {
	onLink := exit.ARP == 0 && slices.ContainsFunc(hostSubnets(exit.Port), func(a ir.Address) bool { return a.HasHost(dst) })
	switch {
	case onLink && !v.owned(dst):
		return DeliveredToSubnet
	case onLink || !v.hasRoom(exit.Port):
		return NeighborUnreachable
	case exit.ARP != 0 && v.owned(exit.ARP) || v.subnetOf(dst) != nil:
		return InsufficientInfo
	}
	return ExitsNetwork
}
