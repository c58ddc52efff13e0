package diagnose

import (
	"fmt"
	"slices"

	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/cause"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

const bgpPort = 179

// sessions finds the pairs of BGP neighbours that name each other's routers and yet have no session.
type sessions struct {
	*scene
	drops *drops
	// byVRF is nil until the sessions have been looked at.
	byVRF map[*ir.VRF][]*session
	down  []*session
	up    map[neighbour]bool
}

type session struct {
	forwarding.Session
	peers [2]*ir.BGPPeer
	// rank is low if the scenario has taken its address down, which is no news.
	rank rank
}

func (s *session) other(vrf *ir.VRF) *ir.VRF {
	if s.peers[0].Process.VRF == vrf {
		return s.peers[1].Process.VRF
	}
	return s.peers[0].Process.VRF
}

// A neighbour is an address or a port that a VRF has a session with.
type neighbour struct {
	vrf  *ir.VRF
	ip   ir.IP
	port *ir.Interface
}

// DownSessions implements forwarding.Diagnosis.
func (s *sessions) DownSessions() (list []forwarding.Session) {
	s.find()
	for _, down := range s.down {
		list = append(list, down.Session)
	}
	return list
}

// downAt lists a VRF's sessions that are certain to be down.
func (s *sessions) downAt(vrf *ir.VRF) []*session {
	s.find()
	return s.byVRF[vrf]
}

func (s *sessions) find() {
	if s.byVRF != nil {
		return
	}
	s.byVRF = map[*ir.VRF][]*session{}
	s.noteEstablished()
	taken := map[*ir.BGPPeer]bool{}
	for _, vrf := range s.Graph.Net.VRFs {
		for _, p := range s.idlePeers(vrf) {
			q := s.counterpart(p, taken)
			if q == nil || taken[p] {
				continue
			}
			taken[p], taken[q] = true, !q.Listens
			causes, state := s.open(p, q)
			if state == topology.Up {
				continue
			}
			down := &session{peers: [2]*ir.BGPPeer{p, q}}
			down.Session = forwarding.Session{Causes: causes, Undecided: state == topology.MaybeUp}
			for i, peer := range down.peers {
				at := peer.Process.VRF
				if ports, _ := s.remotes(peer); slices.ContainsFunc(ports, func(i *ir.Interface) bool {
					return s.Down[i]
				}) {
					down.rank = byProtocol
				}
				down.Ends[i] = forwarding.SessionEnd{Router: at.Router.Name, VRF: at.Name, Neighbour: remoteOf(peer)}
				if !down.Undecided {
					s.byVRF[at] = append(s.byVRF[at], down)
				}
			}
			s.down = append(s.down, down)
		}
	}
}

// noteEstablished notes the sessions that the solver has seen come up, which are nearly all.
func (s *sessions) noteEstablished() {
	g := s.Graph
	s.up = map[neighbour]bool{}
	for i := range g.Edges {
		e := &g.Edges[i]
		if e.Kind != topology.Session ||
			e.Connection != srp.None && (s.opaque || s.States[e.Connection] != topology.Up) {
			continue
		}
		vrf := g.VRFOf(e.To).VRF
		s.up[neighbour{vrf: vrf, ip: e.Sender}] = true
		if !e.Direct && e.Port != nil {
			s.up[neighbour{vrf: vrf, port: e.Port}] = true
		}
	}
}

func (s *sessions) idlePeers(vrf *ir.VRF) (idle []*ir.BGPPeer) {
	if vrf.BGP == nil || !s.Includes(vrf.Router.Index) {
		return nil
	}
	for _, p := range vrf.BGP.Peers {
		if p.Listens || !s.up[neighbour{vrf, p.Address, p.Interface}] {
			idle = append(idle, p)
		}
	}
	return idle
}

// remotes lists the interfaces that a peer is meant to reach: those that have its address, up or not, or else
// those across the link that the address is on.
func (s *sessions) remotes(p *ir.BGPPeer) (ports []*ir.Interface, exact bool) {
	if p.Interface != nil {
		return p.Interface.Neighbours, true
	}
	for _, h := range s.Graph.Holders(p.Address, p.Address) {
		ports = append(ports, h.Interface)
	}
	if ports != nil || p.Address == 0 {
		return ports, true
	}
	for _, subnet := range s.Graph.Subnets(s.Graph.Table.Longest(p.Address)) {
		if subnet.Port.VRF == p.Process.VRF && len(subnet.Port.Neighbours) == 1 {
			ports = append(ports, subnet.Port.Neighbours[0])
		}
	}
	return ports, false
}

// counterpart returns the idle peer, on the router that p is meant to reach, that is meant to reach p's.
func (s *sessions) counterpart(p *ir.BGPPeer, taken map[*ir.BGPPeer]bool) (found *ir.BGPPeer) {
	here, best := p.Process.VRF, 0
	ports, exact := s.remotes(p)
	source, _ := s.source(p, len(ports) > 0)
	for _, port := range ports {
		for _, q := range s.idlePeers(port.VRF) {
			back, exactly := s.remotes(q)
			merit := 0
			switch {
			case taken[q] || port.VRF == here || (q.Interface == nil) != (p.Interface == nil):
			case q.Listens && exact && q.Prefix.Contains(source):
				merit = 2
			case !exactly && !exact || !slices.ContainsFunc(back, func(i *ir.Interface) bool { return i.VRF == here }):
			case q.Address == source && q.Interface == nil || q.Interface == port:
				merit = 3
			case q.Interface == nil:
				merit = 1
			}
			if merit > best {
				found, best = q, merit
			}
		}
	}
	return found
}

// source returns the address that a peer connects from, or zero. That is not certain if it has to be looked up.
func (s *sessions) source(p *ir.BGPPeer, needed bool) (ip ir.IP, certain bool) {
	if p.LocalIP != 0 || !needed || p.Address == 0 {
		return p.LocalIP, true
	}
	for _, exit := range s.Exits(p.Process.VRF, s.Graph.Table.Longest(p.Address), nil) {
		if exit.Port != nil && ip == 0 {
			ip = exit.Port.Primary
		}
	}
	return ip, s.TakeDoubt() == nil && !s.opaque
}

// exportsOutside reports whether the VRF sends its route to a peer that is not in the snapshot.
func (s *sessions) exportsOutside(solution *srp.Solution, vrf *ir.VRF) bool {
	down := s.downAt(vrf)
	return slices.ContainsFunc(s.idlePeers(vrf), func(p *ir.BGPPeer) bool {
		ports, exact := s.remotes(p)
		paired := slices.ContainsFunc(down, func(d *session) bool { return slices.Contains(d.peers[:], p) })
		return !paired && (len(ports) == 0 || !exact) && s.exports(solution, p)
	})
}

// peerOf returns the VRF's peer for an address or, if it has none, for a port.
func peerOf(vrf *ir.VRF, ip ir.IP, port *ir.Interface) (found *ir.BGPPeer) {
	if vrf.BGP == nil {
		return nil
	}
	for _, p := range vrf.BGP.Peers {
		if p.Address == ip && p.Interface == nil && !p.Listens {
			return p
		}
		if p.Listens && p.Prefix.Contains(ip) || port != nil && p.Interface == port {
			found = p
		}
	}
	return found
}

func remoteOf(p *ir.BGPPeer) string {
	switch {
	case p.Interface != nil:
		return p.Interface.Name
	case p.Listens:
		return p.Prefix.String()
	}
	return p.Address.String()
}

func peerLine(p *ir.BGPPeer) []cause.Mention {
	remote := remoteOf(p)
	return []cause.Mention{
		{Section: "neighbor " + remote, Words: "remote-as"}, {Section: "neighbor " + remote, Words: "peer-as"},
		{Words: "neighbor " + remote}, {Words: remote},
	}
}

func asLine(asn uint32) []cause.Mention {
	var mentions []cause.Mention
	for _, words := range []string{"router bgp", "local-as", "autonomous-system"} {
		mentions = append(mentions, cause.Mention{Words: fmt.Sprint(words, " ", asn)})
	}
	return mentions
}
