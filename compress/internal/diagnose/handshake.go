package diagnose

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/protocol/bgp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/cause"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// open says why two peers form no session.
func (s *sessions) open(p, q *ir.BGPPeer) ([]cause.Cause, topology.State) {
	if causes := slices.Concat(s.misfit(p, q), s.misfit(q, p)); causes != nil {
		// Batfish knows of ways to agree that are not modelled.
		if !s.configs.IsMatched(p.Process.VRF, remoteOf(p)) && !s.configs.IsMatched(q.Process.VRF, remoteOf(q)) {
			return cause.Merge(causes), topology.Down
		}
		return cause.Merge(causes), topology.MaybeUp
	}
	if p.Interface != nil {
		return nil, topology.Up
	}
	causes, state := s.connect(p, q)
	if state == topology.Up || q.Listens {
		return causes, state
	}
	others, reverse := s.connect(q, p)
	if reverse == topology.Down &&
		(state != topology.Down || others[0].Kind == cause.Session && causes[0].Kind != cause.Session) {
		causes = others
	}
	return causes, state.Or(reverse)
}

// blame gives a cause at p's line.
func (s *sessions) blame(p, q *ir.BGPPeer, format string, args ...any) []cause.Cause {
	c := cause.Cause{Kind: cause.Session, Structure: "BGP neighbor " + remoteOf(p)}
	c.Detail, c.Neighbours = c.Structure+" "+fmt.Sprintf(format, args...), []string{nameOf(q.Process.VRF)}
	return []cause.Cause{s.configs.At(p.Process.VRF.Router, c, peerLine(p)...)}
}

// misfit finds what, in p's configuration, rules out a session with q whatever the packets do.
func (s *sessions) misfit(p, q *ir.BGPPeer) []cause.Cause {
	there := q.Process.VRF
	if !bgp.Expects(p, q) {
		return s.wrongAS(p, q)
	}
	if p.Interface != nil || p.Listens {
		return nil
	}
	ports, exact := s.remotes(p)
	if !exact {
		return s.blame(p, q, "is not the address %v of", ports[0].Primary)
	}
	if !slices.ContainsFunc(ports, s.IsUp) {
		i := slices.IndexFunc(ports, func(port *ir.Interface) bool { return port.VRF == there })
		c := s.isDown(ports[max(i, 0)], cause.Session, ", and so is BGP with")
		c.Neighbours = []string{nameOf(p.Process.VRF)}
		return []cause.Cause{c}
	}
	return nil
}

// wrongAS blames q's own number if no router expects it and several expect another, and else p's line.
func (s *sessions) wrongAS(p, q *ir.BGPPeer) []cause.Cause {
	expected := strings.Trim(fmt.Sprint(p.RemoteASes), "[]")
	agreeing := 0
	for _, own := range q.Process.Peers {
		other := s.counterpart(own, nil)
		if own.LocalAS == q.LocalAS && s.up[neighbour{q.Process.VRF, own.Address, own.Interface}] {
			agreeing = 0
			break
		}
		if other != nil && slices.Equal(other.RemoteASes, p.RemoteASes) {
			agreeing++
		}
	}
	if agreeing < 2 {
		return s.blame(p, q, "expects AS %s, not the AS %d of", cmp.Or(expected, "none"), q.LocalAS)
	}
	c := cause.Cause{Kind: cause.Session, Structure: fmt.Sprint("router bgp ", q.LocalAS)}
	c.Detail = fmt.Sprintf("its AS is %d, but AS %s is expected by", q.LocalAS, expected)
	c.Neighbours = []string{nameOf(p.Process.VRF)}
	return []cause.Cause{s.configs.At(q.Process.VRF.Router, c, asLine(q.LocalAS)...)}
}

// connect follows the packets by which p opens the session.
func (s *sessions) connect(p, q *ir.BGPPeer) ([]cause.Cause, topology.State) {
	from, to := p.Process.VRF, q.Process.VRF
	vague := s.blame(p, q, "gets no connection through to")
	source, certain := s.source(p, true)
	if p.LocalIP == 0 && slices.ContainsFunc(s.Exits(from, s.Graph.Table.Longest(p.Address), nil),
		func(e fib.Exit) bool {
			return e.Port != nil && e.Port.Primary == q.Address
		}) {
		source = q.Address
	}
	switch {
	case !certain:
		return vague, topology.MaybeUp
	case source != 0 && !q.Listens && source != q.Address:
		return s.blame(p, q, "is connected to from %v, but the update source %v is expected by", source, q.Address),
			topology.Down
	case q.LocalIP != 0 && q.ChecksLocalIP && q.LocalIP != p.Address:
		return s.blame(p, q, "is not the update source %v of", q.LocalIP), topology.Down
	}
	packet := filter.Packet{Src: cmp.Or(source, q.Address), Dst: p.Address,
		SrcPort: filter.EphemeralPort, DstPort: bgpPort}
	try := func(maxLinks int) topology.State {
		h := topology.Handshake{From: from, To: to, Packet: packet, AnyVRF: q.ListensAnyVRF, MaxLinks: maxLinks}
		state, _ := s.Connect(&topology.Connection{Handshakes: []topology.Handshake{h}}, nil)
		if s.TakeDoubt() != nil || s.opaque {
			return topology.MaybeUp
		}
		return state
	}
	state := try(0)
	if state == topology.Up && p.LocalAS != q.LocalAS && !p.Multihop {
		return s.blame(p, q, "lacks ebgp-multihop, and there is more than one hop to"), try(1)
	}
	if state != topology.Down {
		return vague, state
	}
	h := forwarding.Ordinary
	h.SrcIP, h.DstIP, h.DstPort, h.ICMPType = packet.Src.Addr(), packet.Dst.Addr(), bgpPort, 0
	causes := s.follow(from, "", h, map[*ir.VRF]bool{})
	if causes == nil {
		h.SrcIP, h.DstIP, h.SrcPort, h.DstPort, h.Flags = h.DstIP, h.SrcIP, h.DstPort, h.SrcPort, h.Flags|ack
		causes = s.follow(to, "", h, map[*ir.VRF]bool{})
	}
	if causes == nil {
		return vague, topology.Down
	}
	causes = cause.Merge(causes)
	for i := range causes {
		causes[i].Detail = "BGP cannot connect: " + causes[i].Detail
	}
	return causes, topology.Down
}

const ack = 1 << 4

// follow explains the drops on a packet's paths.
func (s *sessions) follow(vrf *ir.VRF, in string, h forwarding.Header, seen map[*ir.VRF]bool) (causes []cause.Cause) {
	dst := ir.FromAddr(h.DstIP)
	if seen[vrf] || s.Accepts(vrf, dst) {
		return nil
	}
	seen[vrf] = true
	hops, _ := s.Hops(s.Exits(vrf, s.Graph.Table.Longest(dst), nil), dst, nil)
	for _, hop := range hops {
		drop := forwarding.Drop{Router: vrf.Router.Name, VRF: vrf.Name, Header: h, In: in,
			Disposition: hop.End.String()}
		if hop.Port != nil {
			drop.Out = hop.Port.Name
		}
		switch {
		case hop.NextVRF != nil:
			causes = append(causes, s.follow(hop.NextVRF, in, h, seen)...)
			continue
		case hop.To == nil:
		case s.drops.denial(hop.Port, false, h, in) != nil:
			drop.Disposition = "DENIED_OUT"
		case s.drops.denial(hop.To, true, h, hop.To.Name) != nil:
			drop.Router, drop.In, drop.Disposition = hop.To.Router.Name, hop.To.Name, "DENIED_IN"
		default:
			causes = append(causes, s.follow(hop.To.VRF, hop.To.Name, h, seen)...)
			continue
		}
		causes = append(causes, s.drops.explain(drop)...)
	}
	return causes
}
