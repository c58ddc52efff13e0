package solver

import (
	"net/netip"
	"slices"

	"bonsai/internal/netgen"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
)

const ephemeralPort = 49152

// A packet is a TCP packet.
type packet struct {
	src, dst         netip.Addr
	srcPort, dstPort int
}

func (p packet) passes(acl netgen.ACL) bool {
	for _, rule := range acl {
		if (!rule.Src.IsValid() || rule.Src.Contains(p.src)) && (!rule.Dst.IsValid() || rule.Dst.Contains(p.dst)) &&
			(rule.SrcPort == 0 || rule.SrcPort == p.srcPort) && (rule.DstPort == 0 || rule.DstPort == p.dstPort) {
			return rule.Permit
		}
	}
	return true
}

// Paths returns every path that a TCP packet takes to the solution's address, from every router.
func (s Solution) Paths(src netip.Addr, port int) paths.Set {
	set := paths.Set{}
	for _, r := range s.net.Routers {
		set[r.Name] = s.walk(packet{src, s.dst, ephemeralPort, port}, r, nil)
	}
	return set
}

func (s Solution) walk(p packet, r *netgen.Router, before []string) (found []paths.Path) {
	hops := append(slices.Clip(before), r.Name)
	end := func(disposition string, further ...string) []paths.Path {
		return append(found, paths.Path{Disposition: disposition, Hops: slices.Concat(hops, further)})
	}
	if slices.ContainsFunc(r.Ports,
		func(port *netgen.Port) bool { return s.net.up(port) && port.Addr.Addr() == p.dst }) {
		return end(trace.Accepted)
	}
	if slices.Contains(before, r.Name) {
		return end(trace.Loop)
	}
	longest := slices.IndexFunc(s.tables, func(t table) bool { return t[r].exits != nil })
	if longest < 0 {
		return end(trace.NoRoute)
	}
	for _, out := range s.tables[longest][r].exits {
		switch {
		case out.port == nil:
			found = end(trace.NullRouted)
		case !p.passes(out.port.Out):
			found = end(trace.DeniedOut)
		case !s.net.up(out.port.Far) || out.port.Far.Addr.Addr() != out.asksFor(p.dst):
			found = end(s.net.unanswered(out, p.dst))
		case !p.passes(out.port.Far.In):
			found = end(trace.DeniedIn, out.port.Far.Router.Name)
		default:
			found = append(found, s.walk(p, out.port.Far.Router, hops)...)
		}
	}
	return found
}

// asksFor is the address in the ARP request.
func (e exit) asksFor(dst netip.Addr) netip.Addr {
	if e.via.IsValid() {
		return e.via
	}
	return dst
}

// unanswered says what Batfish makes of an ARP request that nobody answers. Ports that are down count.
func (n Network) unanswered(out exit, dst netip.Addr) string {
	ports := n.ports()
	owned := func(addr netip.Addr) bool {
		return slices.ContainsFunc(ports, func(p *netgen.Port) bool { return p.Addr.Addr() == addr })
	}
	onLink := !out.via.IsValid() && isHost(out.port.Addr, dst)
	switch {
	case out.port.Addr.Bits() >= 30 && n.present(out.port.Far), onLink && owned(dst):
		return trace.NeighborUnreachable
	case onLink:
		return trace.DeliveredToSubnet
	case owned(out.via), slices.ContainsFunc(ports, func(p *netgen.Port) bool { return isHost(p.Addr, dst) }):
		return trace.InsufficientInfo
	default:
		return trace.ExitsNetwork
	}
}

// isHost is true if a host in the subnet can have the address.
func isHost(subnet netip.Prefix, addr netip.Addr) bool {
	return subnet.Contains(addr) &&
		(subnet.Bits() >= 31 || subnet.Contains(addr.Prev()) && subnet.Contains(addr.Next()))
}
