package bgp

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp/build"
	"bonsai/internal/ir"
)

// A session is a pair of compatible peers.
type session struct {
	ends [2]sessionEnd
	ibgp bool
	// uncertain is true if the two ends disagree on what kind of session it is.
	uncertain bool
}

type sessionEnd struct {
	*ir.BGPPeer
	ip ir.IP
	// initiates is true if this end can open the connection.
	initiates bool
}

func (e sessionEnd) vrf() *ir.VRF { return e.Process.VRF }

// transport returns the VRF that the packets of a peer's session travel in.
func transport(p *ir.BGPPeer) *ir.VRF { return cmp.Or(p.SessionVRF, p.Process.VRF) }

func compatible(a, b *ir.BGPPeer) bool {
	sharesFamily := a.IPv4 && b.IPv4 || a.EVPN != nil && b.EVPN != nil
	return a.Process != b.Process && sharesFamily && Expects(a, b) && Expects(b, a)
}

// A matcher pairs peers into sessions.
type matcher struct {
	*build.Builder
	peers     []*ir.BGPPeer
	byAddress map[peerKey][]*ir.BGPPeer
	listening map[*ir.Router][]*ir.BGPPeer
	onPort    map[*ir.Interface]*ir.BGPPeer
	// soleUser maps each AS number to its VRF, or to nil if several have it.
	soleUser  map[uint32]*ir.VRF
	hiding    hiding
	externals bestExternal
}

type peerKey struct {
	router int32
	ip     ir.IP
}

// AddAdjacencies implements [build.Protocol].
func (Protocol) AddAdjacencies(b *build.Builder) {
	m := &matcher{Builder: b, byAddress: map[peerKey][]*ir.BGPPeer{}, listening: map[*ir.Router][]*ir.BGPPeer{},
		onPort: map[*ir.Interface]*ir.BGPPeer{}, soleUser: map[uint32]*ir.VRF{}}
	for _, vrf := range b.Net.VRFs {
		if vrf.BGP != nil {
			m.index(vrf)
		}
	}
	// A route that EVPN brings may have been at a RIB that is not settled, so a loop check can find any AS.
	for asn := range m.soleUser {
		if len(b.Relays) > 0 {
			m.soleUser[asn] = nil
		}
	}
	m.hiding = findHiding(m.peers)
	m.markErasable()
	b.Edges = slices.Grow(b.Edges, len(m.peers))
	for _, p := range m.peers {
		m.eachSession(p, m.addSession)
	}
	markSharedAddresses(b)
	if m.externals.ribs != nil {
		b.Checkers = append(b.Checkers, new(m.externals))
	}
}

func (m *matcher) index(vrf *ir.VRF) {
	for _, p := range vrf.BGP.Peers {
		if user, seen := m.soleUser[p.LocalAS]; !seen {
			m.soleUser[p.LocalAS] = vrf
		} else if user != vrf {
			m.soleUser[p.LocalAS] = nil
		}
		if p.Confederation != 0 {
			m.soleUser[p.Confederation] = nil
		}
		switch key := (peerKey{vrf.Router.Index, p.Address}); {
		case p.Interface != nil:
			m.onPort[p.Interface] = p
		case p.Listens:
			m.listening[vrf.Router] = append(m.listening[vrf.Router], p)
		default:
			m.byAddress[key] = append(m.byAddress[key], p)
		}
	}
	m.peers = append(m.peers, vrf.BGP.Peers...)
}

// eachSession visits the sessions that p can open. One that both ends can open is visited once.
func (m *matcher) eachSession(p *ir.BGPPeer, visit func(session)) {
	pair := func(a, b sessionEnd) {
		if !b.initiates || a.vrf().Index < b.vrf().Index {
			visit(session{[2]sessionEnd{a, b}, expectsIBGP(p), b.initiates && expectsIBGP(p) != expectsIBGP(b.BGPPeer)})
		}
	}
	if p.Interface != nil {
		for _, port := range p.Interface.Neighbours {
			if other := m.onPort[port]; other != nil && compatible(p, other) {
				pair(sessionEnd{p, p.LocalIP, true}, sessionEnd{other, other.LocalIP, true})
			}
		}
		return
	}
	if p.Address == 0 {
		return
	}
	var tried []*ir.VRF
	for _, h := range m.Holders(p.Address, p.Address) {
		there := h.Interface.VRF
		if !h.Interface.Active || slices.Contains(tried, there) {
			continue
		}
		tried = append(tried, there)
		for _, source := range m.sources(p) {
			for _, other := range slices.Concat(m.byAddress[peerKey{there.Router.Index, source}],
				m.listening[there.Router]) {
				if m.accepts(other, p, source, there) {
					opens := !other.Listens && transport(other) == there && slices.Contains(m.sources(other), p.Address)
					pair(sessionEnd{p, source, true}, sessionEnd{other, cmp.Or(other.LocalIP, p.Address), opens})
				}
			}
		}
	}
}

// accepts reports whether a listener takes the connection that p opens from source, and that arrives in a VRF.
func (m *matcher) accepts(listener, p *ir.BGPPeer, source ir.IP, arrival *ir.VRF) bool {
	vrf, own := transport(listener), listener.LocalIP
	return (!listener.Listens || listener.Prefix.Contains(source)) && (vrf == arrival || listener.ListensAnyVRF) &&
		compatible(p, listener) && (own == 0 || m.MayOwn(vrf, own) && (!listener.ChecksLocalIP || own == p.Address))
}

// sources lists the addresses that a peer may open its connection from.
func (m *matcher) sources(p *ir.BGPPeer) (ips []ir.IP) {
	vrf := transport(p)
	if p.LocalIP != 0 {
		if m.MayOwn(vrf, p.LocalIP) {
			return []ir.IP{p.LocalIP}
		}
		return nil
	}
	if port := m.directPort(p.Process.VRF, p.Address); port != nil && port.VRF == vrf {
		return []ir.IP{port.Primary}
	}
	for _, i := range vrf.Interfaces {
		if i.Active && i.Primary != 0 && !slices.Contains(ips, i.Primary) {
			ips = append(ips, i.Primary)
		}
	}
	return ips
}

// directPort returns the interface whose connected route is all that the VRF can ever use for ip.
func (m *matcher) directPort(vrf *ir.VRF, ip ir.IP) (port *ir.Interface) {
	e, node := m.Table.Longest(ip), &m.VRFs[vrf.Index]
	for _, subnet := range m.Subnets(e) {
		if subnet.Port.VRF == vrf && subnet.Port.Active {
			if port != nil || !subnet.Address.Connected || subnet.Address.Admin != 0 {
				return nil
			}
			port = subnet.Port
		}
	}
	if port == nil || slices.ContainsFunc(vrf.Statics, func(r ir.StaticRoute) bool {
		return r.Prefix == e.Prefix && r.Admin == 0
	}) {
		return nil
	}
	for _, f := range [...]policy.Func{node.Resolution, node.FIBExport,
		processOf(m.Graph, node.PathVector).nextHopResolver} {
		if !m.Policies.Passes(f, e.Prefix, ir.Connected) {
			return nil
		}
	}
	return port
}
