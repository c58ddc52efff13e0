// Package policyset compiles the policies that a network uses, and finds each one by its use.
package policyset

import (
	"bonsai/compress/internal/policy"
	"bonsai/internal/ir"
)

// A Set holds the transfer function of every policy that a network uses.
type Set struct {
	*policy.Program
	PathEdits
	funcs map[policyUse]policy.Func
}

type policyUse struct {
	body *ir.Expr
	mode policy.Mode
}

// A Purpose is what a router uses a policy for.
type Purpose struct {
	// What names the use, in a sentence.
	What string
	VRF  *ir.VRF
	Peer *ir.BGPPeer
	ir.Named
	// ForIGP is true if it makes or filters the routes of an IGP.
	ForIGP bool
}

// Purposes calls visit for each use of a policy or prefix list by a router, even where it has none.
func Purposes(r *ir.Router, visit func(Purpose)) {
	for _, vrf := range r.VRFs {
		add := func(what string, named ir.Named) { visit(Purpose{What: what, VRF: vrf, Named: named}) }
		generated := func(routes []ir.GeneratedRoute) {
			for _, route := range routes {
				add("condition of a generated route", route.Condition)
				add("attributes of a generated route", route.Attributes)
			}
		}
		add("next-hop resolution", vrf.Resolution)
		add("forwarding-table export", vrf.FIBExport)
		generated(vrf.Generated)
		eachLeak(vrf, func(leak ir.Leak) { add("import from VRF "+leak.From.Name, leak.Policy) })
		for _, process := range vrf.OSPF {
			visit(Purpose{What: "redistribution into OSPF", VRF: vrf, Named: process.Export, ForIGP: true})
			generated(process.Generated)
			for _, area := range process.Areas {
				add("OSPF summary filter", area.SummaryFilter)
				for _, i := range area.Interfaces {
					if i.OSPF != nil {
						visit(Purpose{What: "OSPF distribute list", VRF: vrf,
							Named: i.OSPF.DistributeList, ForIGP: true})
					}
				}
			}
		}
		igpPurposes(vrf, visit)
		if vrf.BGP == nil {
			continue
		}
		add("redistribution into BGP", vrf.BGP.Redistribution)
		add("BGP network statements", vrf.BGP.Networks)
		add("unconditional BGP network statements", vrf.BGP.Unconditional)
		add("BGP next-hop resolution", vrf.BGP.NextHopResolver)
		add("BGP table map", vrf.BGP.TableMap)
		for _, aggregate := range vrf.BGP.Aggregates {
			add("condition of an aggregate", aggregate.Condition)
			add("attributes of an aggregate", aggregate.Attributes)
		}
		for _, peer := range vrf.BGP.Peers {
			visit(Purpose{What: "import", VRF: vrf, Peer: peer, Named: peer.Import})
			visit(Purpose{What: "export", VRF: vrf, Peer: peer, Named: peer.Export})
			if peer.EVPN != nil {
				visit(Purpose{What: "EVPN import", VRF: vrf, Peer: peer, Named: peer.EVPN.Import})
				visit(Purpose{What: "EVPN export", VRF: vrf, Peer: peer, Named: peer.EVPN.Export})
			}
			generated(peer.Generated)
		}
	}
}

func igpPurposes(vrf *ir.VRF, visit func(Purpose)) {
	add := func(what string, named ir.Named) { visit(Purpose{What: what, VRF: vrf, Named: named, ForIGP: true}) }
	if vrf.ISIS != nil {
		add("redistribution into IS-IS", vrf.ISIS.Export)
	}
	for _, process := range vrf.EIGRP {
		add("redistribution into EIGRP", process.Export)
		add("redistribution between EIGRP processes", process.ExportNamed)
		for _, i := range vrf.Interfaces {
			if settings := process.Interfaces[i]; settings != nil {
				add("incoming EIGRP distribute list", settings.Import)
				add("outgoing EIGRP distribute list", settings.Export)
			}
		}
	}
}

// Compile compiles each distinct policy once.
func Compile(net *ir.Network, maxNodes int) *Set {
	p := &Set{funcs: map[policyUse]policy.Func{}}
	var uses []policyUse
	var bodies []*ir.Expr
	for _, r := range net.Routers {
		Purposes(r, func(purpose Purpose) {
			u := policyUse{purpose.Body, policy.Mode{ReadsOutput: r.Junos, NotBGP: purpose.ForIGP}}
			if _, seen := p.funcs[u]; !seen {
				p.funcs[u], uses, bodies = policy.Reject, append(uses, u), append(bodies, u.body)
			}
		})
	}
	c := policy.NewCompiler(bodies, communitiesWithoutPolicy(net), maxNodes)
	for _, u := range uses {
		p.funcs[u] = c.Compile(u.body, u.mode)
	}
	p.Program = c.Finish()
	p.PathEdits = findPathEdits(net, p.Program)
	return p
}

func communitiesWithoutPolicy(net *ir.Network) (names []string) {
	generated := func(routes []ir.GeneratedRoute) {
		for _, route := range routes {
			names = append(names, route.Communities...)
		}
	}
	for _, vrf := range net.VRFs {
		generated(vrf.Generated)
		names = append(names, routeTargets(vrf)...)
		if vrf.BGP == nil {
			continue
		}
		for _, a := range vrf.BGP.Announcements {
			names = append(names, a.Communities...)
		}
		for _, peer := range vrf.BGP.Peers {
			generated(peer.Generated)
		}
	}
	return names
}

// Of returns the function of a router's policy. No policy accepts every route.
func (p *Set) Of(r *ir.Router, named ir.Named) policy.Func {
	return p.Func(Purpose{VRF: r.VRFs[0], Named: named})
}

// Func returns the function of one use of a policy.
func (p *Set) Func(purpose Purpose) policy.Func {
	if purpose.Body == nil {
		return p.Accept
	}
	return p.funcs[policyUse{purpose.Body, policy.Mode{ReadsOutput: purpose.VRF.Router.Junos, NotBGP: purpose.ForIGP}}]
}
