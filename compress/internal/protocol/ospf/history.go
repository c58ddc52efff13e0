package ospf

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/past"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/history"
	"bonsai/internal/ir"
)

// This file finds the routes that depend on the order of Batfish's work: see docs/history.md.

// Check implements [srp.Checker].
func (p *Protocol) Check(s *srp.Solution) {
	if history.Ignored {
		return
	}
	if len(p.borders) > 0 {
		checkBorders(p, s)
	}
	if len(p.exporters) == 0 || s.AtStart || !past.IsEventful(s) && !mayExportLate(s) {
		return
	}
	everyones := past.Of(s, nil)
	for _, vrf := range p.exporters {
		// Most suspects are a router's own routes, which come back only in the first and cheaper bound.
		if lingering(s, &s.Graph.VRFs[vrf.Index], everyones) == "" {
			continue
		}
		if what := lingering(s, &s.Graph.VRFs[vrf.Index], past.Of(s, vrf)); what != "" {
			s.Raise(vrf.Use(feature.OrderDependence, what))
			return
		}
	}
}

func redistributionOf(s *srp.Solution, e *topology.Edge) (t *redistribute, ok bool) {
	t, ok = s.Graph.Transfers[e.Transfer].Transfer.(*redistribute)
	return t, ok
}

// mayExportLate reports whether some process could take a route of a protocol that is never early.
func mayExportLate(s *srp.Solution) bool {
	for rib := range s.RIBs() {
		if vrf := s.Graph.VRFOf(rib); rib != vrf.Main || !vrf.RedistributesMultipath {
			continue
		}
		for _, id := range s.Graph.OutOf(rib) {
			e := &s.Graph.Edges[id]
			t, ok := redistributionOf(s, e)
			if ok && t.generates != nil && t.generates.Prefix == s.Prefix {
				return true
			}
			for p := ir.Connected; ok && t.generates == nil && int(p) < len(ir.ProtocolNames); p++ {
				if !past.CanBeEarly(p) && !s.Policies.Rejects(s.Specialized(e).Export, p) {
					return true
				}
			}
		}
	}
	return false
}

// lingering says why a VRF's external routes may not be those that its final routes give, if so.
func lingering(s *srp.Solution, vrf *topology.VRF, before past.Routes) string {
	held := before[vrf.Main]
	for _, id := range s.Graph.OutOf(vrf.Main) {
		e := &s.Graph.Edges[id]
		if _, ok := redistributionOf(s, e); !ok {
			continue
		}
		for _, made := range s.Transfer(e, held, true, nil) {
			isFinal := func(c attribute.Candidate) bool { return c.Route == made.Route }
			if !slices.ContainsFunc(s.Offers(e.To), isFinal) && !past.Loses(s, e.To, made) {
				return "a route to " + s.Entry.String() + " that is replaced may stay redistributed into OSPF"
			}
		}
		for o := range s.OriginatedAt(vrf.Interior) {
			better := func(b attribute.Best) bool { return s.Of(&b.Route).Admin < s.Of(&o.Route).Admin }
			if o.Late && isBest(s, vrf.Interior, o) && slices.ContainsFunc(held, better) &&
				len(s.Transfer(e, []attribute.Best{{Route: o.Route}}, true, nil)) > 0 {
				return "the static route " + s.Entry.String() + " may come too late to be redistributed into OSPF"
			}
		}
		learned := func(b attribute.Best) bool { return !s.Of(&b.Route).Own }
		if slices.ContainsFunc(before[e.To], learned) && leavesLearned(s, vrf, e.To) {
			return "a learned route to " + s.Entry.String() + " may outlast the one that OSPF generates"
		}
	}
	return ""
}

func isBest(s *srp.Solution, rib int32, o *srp.Originated) bool {
	return slices.ContainsFunc(s.Best(rib), func(b attribute.Best) bool { return b.Attrs == o.Attrs })
}

// leavesLearned reports whether a RIB's generated route comes late, and does not displace the route before
// it everywhere. Batfish takes that back neither from the main RIB nor from an NSSA.
func leavesLearned(s *srp.Solution, vrf *topology.VRF, rib int32) (leaves bool) {
	hasNSSA := slices.ContainsFunc(vrf.OSPF, func(p *ir.OSPFProcess) bool {
		return slices.ContainsFunc(p.Areas, func(a *ir.OSPFArea) bool { return a.NSSA })
	})
	for _, c := range s.Selected(rib) {
		switch {
		case !s.Of(&c.Route).Generated:
		case c.Edge == srp.None && s.Originated[c.Origin].Late:
			leaves = true
		case c.Edge == srp.None || len(past.Early(s, vrf)) > 0 && s.Graph.Edges[c.Edge].From == vrf.Interior:
			return false
		default:
			leaves = leaves || hasNSSA
		}
	}
	return leaves
}

// rejoins reports whether a process's external routes can come to another process of its router.
func (p *Protocol) rejoins(net *ir.Network, process *ir.OSPFProcess) bool {
	if p.domains == nil {
		p.domains = domains(net)
	}
	return slices.ContainsFunc(process.VRF.Router.VRFs, func(vrf *ir.VRF) bool {
		return slices.ContainsFunc(vrf.OSPF, func(other *ir.OSPFProcess) bool {
			return other != process && p.domains[other] == p.domains[process]
		})
	})
}

// domains gives the processes that adjacencies join one leader.
func domains(net *ir.Network) map[*ir.OSPFProcess]*ir.OSPFProcess {
	leaders := map[*ir.OSPFProcess]*ir.OSPFProcess{}
	var join func(p, leader *ir.OSPFProcess)
	join = func(p, leader *ir.OSPFProcess) {
		if leaders[p] != nil {
			return
		}
		leaders[p] = leader
		for _, area := range p.Areas {
			for _, i := range area.Interfaces {
				for n := 0; i.OSPF != nil && n < len(i.OSPF.Adjacencies); n++ {
					join(i.OSPF.Adjacencies[n].Neighbour.OSPF.Area.Process, leader)
				}
			}
		}
	}
	for _, vrf := range net.VRFs {
		for _, p := range vrf.OSPF {
			join(p, p)
		}
	}
	return leaders
}

// sign names the advertiser of an external route, where it can matter.
func sign(s *srp.Solution, vrf *ir.VRF, r *attribute.Route, matters bool) {
	if matters && !history.Ignored || s.Watched == vrf {
		signed := *s.Of(r)
		signed.Advertiser = vrf.Router.Index + 1
		r.Attrs, s.ReadsNames = s.Intern(signed), s.ReadsNames || matters
	}
}

// echoCompetes reports whether the external route would compete with its source, if its advertiser took it
// back: by its distance, or by being redistributed in turn. Neither would then ever settle.
func (t *redistribute) echoCompetes(s *srp.Solution, vrf *ir.VRF, source *attribute.Attributes) bool {
	return t.admin <= source.Admin || slices.ContainsFunc(s.Graph.VRFs[vrf.Index].Exports, func(f policy.Func) bool {
		return !s.Policies.Rejects(s.Specialize(f), t.makes)
	})
}

// isEcho reports whether a router drops an external route that it hears, as one of its own.
func isEcho(a *attribute.Attributes, router int32) bool {
	return a.Advertiser == router+1 && (a.Protocol == ir.OSPFE2 || !a.NonRouting)
}
