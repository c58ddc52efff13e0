package routing

import (
	"bonsai/compress/internal/policy"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A transfer is what an arc does to a route's attributes. Arcs share equal ones.
type transfer struct {
	op opcode
	// doubt is raised if a route crosses.
	doubt *feature.Use
	// export runs at the sender and imports at the receiver.
	export, imports policy.Func
	// admin is the distance that the receiver gives the result.
	admin     uint32
	byNetwork bool
	ospfTransfer
	bgpTransfer
}

type opcode uint8

const (
	passAll      opcode = iota
	passRouting         // those not hidden
	passLearned         // those that did not begin here
	passExternal        // OSPF external routes that are not hidden
	redistribute        // into BGP
	exportToOSPF
	generateInOSPF
	// The rest join two routers.
	ripHop
	ospfHop
	bgpHop
)

// An outcome is a transfer's result for one set of attributes.
type outcome struct {
	in, out int32 // out is none if the route is dropped
	// doubt is raised only once the route has passed the checks on its other fields.
	doubt *feature.Use
	// The rest is for BGP sessions. sent is true if the export policy lets the route out.
	sent, dropsPrivate           bool
	exportHop, importHop         policy.NextHop
	exportPrepend, importPrepend policy.Prepend
}

var dropped = outcome{out: none}

// A memo holds one transfer's functions, specialized to the prefix being solved, and its outcomes.
type memo struct {
	stamp           uint32
	export, imports policy.Func
	outcomes        []outcome
}

func (s *Solution) memoOf(transferID int32) *memo {
	m := &s.memos[transferID]
	if m.stamp != s.stamp {
		t, p := &s.g.transfers[transferID], s.g.Policies
		m.stamp, m.outcomes = s.stamp, m.outcomes[:0]
		m.export, m.imports = p.For(t.export, s.entry.Prefix), p.For(t.imports, s.entry.Prefix)
	}
	return m
}

// outcomeOf is valid until the next call.
func (s *Solution) outcomeOf(a *arc, r *route) *outcome {
	m := s.memoOf(a.transfer)
	for i := range m.outcomes {
		if m.outcomes[i].in == r.attrs {
			return &m.outcomes[i]
		}
	}
	s.local = false
	if t := &s.g.transfers[a.transfer]; t.op == bgpHop {
		s.scratch = s.sessionOutcome(a, t, m, r)
	} else {
		s.scratch = s.igpOutcome(a, t, m, r)
	}
	if s.scratch.in = r.attrs; !s.local && s.scratch.doubt == nil {
		m.outcomes = append(m.outcomes, s.scratch)
	}
	return &s.scratch
}

// cross carries a route over an arc, and gives the IGP cost of its next hop there. A hope is a route
// that may never exist, and whose distance is only a lower bound.
func (s *Solution) cross(a *arc, r, out *route, hope bool) (cost uint32, ok bool) {
	if a.bgp != nil {
		return s.crossSession(a, r, out, hope)
	}
	t, at := &s.g.transfers[a.transfer], s.attrs[r.attrs]
	*out = *r
	switch t.op {
	case passAll:
		ok = true
	case passRouting:
		ok = !at.hidden
	case passLearned:
		ok = !at.own
	case passExternal:
		ok = at.external() && !at.hidden
	case redistribute:
		if ok = !at.isBGP && s.redistribute(s.g.ribs[a.to].vrf, s.memoOf(a.transfer).export, t.byNetwork, r, out); ok {
			if hope && at.protocol == ir.OSPFE1 && s.g.Policies.ReadsMetric {
				s.raise(s.use(feature.OrderDependence, a.to, "an OSPF E1 cost becomes a MED that policies match"))
			}
			return s.costOfOwn(a.to, out), true
		}
	case exportToOSPF, generateInOSPF:
		ok = s.enterOSPF(a, t, r, out, hope)
	default:
		ok = s.crossIGP(a, r, out, hope)
	}
	if ok && t.doubt != nil {
		s.raise(t.doubt)
	}
	return 0, ok
}

// A reading is the context in which a policy reads a route.
type reading struct {
	vrf   int32
	route *route
	attrs *attrs
	// output is what the policy writes to, which Junos also reads.
	output     *attrs
	ebgp, ibgp bool
	peer       ir.IP
}

// apply runs a specialized function. An effect that is not modelled raises doubt, and is nil.
func (s *Solution) apply(f policy.Func, in reading) *policy.Effect {
	effect, doubt := s.effectOf(f, in)
	if effect != nil && (effect.Tag == policy.FirstASTag || effect.DropsPrivate) {
		effect, doubt = nil, use(feature.UnknownPolicy, s.g.vrfs[in.vrf].VRF, "a policy reads or removes AS numbers outside a session")
	}
	if doubt != nil {
		s.raise(doubt)
	}
	return effect
}

func (s *Solution) effectOf(f policy.Func, in reading) (*policy.Effect, *feature.Use) {
	if f == policy.Reject {
		return nil, nil
	}
	a, vrf := in.attrs, &s.g.vrfs[in.vrf]
	input := policy.Input{
		Protocol: a.protocol, Source: a.source, EBGP: in.ebgp, IBGP: in.ibgp,
		HasPath: a.isBGP || a.protocol == ir.Aggregate, HasPreference: a.isBGP,
		Tag: a.tag, Metric: a.metricOf(in.route), LocalPref: a.localPref, Communities: a.communities, Path: a.pathState,
		Local: policy.Local{VRF: vrf.Name, NextHop: in.route.nextHop, Peer: in.peer, SubnetLength: a.subnetLength, Vague: in.route.vague},
	}
	if !input.HasPath {
		input.Path = s.emptyPathState
	}
	if in.route.port > 0 {
		input.Interface = s.g.Net.Interfaces[in.route.port-1].Name
	}
	if out := in.output; vrf.Router.Junos {
		if input.Tag, input.Metric = out.tag, out.metric; out.isBGP {
			input.HasPath, input.HasPreference = true, true
			input.LocalPref, input.Communities, input.Path = out.localPref, out.communities, out.pathState
		}
	}
	effect, local := s.g.Policies.Apply(f, &input)
	s.local, s.named = s.local || local, s.named || local || effect != nil && (effect.Prepend != "" || effect.NextHop.Kind != policy.DefaultNextHop)
	if effect != nil && effect.Opaque != nil {
		return nil, use(effect.Opaque, vrf.VRF, effect.Detail+", in a policy that a route to "+s.entry.String()+" meets")
	}
	return effect, nil
}

// permits runs a function, not yet specialized, only for its verdict on a route of this solution.
func (s *Solution) permits(f policy.Func, vrf int32, r *route) bool {
	if f == s.g.Policies.Accept {
		return true
	}
	blank := attrs{isBGP: true, tag: ir.NoTag, pathState: s.emptyPathState}
	return s.apply(s.g.Policies.For(f, s.entry.Prefix), reading{vrf: vrf, route: r, attrs: s.attrs[r.attrs], output: &blank}) != nil
}

// change applies an effect, but for its next hop and prepends, to a route that had the original
// metric and preference.
func (a *attrs) change(e *policy.Effect, metric, localPref uint32) {
	a.metric, a.localPref = e.Metric.Of(a.metric, metric), e.LocalPref.Of(a.localPref, localPref)
	a.weight, a.admin = e.Weight.Of(a.weight, 0), e.Admin.Of(a.admin, 0)
	a.communities = e.Communities.Of(a.communities)
	if e.Tag.Set {
		a.tag = e.Tag.Value
	}
	if e.Origin != ir.NoOrigin {
		a.origin = e.Origin
	}
}
