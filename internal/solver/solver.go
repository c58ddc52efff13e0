// Package solver lists every stable routing solution of a small network by exhaustive search, for
// tests. It reads the network's description, not Batfish's model, and shares no code with the
// compressor. It covers what [netgen.Basic] and [netgen.BasicOn] draw.
//
// A solution is stable if each router has chosen a best route among those that its neighbours'
// choices offer it. Any of several equal routes may be the one chosen.
package solver

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"bonsai/internal/netgen"
)

// ErrBeyond means that a network needs something that the solver does not model.
var ErrBeyond = errors.New("beyond the solver")

// maxSolutions bounds the product of the solutions for each prefix.
const maxSolutions = 500

// Administrative distances.
const (
	connectedDistance     = 0
	staticDistance        = 1
	ebgpDistance          = 20
	eigrpDistance         = 90
	ospfDistance          = 110
	isisDistance          = 115
	externalEIGRPDistance = 170
)

// A Network is some routers of a description, with some of their ports down.
type Network struct {
	Routers []*netgen.Router
	Down    []*netgen.Port
}

func (n Network) present(p *netgen.Port) bool {
	return p != nil && slices.Contains(n.Routers, p.Router)
}

func (n Network) up(p *netgen.Port) bool {
	return n.present(p) && !p.Shut && !slices.Contains(n.Down, p)
}

func (n Network) ports() (all []*netgen.Port) {
	for _, r := range n.Routers {
		all = append(all, r.Ports...)
	}
	return all
}

// attached lists the working ports whose subnet is the prefix.
func (n Network) attached(prefix netip.Prefix) []*netgen.Port {
	return slices.DeleteFunc(n.ports(), func(p *netgen.Port) bool { return !n.up(p) || p.Addr.Masked() != prefix })
}

// A route is what a router installs for a prefix.
type route struct {
	from     netgen.Protocol
	distance int
	metric   int
	exits    []exit
}

// An exit without a port discards. Without a next hop, it delivers to the port's subnet.
type exit struct {
	port *netgen.Port
	via  netip.Addr
}

// A table holds each router's route for one prefix.
type table map[*netgen.Router]route

// offer installs a route if it is better than the router's, and adds its exits if it is as good.
func (t table) offer(r *netgen.Router, offered route) {
	old, ok := t[r]
	switch {
	case !ok || offered.distance < old.distance:
		t[r] = offered
	case offered.distance == old.distance:
		old.exits = slices.Concat(old.exits, offered.exits)
		t[r] = old
	}
}

// A Solution is one stable state of the routing towards one address.
type Solution struct {
	net    Network
	dst    netip.Addr
	tables []table // for the prefixes that cover dst, the longest first
}

// Solve lists the solutions for an address. There may be none.
func (n Network) Solve(dst netip.Addr) ([]Solution, error) {
	solutions := []Solution{{net: n, dst: dst}}
	for bits := 32; bits >= 0; bits-- {
		prefix := netip.PrefixFrom(dst, bits).Masked()
		own, err := n.local(prefix)
		if err != nil {
			return nil, err
		}
		if len(own) == 0 && bits > 0 { // IS-IS may make a default route from nothing
			continue
		}
		// Only what the routers have of their own is redistributed, so each protocol starts from that.
		local := maps.Clone(own)
		if err := errors.Join(addOSPF(n, prefix, own), addEIGRP(n, prefix, local, own)); err != nil {
			return nil, err
		}
		addISIS(n, prefix, own)
		var longer []Solution
		for _, t := range withBGP(n, prefix, own) {
			for _, s := range solutions {
				s.tables = append(slices.Clip(s.tables), t)
				longer = append(longer, s)
			}
		}
		if solutions = longer; len(solutions) > maxSolutions {
			return nil, fmt.Errorf("%w: more than %d solutions", ErrBeyond, maxSolutions)
		}
	}
	return solutions, nil
}

// local returns the connected and static routes for a prefix.
func (n Network) local(prefix netip.Prefix) (table, error) {
	own := table{}
	for _, p := range n.attached(prefix) {
		own.offer(p.Router, route{from: netgen.FromConnected, distance: connectedDistance, exits: []exit{{port: p}}})
	}
	for _, r := range n.Routers {
		for _, static := range r.Statics {
			if static.Prefix != prefix {
				continue
			}
			out := exit{via: static.Via}
			if static.Via.IsValid() {
				out.port = r.Ports[slices.IndexFunc(r.Ports,
					func(p *netgen.Port) bool { return p.Addr.Contains(static.Via) })]
			}
			if out.port == nil || n.up(out.port) {
				own.offer(r,
					route{from: netgen.FromStatic, distance: max(static.Distance, staticDistance), exits: []exit{out}})
			} else if far := out.port.Far; n.up(far) && mayAnnounce(far) {
				return nil, fmt.Errorf("%w: a static route of %s may resolve through another protocol", ErrBeyond,
					r.Name)
			}
		}
	}
	return own, nil
}

// mayAnnounce is true if some protocol may carry a port's subnet.
func mayAnnounce(p *netgen.Port) bool {
	r := p.Router
	return p.OSPF != nil || p.ISIS != nil || p.EIGRP != nil ||
		r.BGP != nil && redistribution(r.BGP.Redistribute, netgen.FromConnected) != nil
}

func redistribution(list []netgen.Redistribution, from netgen.Protocol) *netgen.Redistribution {
	if i := slices.IndexFunc(list, func(into netgen.Redistribution) bool { return into.From == from }); i >= 0 {
		return &list[i]
	}
	return nil
}
