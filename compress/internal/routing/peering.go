package routing

import (
	"slices"

	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A session is a pair of compatible BGP peers.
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

// leaf is the VRF of the end with fewer peers.
func (s *session) leaf() int32 {
	if len(s.ends[0].Process.Peers) < len(s.ends[1].Process.Peers) {
		return s.ends[0].vrf().Index
	}
	return s.ends[1].vrf().Index
}

func expectsIBGP(p *ir.BGPPeer) bool {
	return len(p.RemoteASes) == 1 && p.RemoteASes[0] == ir.Range{Low: uint64(p.LocalAS), High: uint64(p.LocalAS)}
}

func expects(p, other *ir.BGPPeer) bool {
	asn := uint64(other.LocalAS)
	return asn != 0 && slices.ContainsFunc(p.RemoteASes, func(r ir.Range) bool { return r.Low <= asn && asn <= r.High })
}

func compatible(a, b *ir.BGPPeer) bool {
	return a.Process != b.Process && a.IPv4 && b.IPv4 && expects(a, b) && expects(b, a)
}

// peerIndex finds a router's peers by the address that they expect.
type peerIndex struct {
	byAddress map[peerKey][]*ir.BGPPeer
	listening map[*ir.Router][]*ir.BGPPeer
	onPort    map[*ir.Interface]*ir.BGPPeer
}

type peerKey struct {
	router int32
	ip     ir.IP
}

func (g *Graph) addSessions() {
	index := peerIndex{map[peerKey][]*ir.BGPPeer{}, map[*ir.Router][]*ir.BGPPeer{}, map[*ir.Interface]*ir.BGPPeer{}}
	var peers []*ir.BGPPeer
	users := map[uint32]*ir.VRF{} // nil for an AS that several VRFs have
	for _, vrf := range g.Net.VRFs {
		if vrf.BGP == nil {
			continue
		}
		for _, p := range vrf.BGP.Peers {
			if user, seen := users[p.LocalAS]; !seen {
				users[p.LocalAS] = vrf
			} else if user != vrf {
				users[p.LocalAS] = nil
			}
			switch key := (peerKey{vrf.Router.Index, p.Address}); {
			case p.Interface != nil:
				index.onPort[p.Interface] = p
			case p.Listens:
				index.listening[vrf.Router] = append(index.listening[vrf.Router], p)
			default:
				index.byAddress[key] = append(index.byAddress[key], p)
			}
		}
		peers = append(peers, vrf.BGP.Peers...)
	}
	g.arcs = slices.Grow(g.arcs, len(peers))
	for _, p := range peers {
		g.eachSession(p, &index, func(s session) { g.addSession(s, users) })
	}
}

// eachSession visits the sessions that p can open. One that both ends can open is visited once.
func (g *Graph) eachSession(p *ir.BGPPeer, index *peerIndex, visit func(session)) {
	pair := func(a, b sessionEnd) {
		if !b.initiates || a.vrf().Index < b.vrf().Index {
			visit(session{[2]sessionEnd{a, b}, expectsIBGP(p), b.initiates && expectsIBGP(p) != expectsIBGP(b.BGPPeer)})
		}
	}
	if p.Interface != nil {
		for _, port := range p.Interface.Neighbours {
			if other := index.onPort[port]; other != nil && compatible(p, other) {
				pair(sessionEnd{p, p.LocalIP, true}, sessionEnd{other, other.LocalIP, true})
			}
		}
		return
	}
	if p.Address == 0 {
		return
	}
	var tried []*ir.VRF
	for _, h := range g.Holders(p.Address, p.Address) {
		there := h.Interface.VRF
		if !h.Interface.Active || slices.Contains(tried, there) {
			continue
		}
		tried = append(tried, there)
		for _, source := range g.sources(p) {
			for _, other := range slices.Concat(index.byAddress[peerKey{there.Router.Index, source}], index.listening[there.Router]) {
				if other.Listens && !other.Prefix.Contains(source) || other.Process.VRF != there && !other.ListensAnyVRF ||
					!compatible(p, other) || other.LocalIP != 0 && (!g.mayOwn(other.Process.VRF, other.LocalIP) || other.ChecksLocalIP && other.LocalIP != p.Address) {
					continue
				}
				end := sessionEnd{other, p.Address, !other.Listens && other.Process.VRF == there && slices.Contains(g.sources(other), p.Address)}
				if other.LocalIP != 0 {
					end.ip = other.LocalIP
				}
				pair(sessionEnd{p, source, true}, end)
			}
		}
	}
}

func (g *Graph) mayOwn(vrf *ir.VRF, ip ir.IP) bool {
	return slices.ContainsFunc(g.Holders(ip, ip), func(h Holder) bool { return h.Interface.VRF == vrf && h.Interface.Active })
}

// sources lists the addresses that a peer may open its connection from.
func (g *Graph) sources(p *ir.BGPPeer) (ips []ir.IP) {
	vrf := p.Process.VRF
	if p.LocalIP != 0 {
		if g.mayOwn(vrf, p.LocalIP) {
			return []ir.IP{p.LocalIP}
		}
		return nil
	}
	if port := g.directPort(vrf, p.Address); port != nil {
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
func (g *Graph) directPort(vrf *ir.VRF, ip ir.IP) (port *ir.Interface) {
	e, node, p := g.Table.Longest(ip), &g.vrfs[vrf.Index], g.Policies
	for _, o := range g.origins[e.Index] {
		switch what := o.what.(type) {
		case *ir.Address:
			if o.vrf == vrf && o.kind == subnetOrigin && o.port.Active {
				if port != nil || !what.Connected || what.Admin != 0 {
					return nil
				}
				port = o.port
			}
		case *ir.StaticRoute:
			if o.vrf == vrf && what.Admin == 0 {
				return nil
			}
		}
	}
	if port == nil || !p.Passes(node.resolution, e.Prefix, ir.Connected) || !p.Passes(node.fibExport, e.Prefix, ir.Connected) ||
		!p.Passes(node.nextHopResolver, e.Prefix, ir.Connected) {
		return nil
	}
	return port
}

func (g *Graph) addSession(s session, users map[uint32]*ir.VRF) {
	var ports [2]*ir.Interface
	certain := !s.uncertain
	for i, end := range s.ends {
		if ports[i] = end.Interface; ports[i] == nil {
			ports[i] = g.directPort(end.vrf(), s.ends[1-i].ip)
		}
	}
	for i, end := range s.ends {
		certain = certain && (end.Interface != nil || g.faces(ports[i], ports[1-i], end.ip))
	}
	id := int32(none)
	if !certain {
		id, g.sessions = int32(len(g.sessions)), append(g.sessions, s)
		node := &g.vrfs[s.ends[0].vrf().Index]
		node.sessions = append(node.sessions, id)
	}
	for i, from := range s.ends {
		to := s.ends[1-i]
		g.addDirection(from, to, arc{session: id, sender: from.ip, receiver: to.ip, port: ports[1-i], bgp: &bgpArc{
			senderAS: from.LocalAS, receiverAS: to.LocalAS, senderID: from.Process.RouterID, receiverID: to.Process.RouterID,
			sendRule: from.SendRule, ibgp: s.ibgp, allowsLocalAS: to.AllowsLocalAS, sharedAS: users[from.LocalAS] == nil,
			unnumbered: from.Interface != nil, sender: from.BGPPeer}})
	}
}

// faces reports whether nothing can stop a packet on its way from the far port to ip on this one.
func (g *Graph) faces(port, far *ir.Interface, ip ir.IP) bool {
	if port == nil || !slices.Contains(port.Neighbours, far) {
		return false
	}
	holders, rules := g.Holders(ip, ip), g.Filters.Rules(port)
	return len(holders) == 1 && holders[0].Interface == port && holders[0].election == nil && rules.In.Plain() && rules.Out.Plain()
}

func (g *Graph) addDirection(from, to sessionEnd, a arc) {
	sender, receiver, ibgp := &g.vrfs[from.vrf().Index], &g.vrfs[to.vrf().Index], a.bgp.ibgp
	sender.passesNextHop = sender.passesNextHop || ibgp
	sender.sharesAS = sender.sharesAS || a.bgp.sharedAS
	sender.addsPaths = sender.addsPaths || ibgp && from.SendsPaths && to.ReceivesPaths
	t := transfer{op: bgpHop, export: g.Policies.Of(sender.Router, from.Export), imports: g.Policies.Of(receiver.Router, to.Import),
		admin: receiver.BGP.EBGPAdmin, doubt: unmodelled(from.BGPPeer, to.BGPPeer, ibgp),
		bgpTransfer: bgpTransfer{ibgp: ibgp, exportsFromBGPRIB: sender.Router.ExportsFromBGPRIB, advertisesInactive: from.AdvertisesInactive,
			stripped: g.Policies.Stripped(from.SendsStandard, from.SendsExtended, !ibgp)}}
	if ibgp {
		t.admin, t.toClient, t.fromClient, t.betweenClients = receiver.BGP.IBGPAdmin, from.Client, to.Client, sender.BGP.ReflectsBetweenClients
	}
	if g.Policies.ReadsPaths() {
		t.senderAS, t.receiverAS = from.LocalAS, to.LocalAS
	}
	leaving := func(rib int32, source exportSource) arc {
		t.source = source
		a.from, a.to, a.transfer = rib, receiver.bgp, g.transferID(t)
		return a
	}
	if from.AdvertisesInactive || t.exportsFromBGPRIB || ibgp {
		g.arcs = append(g.arcs, leaving(sender.bgp, fromBGPRIB))
	}
	if !from.AdvertisesInactive || !t.exportsFromBGPRIB {
		g.arcs = append(g.arcs, leaving(sender.main, fromMainRIB))
	}
	for n, route := range from.Generated {
		g.addOrigin(route.Prefix, origin{peerDefaultOrigin, sender.VRF, nil, peerGenerated{new(leaving(sender.bgp, fromPeerConfig)), &from.Generated[n]}})
	}
}

func unmodelled(from, to *ir.BGPPeer, ibgp bool) *feature.Use {
	var f *feature.Feature
	var what string
	switch {
	case from.Export.Body == nil:
		f, what = feature.UnknownPolicy, "no export policy"
	case ibgp && from.AdvertisesExternal:
		f, what = feature.ExtraPaths, "advertise-external"
	case !ibgp && from.ReplacesASPath:
		f, what = feature.PathRewriting, "as-override"
	case !ibgp && from.SendRule == ir.ExceptReceivedFrom && (to.AllowsLocalAS || from.Interface != nil):
		// Elsewhere the receiver's own loop check stops the same routes.
		f, what = feature.PathRewriting, "split horizon without a loop check"
	default:
		return nil
	}
	return use(f, from.Process.VRF, what+" towards "+to.Process.VRF.Router.Name)
}

// VisibleASes lists those of a router's AS numbers that a loop check elsewhere, or a policy, could
// tell from any other.
func (g *Graph) VisibleASes(r *ir.Router) (asns []uint32) {
	for _, vrf := range r.VRFs {
		if bgp := g.vrfs[vrf.Index].bgp; bgp != none {
			for _, id := range g.outArcs[g.ribs[g.vrfs[vrf.Index].main].out.start:g.ribs[bgp].out.end] {
				if b := g.arcs[id].bgp; b != nil && (b.sharedAS || g.Policies.ReadsPaths()) && !slices.Contains(asns, b.senderAS) {
					asns = append(asns, b.senderAS)
				}
			}
		}
	}
	return asns
}
