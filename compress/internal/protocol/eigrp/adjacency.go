package eigrp

import (
	"math"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/action"
	"bonsai/compress/internal/policyset"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// peerOf returns the process at far that an interface of p exchanges routes with, if there is one. Batfish
// makes no adjacency between a classic and a wide metric.
func peerOf(p *ir.EIGRPProcess, i, far *ir.Interface) *ir.EIGRPProcess {
	own := p.Interfaces[i]
	if own == nil || !own.Speaks || !i.Active || !far.Active {
		return nil
	}
	for _, q := range far.VRF.EIGRP {
		if theirs := q.Interfaces[far]; q.AS == p.AS && theirs != nil && theirs.Speaks && theirs.Wide == own.Wide {
			return q
		}
	}
	return nil
}

func hasNeighbour(p *ir.EIGRPProcess) bool {
	for i := range p.Interfaces {
		if slices.ContainsFunc(i.Neighbours, func(far *ir.Interface) bool { return peerOf(p, i, far) != nil }) ||
			slices.ContainsFunc(i.Overlays, func(o *ir.Overlay) bool { return peerOf(p, i, o.To) != nil }) {
			return true
		}
	}
	return false
}

func compiled(b *build.Builder, vrf *ir.VRF, named ir.Named) policy.Func {
	return b.Policies.Func(policyset.Purpose{VRF: vrf, Named: named, ForIGP: true})
}

// AddAdjacencies implements [build.Protocol].
func (p *Protocol) AddAdjacencies(b *build.Builder) {
	for _, i := range b.Net.Interfaces {
		for _, receiver := range i.VRF.EIGRP {
			for _, far := range i.Neighbours {
				p.addAdjacency(b, receiver, i, far, srp.None)
			}
			for _, o := range i.Overlays {
				if !slices.Contains(i.Neighbours, o.To) {
					p.addAdjacency(b, receiver, i, o.To, b.Overlays[o.Index])
				}
			}
		}
	}
}

// addAdjacency adds the edges by which an interface hears routes from one neighbour, if it does.
func (p *Protocol) addAdjacency(b *build.Builder, receiver *ir.EIGRPProcess, i, far *ir.Interface, connection int32) {
	sender := peerOf(receiver, i, far)
	if sender == nil {
		return
	}
	own, theirs := receiver.Interfaces[i], sender.Interfaces[far]
	export, imports := compiled(b, far.VRF, theirs.Export), compiled(b, i.VRF, own.Import)
	direct := b.ResolvesBy(i, far.Primary)
	add := func(from, to int32, admin uint32) {
		t := hop{bandwidth: own.Bandwidth, formula: formula(receiver, own.Wide), admin: admin, doubt: own.Opaque,
			onlyLearned: from == p.processes[sender].external}
		b.Edges = append(b.Edges, topology.Edge{
			Kind: topology.Adjacency, From: from, To: to, Transfer: build.Intern(b, t, export, imports),
			Connection: connection, Cost: inUnits(own.Delay, p.unit), Sender: far.Primary, Receiver: i.Primary,
			Direct: direct, Port: i, Far: far,
		})
	}
	from, to := p.processes[sender], p.processes[receiver]
	add(from.internal, to.internal, receiver.InternalAdmin)
	add(from.external, to.external, receiver.ExternalAdmin)
	if from.own != srp.None { // these are sent even if the process has learned better ones
		add(from.own, to.external, receiver.ExternalAdmin)
	}
}

// hop is the transfer function of an adjacency. Its policies are the two interfaces' distribute lists.
type hop struct {
	bandwidth uint64
	formula   attribute.Formula
	admin     uint32
	// onlyLearned leaves the routes that the sender redistributes to an edge of their own.
	onlyLearned bool
	// doubt is raised if a route crosses.
	doubt *feature.Use
}

func (t *hop) Apply(
	s *srp.Solution, e *topology.Edge, in []attribute.Best, bounds bool, out []attribute.Candidate,
) []attribute.Candidate {
	m := s.Specialized(e)
	return attribute.Carry(in, out, func(r *attribute.Route, c *attribute.Candidate) bool {
		if r.NextHop == e.Receiver || t.onlyLearned && s.Of(r).Own { // the first is split horizon
			return false
		}
		if e.Connection != srp.None && !bounds && s.States[e.Connection] == topology.MaybeUp {
			s.Raise(s.Use(feature.Tunnels, e.To, "EIGRP over "+e.Port.Name))
		}
		o := s.Recall(m, r)
		if o == nil {
			o = s.Remember(m, r, t.outcome(s, e, m, r))
			s.Raise(o.Doubt)
		}
		delay := min(uint64(r.Distance)+uint64(e.Cost), math.MaxUint32)
		c.Route = attribute.Route{Attrs: o.Out, Distance: uint32(delay), Vague: bounds}
		if !bounds && o.Out != srp.None {
			c.NextHop = e.Sender
			if delay == math.MaxUint32 {
				s.Raise(s.Use(feature.Limits, e.To, "the EIGRP delay of "+s.Entry.String()))
			}
		}
		return o.Out != srp.None
	})
}

func (t *hop) outcome(s *srp.Solution, e *topology.Edge, m *srp.Specialized, r *attribute.Route) srp.Outcome {
	sent := *s.Of(r)
	effect, doubt := filter(s, e.From, m.Export, r, &sent)
	if effect == nil {
		return srp.Outcome{Out: srp.None, Doubt: doubt}
	}
	external := sent.Protocol == ir.EIGRPEX
	if external && effect.Tag.Set {
		sent.Tag = effect.Tag.Value
	}
	if effect, doubt = filter(s, e.To, m.Import, r, &sent); effect == nil {
		return srp.Outcome{Out: srp.None, Doubt: doubt}
	}
	if t.doubt != nil {
		return srp.Outcome{Out: srp.None, Doubt: t.doubt}
	}
	out := attribute.Attributes{Protocol: sent.Protocol, Admin: effect.Admin.Of(t.admin, 0), Tag: ir.NoTag,
		Composite: sent.Composite}
	out.Composite.Bandwidth, out.Composite.Formula = min(sent.Composite.Bandwidth, t.bandwidth), t.formula
	if effect.Tag.Set {
		out.Tag = effect.Tag.Value
	} else if external {
		out.Tag = sent.Tag
	}
	if (sent.Composite.Formula == attribute.Wide) != (t.formula == attribute.Wide) {
		doubt = s.Use(feature.EIGRP, e.To, "a route to "+s.Entry.String()+" mixes classic and wide metrics")
	}
	return srp.Outcome{Out: s.Intern(out), Doubt: doubt}
}

// filter runs a distribute list, which may set a tag or a distance.
func filter(
	s *srp.Solution, rib int32, f policy.Func, r *attribute.Route, a *attribute.Attributes,
) (*action.Effect, *feature.Use) {
	vrf := s.Graph.VRFOf(rib).VRF
	effect, doubt := s.Effect(f, attribute.Reading{VRF: vrf, Route: r, Attrs: a, Output: a})
	setsMetric := effect != nil && (effect.EIGRPMetric != ir.EIGRPMetric{} || effect.Tag == action.FirstASTag)
	if setsMetric || f != s.Policies.Accept && f != policy.Reject && s.Policies.ReadsMetric {
		return nil, vrf.Use(feature.EIGRP, "a distribute list that sets the metric, or may match it")
	}
	return effect, doubt
}
