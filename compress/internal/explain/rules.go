package explain

import (
	"cmp"
	"fmt"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/policyset"
	"bonsai/compress/internal/protocol/bgp"
	"bonsai/compress/internal/srp"
	"bonsai/internal/ir"
)

// A rule is one use of a policy or of ACLs by a router, or one of its BGP sessions.
type rule struct {
	// slot says what it is used for.
	slot             string
	name             string
	owner, neighbour *ir.Router
	function         bdd.Node
	onPackets        bool
	// extra is what tells rules apart beyond their function, and words says it to a reader.
	extra, words string
	definesRole  bool
	// forOthers is true if it only decides what other routers hear.
	forOthers bool
}

const (
	exportSlot   = "export"
	inboundSlot  = "inbound filter"
	outboundSlot = "outbound filter"
	sessionSlot  = "BGP session"
)

func rulesOf(g *srp.Graph, r *ir.Router) (rules []rule) {
	policyset.Purposes(r, func(p policyset.Purpose) {
		next := rule{slot: p.What, owner: r, function: g.Policies.Func(p), definesRole: p.Peer != nil || p.ForIGP,
			forOthers: p.What == exportSlot || strings.Contains(p.What, "redistribution") || strings.Contains(p.What, "network statements")}
		if !strings.HasPrefix(p.Name, "~") { // Batfish's own names are in no config
			next.name = p.Name
		}
		if p.Peer != nil {
			next.neighbour = peerRouter(g, p.Peer)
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
		rules = append(rules, packetRule(inboundSlot, i, &port.In, cmp.Or(named.In.Name, named.PostNATIn.Name)),
			packetRule(outboundSlot, i, &port.Out, cmp.Or(named.Out.Name, named.OriginalOut.Name, named.PreNATOut.Name)))
	}
	return rules
}

func packetRule(slot string, i *ir.Interface, s *filter.Stage, name string) rule {
	r := rule{slot: slot, owner: i.Router, name: name, function: bdd.True, onPackets: true, definesRole: !s.Plain(),
		words: "of " + i.Name + " applies no NAT"}
	if len(i.Neighbours) > 0 {
		r.neighbour = i.Neighbours[0].Router
	}
	if s.Unknown != "" {
		r.extra, r.words = i.Router.Name+" "+i.Name, "of "+i.Name+" has a rule that is not modelled: "+s.Unknown
	} else if s.NAT != 0 {
		r.extra, r.words = fmt.Sprint(s.NAT, s.Tests), "of "+i.Name+" applies NAT rules of its own"
	} else if len(s.Tests) > 0 {
		r.function = s.Tests[0]
	}
	return r
}

// sessionRule tells a session that an AS number keeps down from the others.
func sessionRule(g *srp.Graph, p *ir.BGPPeer, neighbour *ir.Router) rule {
	matching := rule{slot: sessionSlot, owner: p.Process.VRF.Router, neighbour: neighbour, words: "has no mismatch of AS numbers"}
	r := matching
	for _, vrf := range neighbour.VRFs {
		if vrf.BGP == nil {
			continue
		}
		for _, other := range vrf.BGP.Peers {
			switch {
			case other.Address == 0 || peerRouter(g, other) != r.owner:
			case !bgp.Expects(p, other):
				r.extra, r.words = "down", fmt.Sprintf("stays down: it does not expect the neighbour's AS %d",
					bgp.ShownAS(other, p))
			case !bgp.Expects(other, p):
				r.extra, r.words = "down", fmt.Sprintf("stays down: the neighbour does not expect AS %d", bgp.ShownAS(p, other))
			default:
				return matching
			}
		}
	}
	return r
}

func peerRouter(g *srp.Graph, p *ir.BGPPeer) *ir.Router {
	if p.Interface != nil && len(p.Interface.Neighbours) > 0 {
		return p.Interface.Neighbours[0].Router
	}
	if holders := g.Holders(p.Address, p.Address); len(holders) > 0 {
		return holders[0].Interface.Router
	}
	return nil
}
