package netgen

import (
	"fmt"
	"net/netip"
	"slices"
)

// ID is the loopback's address.
func (r *Router) ID() netip.Addr { return r.Ports[0].Addr.Addr() }

// Links lists the ports that have a cable to one other router.
func (r *Router) Links() []*Port {
	return filter(r.Ports, func(p *Port) bool { return p.Far != nil })
}

func (r *Router) device() *Router {
	if r.Device != nil {
		return r.Device
	}
	return r
}

// File is the path of a device's config in the snapshot.
func (r *Router) File() string { return "configs/" + r.Name + ".cfg" }

func (r *Router) port(addr netip.Prefix) *Port {
	device := r.device()
	device.slots++
	p := &Port{Router: r, Slot: device.slots, Addr: addr}
	r.Ports = append(r.Ports, p)
	return p
}

// sessions lists a router's BGP sessions with the peers that a test accepts.
func (r *Router) sessions(with func(*Router) bool) []*Session {
	if r.BGP == nil {
		return nil
	}
	return filter(r.BGP.Sessions, func(s *Session) bool { return with(s.Peer()) })
}

// areas lists the OSPF areas that a router is in.
func (r *Router) areas() (areas []int) {
	for _, p := range r.Ports {
		if p.OSPF != nil && !slices.Contains(areas, p.OSPF.Area) {
			areas = append(areas, p.OSPF.Area)
		}
	}
	return areas
}

func (r *Router) towards(neighbour *Router) *Port {
	return filter(r.Links(), func(p *Port) bool { return p.Far.Router == neighbour })[0]
}

func (r *Router) portsOn(lan netip.Prefix) []*Port {
	return filter(r.Ports, func(p *Port) bool { return p.Addr.Overlaps(lan) })
}

func (r *Router) on(lan netip.Prefix) bool { return len(r.portsOn(lan)) > 0 }

func (r *Router) redistributeStatics(policy Policy) {
	into := Redistribution{From: FromStatic, Policy: policy}
	if r.BGP != nil {
		r.BGP.Redistribute = with(r.BGP.Redistribute, into)
	} else if r.OSPF != nil {
		r.OSPF.Redistribute = with(r.OSPF.Redistribute, into)
	}
}

// outsidePeer adds a port and a session that lead out of the snapshot.
func (r *Router) outsidePeer(subnet netip.Prefix) *Port {
	r.BGP.Lines = append(r.BGP.Lines, fmt.Sprintf("neighbor %s remote-as 64800", nth(subnet, 2)))
	r.BGP.FamilyLines = append(r.BGP.FamilyLines, fmt.Sprintf("neighbor %s activate", nth(subnet, 2)))
	return r.port(netip.PrefixFrom(nth(subnet, 1), subnet.Bits()))
}

// addLines adds lines that the router does not end with already.
func (r *Router) addLines(lines ...string) {
	if !slices.Equal(r.Lines[max(0, len(r.Lines)-len(lines)):], lines) {
		r.Lines = append(r.Lines, lines...)
	}
}
