package routing

import (
	"slices"

	"bonsai/compress/internal/prefixes"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// An Exit is an entry of a VRF's forwarding table.
type Exit struct {
	// Port is the interface that it leaves by, and ARP the address asked for there: zero for the
	// packet's own destination.
	Port    *ir.Interface
	ARP     ir.IP
	NextVRF *ir.VRF
	// End is set if it has neither port nor VRF.
	End Disposition
	// Sure is true if it is there in every solution.
	Sure bool
	// Open is true if it comes from a RIB that did not settle.
	Open bool
	// Route is the route behind it, and Resolver the one that leads to that route's next hop.
	Route, Resolver Ref
	// Session is set for a BGP route: its sender, and the session's functions for this prefix.
	Sender  *ir.VRF
	Session [2]int32
}

// A Ref names a pick. The zero value names none.
type Ref struct {
	entry     *prefixes.Entry
	rib, pick int32
}

// A target is where a route sends packets. The zero value discards them.
type target struct {
	port *ir.Interface
	ip   ir.IP
	vrf  *ir.VRF
}

func (s *Solution) target(p *pick) target {
	if a := s.arcOf(p); a != nil {
		if p.nextHop == a.sender && a.port != nil && (a.bgp == nil || !a.bgp.unnumbered) || p.port > 0 {
			return target{port: a.port, ip: p.nextHop}
		}
		return target{ip: p.nextHop}
	}
	switch sd := &s.seeds[p.seed]; what := sd.what.(type) {
	case *ir.StaticRoute:
		return target{what.Interface, what.NextHop, what.NextVRF}
	case *ir.Announcement:
		return target{ip: p.nextHop}
	default:
		if port := sd.origin.port; port != nil && port.Active {
			return target{port: port}
		}
	}
	return target{}
}

// eachLeaf follows picks down through the RIBs of their VRF, to the routes that name a next hop.
func (s *Solution) eachLeaf(picks []pick, sure bool, visit func(p *pick, at Ref, sure bool)) {
	for i := range picks {
		p := &picks[i]
		if p.arc == none {
			visit(p, Ref{}, sure && p.sure)
			continue
		}
		// Several picks of one arc stand for the same RIB.
		if i > 0 && picks[i-1].arc == p.arc {
			continue
		}
		arcSure := false
		for j := i; j < len(picks) && picks[j].arc == p.arc; j++ {
			arcSure = arcSure || picks[j].sure
		}
		s.leavesOf(s.g.arcs[p.arc].from, sure && arcSure, visit)
	}
}

func (s *Solution) leavesOf(rib int32, sure bool, visit func(p *pick, at Ref, sure bool)) {
	picks := s.picksAt(rib)
	for i := range picks {
		p := &picks[i]
		switch {
		case s.attrs[p.attrs].hidden:
		case p.arc == none || s.sender(p) != none:
			visit(p, Ref{s.entry, rib, int32(i)}, sure && p.sure)
		case !slices.ContainsFunc(picks[:i], func(q pick) bool { return q.arc == p.arc && !s.attrs[q.attrs].hidden }):
			s.leavesOf(s.g.arcs[p.arc].from, sure && slices.ContainsFunc(picks, func(q pick) bool { return q.arc == p.arc && q.sure }), visit)
		}
	}
}

// Exits appends the VRF's forwarding entries for the addresses whose longest prefix is e.
func (v *View) Exits(vrf *ir.VRF, e *prefixes.Entry, exits []Exit) []Exit {
	node, sure := &v.g.vrfs[vrf.Index], true
	open := false
	for ; e != nil && v.doubt == nil; e = e.Parent {
		if len(v.g.origins[e.Index]) == 0 {
			continue
		}
		s := v.solve(e)
		all := s.picksAt(node.main)
		if len(all) == 0 {
			continue
		}
		st, picks := s.state(node.main), all
		idle := func(p pick) bool { return v.attrs[p.attrs].inert || !s.permits(node.fibExport, vrf.Index, &p.route) }
		if slices.ContainsFunc(all, idle) {
			picks = slices.DeleteFunc(slices.Clone(all), idle)
		}
		start := len(exits)
		s.eachLeaf(picks, sure, func(p *pick, at Ref, sure bool) {
			exit := Exit{Sure: sure, Route: at}
			if a := s.arcOf(p); a != nil && a.bgp != nil {
				m := s.memoOf(a.transfer)
				exit.Sender, exit.Session = a.bgp.sender.Process.VRF, [2]int32{int32(m.export), int32(m.imports)}
			}
			exits = s.follow(node, p, exit, nil, exits)
		})
		bgp := s.state(node.bgp)
		open = open || st.open || bgp != nil && bgp.open && slices.ContainsFunc(picks, func(p pick) bool { return v.attrs[p.attrs].isBGP })
		for i := start; i < len(exits); i++ {
			exits[i].Open = open
		}
		if st.certain && len(picks) == len(all) || slices.ContainsFunc(picks, func(p pick) bool { return p.sure && p.exact }) {
			return exits
		}
		sure = sure && len(picks) == 0
	}
	return append(exits, Exit{End: NoRoute, Sure: sure, Open: open})
}

// follow resolves a pick's next hop. seen holds the prefixes on the way to it.
func (s *Solution) follow(vrf *vrfNode, p *pick, exit Exit, seen []*prefixes.Entry, exits []Exit) []Exit {
	to := s.target(p)
	if to.ip != 0 {
		exit.ARP = to.ip
	}
	if to.port != nil || to.ip == 0 {
		if exit.Port, exit.NextVRF = to.port, to.vrf; to.port == nil && to.vrf == nil {
			exit.End = NullRouted
		}
		return append(exits, exit)
	}
	k := rule{policy: vrf.resolution}
	if p.arc == none {
		if static, ok := s.seeds[p.seed].what.(*ir.StaticRoute); ok {
			k = s.staticRule(vrf, static)
		}
	}
	seen = append(seen, s.entry)
	found, ok := s.resolve(vrf, to.ip, k)
	if !ok || slices.Contains(seen, found.entry) {
		if vrf.Router.EnforcesResolvability {
			s.raise(use(feature.OrderDependence, vrf.VRF, "the route to "+s.entry.String()+" cannot be resolved"))
		}
		exit.End = NullRouted
		return append(exits, exit)
	}
	if len(seen) > maxResolutionDepth || slices.ContainsFunc(found.picks, func(p pick) bool { return s.attrs[p.attrs].inert }) {
		s.raise(use(feature.Limits, vrf.VRF, "resolving the next hop "+to.ip.String()))
		return exits
	}
	found.supports = true
	found.eachLeaf(found.picks, exit.Sure, func(p *pick, at Ref, sure bool) {
		next := exit
		next.Sure, next.Resolver = sure, at
		exits = found.follow(vrf, p, next, seen, exits)
	})
	return exits
}
