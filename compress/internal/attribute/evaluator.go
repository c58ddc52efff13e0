package attribute

import (
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/action"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// An Evaluator runs policies on the routes to one prefix.
type Evaluator struct {
	*Pool
	Prefix ir.Prefix
	// ReadsRoute is set when a result depends on more than a route's attributes, and so may not be reused.
	ReadsRoute bool
	// ReadsNames is set when a step reads an address, a name or an AS number that a policy gives. An
	// exchange of routers may change such a result.
	ReadsNames bool
	// ErasesASes is set when an edit may take a number out of a path, and ShortensPaths if it writes no other.
	ErasesASes, ShortensPaths bool
}

// A Reading is the context in which a policy reads a route.
type Reading struct {
	VRF   *ir.VRF
	Route *Route
	Attrs *Attributes
	// Output is what the policy writes to, which Junos also reads.
	Output     *Attributes
	EBGP, IBGP bool
	Peer       ir.IP
}

// Specialize restricts a function to the prefix.
func (e *Evaluator) Specialize(f policy.Func) policy.Func { return e.Policies.For(f, e.Prefix) }

// Effect runs a specialized function. It returns neither an effect nor a doubt if the route is rejected.
func (e *Evaluator) Effect(f policy.Func, in Reading) (*action.Effect, *feature.Use) {
	if f == policy.Reject {
		return nil, nil
	}
	a, r := in.Attrs, in.Route
	input := policy.Input{
		Protocol: a.Protocol, Source: a.Source, EBGP: in.EBGP, IBGP: in.IBGP,
		HasPath: a.PathVector || a.Protocol == ir.Aggregate, HasPreference: a.PathVector,
		Tag: a.Tag, Metric: a.MetricOf(r), LocalPref: a.LocalPref, Communities: a.Communities, Path: a.PathState,
		Local: policy.Local{
			VRF: in.VRF.Name, NextHop: r.NextHop, Peer: in.Peer, SubnetLength: a.SubnetLength, Vague: r.Vague,
		},
	}
	if !input.HasPath {
		input.Path = e.EmptyPathState
	}
	if a.LeakedFrom > 0 {
		input.VRF = e.net.VRFs[a.LeakedFrom-1].Name
	}
	if r.Port > 0 {
		input.Interface = e.net.Interfaces[r.Port-1].Name
	}
	if out := in.Output; in.VRF.Router.Junos {
		input.Tag, input.Metric = out.Tag, out.Metric
		if out.PathVector {
			input.HasPath, input.HasPreference = true, true
			input.LocalPref, input.Communities, input.Path = out.LocalPref, out.Communities, out.PathState
		}
	}
	effect, local := e.Policies.Apply(f, &input)
	givesNames := effect != nil && (ChangesPath(effect) || effect.NextHop.Kind != action.DefaultNextHop)
	e.ReadsRoute, e.ReadsNames = e.ReadsRoute || local, e.ReadsNames || local || givesNames
	if effect != nil && effect.Opaque != nil {
		return nil, in.VRF.Use(effect.Opaque, effect.Detail+", in a policy that a route to "+e.Prefix.String()+" meets")
	}
	return effect, nil
}

// Run runs a specialized function outside a session. An effect that is not modelled raises doubt, and is nil.
func (e *Evaluator) Run(f policy.Func, in Reading) *action.Effect {
	effect, doubt := e.Effect(f, in)
	if effect != nil && effect.Tag == action.FirstASTag {
		effect, doubt = nil, in.VRF.Use(feature.UnknownPolicy, "a policy reads AS numbers outside a session")
	}
	e.Raise(doubt)
	return effect
}

// Permits runs a function, not yet specialized, only for its verdict.
func (e *Evaluator) Permits(f policy.Func, vrf *ir.VRF, r *Route) bool {
	if f == e.Policies.Accept {
		return true
	}
	blank := Attributes{PathVector: true, Tag: ir.NoTag, PathState: e.EmptyPathState}
	return e.Run(e.Specialize(f), Reading{VRF: vrf, Route: r, Attrs: e.Of(r), Output: &blank}) != nil
}

// Rewrite runs a specialized function that has no session on a BGP route that begins in the VRF.
func (e *Evaluator) Rewrite(f policy.Func, in Reading, out *Route) bool {
	effect := e.Run(f, in)
	if effect == nil {
		return false
	}
	made := *in.Output
	made.Change(effect, in.Attrs.MetricOf(in.Route), in.Attrs.LocalPref)
	if effect.HasPlaceholders() {
		e.Raise(in.VRF.Use(feature.UnknownPolicy, "a prepend of the session's AS outside a session"))
	}
	e.ChangeOrigin(in.VRF, out, &made, PathChange{Effect: effect})
	if kind := effect.NextHop.Kind; kind == action.FixedNextHop || kind == action.DiscardNextHop {
		out.NextHop, out.Vague = effect.NextHop.IP, false
	}
	out.Attrs = e.Intern(made)
	return true
}

// SetAttributes gives a route the attributes that an aggregate's attribute policy makes of made.
func (e *Evaluator) SetAttributes(vrf *ir.VRF, named ir.Named, made *Attributes, out *Route) bool {
	f := e.Specialize(e.Policies.Of(vrf.Router, named))
	ok := e.Rewrite(f, Reading{VRF: vrf, Route: new(*out), Attrs: made, Output: made}, out)
	if !ok {
		e.Raise(vrf.Use(feature.UnknownPolicy, "the attribute policy "+named.Name+" rejects its route"))
	}
	return ok
}

// GeneratedAsPathVector converts a generated route to a BGP route, with its attribute policy.
func (e *Evaluator) GeneratedAsPathVector(vrf *ir.VRF, g *ir.GeneratedRoute, out *Route) bool {
	*out = e.GeneratedRoute(g)
	made := e.AsPathVector(out)
	made.Protocol, made.Admin, out.Originator = ir.Aggregate, g.Admin, vrf.BGP.RouterID
	return e.SetAttributes(vrf, g.Attributes, &made, out)
}

// Contributes runs a generated route's condition, already specialized, on a route to the prefix.
func (e *Evaluator) Contributes(condition policy.Func, vrf *ir.VRF, r *Route, g *ir.GeneratedRoute) bool {
	output := *e.Named(e.GeneratedRoute(g).Attrs)
	output.PathVector = true // it has BGP's attributes for Junos to read
	effect := e.Run(condition, Reading{VRF: vrf, Route: r, Attrs: e.Of(r), Output: &output})
	if effect != nil && *effect != (action.Effect{}) {
		e.Raise(vrf.Use(feature.UnknownPolicy, "the condition "+g.Condition.Name+" changes its generated route"))
	}
	return effect != nil
}
