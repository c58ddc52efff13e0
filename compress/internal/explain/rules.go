package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policyset"
	"bonsai/compress/internal/protocol/bgp"
	"bonsai/compress/internal/srp"
	"bonsai/internal/cause"
	"bonsai/internal/ir"
)

// A rule is one use of a policy or of ACLs by a router, one of its BGP sessions, or a setting.
type rule struct {
	// slot says what it is used for.
	slot string
	// name and key are those of an [ir.Named].
	name, key        string
	owner, neighbour *ir.Router
	port             *ir.Interface
	peer             *ir.BGPPeer
	function         bdd.Node
	body             *ir.Expr
	mode             policy.Mode
	// extra is what tells rules apart beyond their function, words says it to a reader, and mentions lead to its line.
	extra, words string
	mentions     []cause.Mention

	topic topic

	isPolicy, onPackets, definesRole bool
	// forOthers is true if it only decides what other routers hear.
	forOthers bool
	// lacking stands in for a rule that the router does not have.
	lacking bool
}

// A topic is the rules in which routers are compared together. Where every link has its own metric, or every leaf its
// own tenants, the routers may still agree in the rest.
type topic uint8

const (
	policies topic = iota
	metrics
	tenants
)

var topics = []topic{policies, metrics, tenants}

const (
	exportSlot   = "export"
	inboundSlot  = "inbound ACL"
	outboundSlot = "outbound ACL"
	sessionSlot  = "BGP session"
)

func rulesOf(g *srp.Graph, r *ir.Router) (rules []rule) {
	policyset.Purposes(r, func(p policyset.Purpose) {
		next := rule{slot: p.What, owner: r, function: g.Policies.Func(p), definesRole: p.Peer != nil || p.ForIGP,
			forOthers: p.What == exportSlot || strings.Contains(p.What, "redistribution") ||
				strings.Contains(p.What, "network statements")}
		next.name, next.key, next.body = p.Name, p.Key, p.Body
		next.peer, next.isPolicy, next.words = p.Peer, true, "is in use"
		next.mode = policy.Mode{ReadsOutput: r.Junos, NotBGP: next.definesRole && p.Peer == nil}
		if p.Peer != nil {
			next.neighbour, next.port = peerRouter(g, p.Peer), portOf(p.Peer)
		}
		if p.Peer != nil && p.Peer.IPv4 || p.Body != nil {
			rules = append(rules, next)
		}
		if p.What == exportSlot && next.neighbour != nil {
			rules = append(rules, sessionRule(g, p.Peer, next.neighbour))
		}
	})
	for _, i := range r.Interfaces {
		if !i.Active || i.Loopback || len(i.Addresses) == 0 && i.LinkLocal == 0 {
			continue
		}
		var named ir.PacketRules
		if i.Rules != nil {
			named = *i.Rules
		}
		port := g.Filters.Rules(i)
		rules = append(rules, packetRule(inboundSlot, i, &port.In, cmp.Or(named.In, named.PostNATIn)),
			packetRule(outboundSlot, i, &port.Out, cmp.Or(named.Out, named.OriginalOut, named.PreNATOut)))
	}
	return rules
}

func packetRule(slot string, i *ir.Interface, s *filter.Stage, acl ir.Named) rule {
	r := rule{slot: slot, owner: i.Router, name: acl.Name, body: acl.Body, function: bdd.True, onPackets: true,
		definesRole: !s.Plain(),
		port:        i, words: "applies no NAT"}
	if len(i.Neighbours) > 0 {
		r.neighbour = i.Neighbours[0].Router
	}
	if s.Unknown != "" {
		r.extra, r.words = i.Router.Name+" "+i.Name, "has a rule that is not modelled: "+s.Unknown
	} else if s.NAT != 0 {
		r.extra, r.words = fmt.Sprint(s.NAT, s.Tests), "applies NAT rules of its own"
		r.mentions = onPort(i, "nat")
	} else if len(s.Tests) > 0 {
		r.function = s.Tests[0]
	}
	return r
}

// sessionRule tells a session that an AS number keeps down from the others.
func sessionRule(g *srp.Graph, p *ir.BGPPeer, neighbour *ir.Router) rule {
	matching := rule{slot: sessionSlot, owner: p.Process.VRF.Router, neighbour: neighbour, port: portOf(p),
		words: "has no mismatch of AS numbers", mentions: onPeer(p, "remote-as", "peer-as")}
	r := matching
	for _, vrf := range neighbour.VRFs {
		if vrf.BGP == nil {
			continue
		}
		for _, other := range vrf.BGP.Peers {
			switch {
			case other.Address == 0 || peerRouter(g, other) != r.owner:
			case !bgp.Expects(p, other):
				r.extra, r.words = "down", fmt.Sprintf("stays down: it expects AS %s, and the neighbour has AS %d",
					expected(p), bgp.ShownAS(other, p))
			case !bgp.Expects(other, p):
				r.extra, r.words = "refused", fmt.Sprintf("stays down: it has AS %d, and the neighbour expects AS %s",
					bgp.ShownAS(p, other), expected(other))
			default:
				return matching
			}
		}
	}
	return r
}

func expected(p *ir.BGPPeer) string { return strings.Trim(fmt.Sprint(p.RemoteASes), "[]") }

// portOf returns the interface that a peer is attached to, if any.
func portOf(p *ir.BGPPeer) *ir.Interface {
	for _, i := range p.Process.VRF.Interfaces {
		if slices.ContainsFunc(i.Addresses, func(a ir.Address) bool {
			return p.Address != 0 && a.Contains(p.Address)
		}) {
			return i
		}
	}
	return p.Interface
}

func peerRouter(g *srp.Graph, p *ir.BGPPeer) *ir.Router {
	if p.Interface != nil && len(p.Interface.Neighbours) > 0 {
		return p.Interface.Neighbours[0].Router
	}
	// A tenant's VRF may have the same address: the end of the cable comes first, then a VRF of the same name.
	port, nearest := portOf(p), -1
	var found *ir.Router
	for _, holder := range g.Holders(p.Address, p.Address) {
		nearness := 0
		if port != nil && slices.Contains(port.Neighbours, holder.Interface) {
			nearness = 2
		} else if holder.Interface.VRF.Name == p.Process.VRF.Name {
			nearness = 1
		}
		if nearness > nearest {
			found, nearest = holder.Interface.Router, nearness
		}
	}
	return found
}

// isInternal reports whether a rule is of an iBGP session.
func (r rule) isInternal() bool {
	return r.peer != nil && expected(r.peer) == fmt.Sprint(r.peer.LocalAS)
}
