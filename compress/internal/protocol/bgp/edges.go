package bgp

import (
	"slices"

	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

const bgpPort = 179

// A peering is one direction of a session.
type peering struct {
	sendRule      ir.SendRule
	allowsLocalAS bool
	// unnumbered routes name the edge's port, and need no resolving.
	unnumbered, hasClusterID bool
	advertisesExternal       bool
	// sharedAS is true if another VRF has the sender's AS too.
	sharedAS bool
	// visibleASes holds the sender's and the receiver's AS numbers, each unless it is its VRF's alone.
	visibleASes [2]uint32

	senderAS, receiverAS, clusterID uint32
	senderID, receiverID            ir.IP
}

// IsUnnumbered implements [history.Session].
func (p *peering) IsUnnumbered() bool { return p.unnumbered }

func (m *matcher) addSession(s session) {
	var ports [2]*ir.Interface
	certain := !s.uncertain
	for i, end := range s.ends {
		ports[i] = end.Interface
		if ports[i] == nil && transport(end.BGPPeer) == end.vrf() {
			ports[i] = m.directPort(end.vrf(), s.ends[1-i].ip)
		}
	}
	for i, end := range s.ends {
		certain = certain && (end.Interface != nil || m.faces(ports[i], ports[1-i], end.ip))
	}
	connection := int32(srp.None)
	if !certain {
		connection = m.AddConnection(s.connection())
	}
	for i, from := range s.ends {
		to := s.ends[1-i]
		senderAS, receiverAS := ShownAS(from.BGPPeer, to.BGPPeer), ShownAS(to.BGPPeer, from.BGPPeer)
		p := &peering{
			sendRule: from.SendRule, allowsLocalAS: to.AllowsLocalAS, unnumbered: from.Interface != nil,
			hasClusterID: from.HasClusterID, clusterID: from.ClusterID, sharedAS: m.soleUser[senderAS] == nil,
			senderAS: senderAS, receiverAS: receiverAS, advertisesExternal: s.ibgp && from.AdvertisesExternal,
			visibleASes: [2]uint32{m.visibleAS(from, senderAS), m.visibleAS(to, receiverAS)},
			senderID:    from.Process.RouterID, receiverID: to.Process.RouterID,
		}
		m.addDirection(from, to, s.ibgp, topology.Edge{
			Kind: topology.Session, Connection: connection, Sender: from.ip, Receiver: to.ip, Peering: p,
			Port: ports[1-i], Far: ports[i], Direct: ports[1-i] != nil && !p.unnumbered,
		})
	}
}

func (m *matcher) visibleAS(end sessionEnd, asn uint32) uint32 {
	if m.soleUser[asn] != nil && asn == end.Process.Peers[0].LocalAS {
		return 0
	}
	return asn
}

// connection says what packets the session needs.
func (s *session) connection() topology.Connection {
	a, b := s.ends[0], s.ends[1]
	c := topology.Connection{Ends: [2]*ir.VRF{a.vrf(), b.vrf()}, Leaf: b.vrf(), Uncertain: s.uncertain}
	if len(a.Process.Peers) < len(b.Process.Peers) {
		c.Leaf = a.vrf()
	}
	for i, from := range s.ends {
		to := s.ends[1-i]
		h := topology.Handshake{
			From: transport(from.BGPPeer), To: transport(to.BGPPeer),
			InfersSource: from.LocalIP == 0, AnyVRF: to.ListensAnyVRF, Requires: to.LocalIP,
			Packet: filter.Packet{Src: from.ip, Dst: from.Address, SrcPort: filter.EphemeralPort, DstPort: bgpPort},
		}
		if !s.ibgp && !from.Multihop {
			h.MaxLinks = 1
		}
		if from.initiates {
			c.Handshakes = append(c.Handshakes, h)
		}
	}
	return c
}

// faces reports whether nothing can stop a packet on its way from the far port to ip on this one.
func (m *matcher) faces(port, far *ir.Interface, ip ir.IP) bool {
	if port == nil || !slices.Contains(port.Neighbours, far) {
		return false
	}
	holders, rules := m.Holders(ip, ip), m.Filters.Rules(port)
	return len(holders) == 1 && holders[0].Interface == port && !holders[0].IsElected() &&
		rules.In.Plain() && rules.Out.Plain()
}

func (m *matcher) addDirection(from, to sessionEnd, ibgp bool, e topology.Edge) {
	if from.EVPN != nil && to.EVPN != nil {
		m.EVPNSessions = append(m.EVPNSessions, build.Session{From: from.BGPPeer, To: to.BGPPeer, IBGP: ibgp, Edge: e})
	}
	if !from.IPv4 || !to.IPv4 {
		return
	}
	sender, receiver := &m.VRFs[from.vrf().Index], &m.VRFs[to.vrf().Index]
	t := advertise{
		ibgp: ibgp, admin: receiver.BGP.EBGPAdmin, border: borderBetween(from.BGPPeer, to.BGPPeer),
		replacesPath: !ibgp && from.ReplacesASPath, hidesAS: m.hiding.hides(from.BGPPeer),
		splitsHorizon:     !ibgp && from.SendRule == ir.ExceptReceivedFrom,
		exportsFromBGPRIB: sender.Router.ExportsFromBGPRIB, advertisesInactive: from.AdvertisesInactive,
	}
	t.stripped = m.Policies.Stripped(from.SendsStandard, from.SendsExtended, t.leavesAS())
	if from.Export.Body == nil {
		t.doubt = sender.Use(feature.UnknownPolicy, "no export policy towards "+receiver.Router.Name)
	}
	if ibgp {
		t.admin, t.betweenClients = receiver.BGP.IBGPAdmin, sender.BGP.ReflectsBetweenClients
		t.toClient, t.fromClient, sender.PassesNextHop = from.Client, to.Client, true
		e.AllPaths = from.SendsPaths && to.ReceivesPaths && sender.BGP.Multipath
		if from.AdvertisesExternal && !slices.Contains(m.externals.ribs, sender.PathVector) {
			m.externals.ribs = append(m.externals.ribs, sender.PathVector)
		}
	}
	if m.Policies.ReadsPaths() {
		t.senderAS, t.receiverAS = ShownAS(from.BGPPeer, to.BGPPeer), ShownAS(to.BGPPeer, from.BGPPeer)
	}
	export, imports := m.Policies.Of(sender.Router, from.Export), m.Policies.Of(receiver.Router, to.Import)
	e.To, e.OnlyPathVector = receiver.PathVector, t.exportsFromBGPRIB
	leaving := func(rib int32, source exportSource) topology.Edge {
		t.source = source
		e.From, e.Transfer = rib, build.Intern(m.Builder, t, export, imports)
		return e
	}
	if from.AdvertisesInactive || t.exportsFromBGPRIB || ibgp {
		m.Edges = append(m.Edges, leaving(sender.PathVector, fromBGPRIB))
	}
	if !from.AdvertisesInactive || !t.exportsFromBGPRIB {
		m.Edges = append(m.Edges, leaving(sender.Main, fromMainRIB))
	}
	for n, route := range from.Generated {
		source := &peerDefault{leaving(sender.PathVector, fromPeerConfig), &from.Generated[n]}
		m.OriginateIfListed(route.Prefix, srp.Origin{VRF: sender.VRF, Source: source, Exterior: true})
	}
}

// markSharedAddresses finds the processes that have several sources of routes with one address.
func markSharedAddresses(b *build.Builder) {
	sources := map[srp.NextHop]any{}
	add := func(rib int32, from ir.IP, source any) {
		key := srp.NextHop{VRF: b.RIBs[rib].VRF, IP: from}
		if first, seen := sources[key]; !seen {
			sources[key] = source
		} else if first != source {
			processOf(b.Graph, rib).sharesPeerAddress = true
		}
	}
	for i := range b.Edges {
		e := &b.Edges[i]
		if p, ok := e.Peering.(*peering); ok && !p.unnumbered && b.VRFOf(e.To).PathVector == e.To {
			add(e.To, e.Sender, p)
		}
	}
	for i := range b.VRFs {
		for vrf, n := &b.VRFs[i], 0; vrf.BGP != nil && n < len(vrf.BGP.Announcements); n++ {
			add(vrf.PathVector, vrf.BGP.Announcements[n].Peer.Address, n)
		}
	}
}

// uncertainSession is the doubt about a route that crosses a session which is not certain to be up.
func uncertainSession(s *srp.Solution, e *topology.Edge) *feature.Use {
	session := "the session with " + e.Sender.String()
	if e.Connection != srp.None && s.Timelines[e.Connection] == topology.Lost {
		return s.Use(feature.OrderDependence, e.To, session+" may go down again, while its routes stay")
	}
	return s.Use(feature.UncertainSession, e.To, session)
}

// VisibleASes lists those of a router's AS numbers that a loop check elsewhere, or a policy, could
// tell from any other.
func VisibleASes(g *srp.Graph, r *ir.Router) (asns []uint32) {
	for _, config := range r.VRFs {
		vrf := &g.VRFs[config.Index]
		if vrf.PathVector == srp.None {
			continue
		}
		for _, id := range slices.Concat(g.OutOf(vrf.Main), g.OutOf(vrf.PathVector)) {
			p, isSession := g.Edges[id].Peering.(*peering)
			if isSession && (p.sharedAS || g.Policies.ReadsPaths()) && !slices.Contains(asns, p.senderAS) {
				asns = append(asns, p.senderAS)
			}
		}
	}
	return asns
}
