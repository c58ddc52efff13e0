package attribute

import (
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/action"
	"bonsai/compress/internal/policy/aspath"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A PathChange is what one policy does to the AS path, on one session.
type PathChange struct {
	*action.Effect
	// Auto and Local fill in the placeholders. Local is zero outside a session.
	Auto, Local uint32
}

// ChangesPath reports whether an effect does anything to the AS path.
func ChangesPath(e *action.Effect) bool { return e.Prepend != "" || e.Edits != "" }

// ChangePath edits a route's path, and then prepends to it. It fails if too much of the path is forgotten.
func (e *Evaluator) ChangePath(r *Route, c PathChange, bound bool) (ok bool) {
	for edit := range c.Edits.On(c.Local) {
		if edit.Kind == aspath.Prepend {
			e.PrependAll(r, edit.ASes, c.Auto, c.Local)
		} else if (c.Local != 0 || !edit.Replaces()) && !e.EditPath(r, edit, bound) {
			return false
		}
	}
	e.PrependAll(r, c.Prepend, c.Auto, c.Local)
	return true
}

// StateAfterChange is the state of the AS-path matchers after [Evaluator.ChangePath], if they can follow it.
func (e *Evaluator) StateAfterChange(state policy.PathState, c PathChange) (_ policy.PathState, ok bool) {
	for edit := range c.Edits.On(c.Local) {
		if edit.Kind == aspath.Prepend {
			state = e.StateAfterAll(state, edit.ASes, c.Auto, c.Local)
		} else if c.Local != 0 || !edit.Replaces() {
			if state, ok = e.Policies.Edited(state, edit); !ok {
				return state, false
			}
		}
	}
	return e.StateAfterAll(state, c.Prepend, c.Auto, c.Local), true
}

// ChangeOrigin changes the path of a route that begins in a VRF, along with the state in its attributes.
func (e *Evaluator) ChangeOrigin(vrf *ir.VRF, r *Route, made *Attributes, c PathChange) {
	var followed bool
	if made.PathState, followed = e.StateAfterChange(made.PathState, c); !followed || !e.ChangePath(r, c, false) {
		e.Raise(e.UnknownPath(vrf))
	}
}

// UnknownPath is the doubt for a change to a path that failed.
func (e *Evaluator) UnknownPath(vrf *ir.VRF) *feature.Use {
	return vrf.Use(feature.PathRewriting, "a rewrite of the AS path of a route to "+e.Prefix.String())
}

// EditPath applies an edit other than a prepend. It fails if too much of the path is forgotten.
func (e *Evaluator) EditPath(r *Route, edit aspath.Edit, bound bool) (ok bool) {
	// Batfish cuts the end off a path that has members when it looks for a run.
	if edit.Kind == aspath.Replace && e.Policies.HasConfederations && (bound || r.Members != 0) {
		return false
	}
	before := *r
	if path, known := e.spell(r); known {
		e.respell(r, edit.Apply(path), edit.With)
		bound, ok = false, true
	} else {
		ok = e.editUnspelled(r, edit, bound)
	}
	if edit.Kind != aspath.DropMembers {
		changed := bound || *r != before
		e.ReadsNames, e.ErasesASes = true, e.ErasesASes || changed
		e.ShortensPaths = e.ShortensPaths || changed && edit.Shortens()
	}
	return ok
}

// spell returns the route's path, if it is known.
func (e *Evaluator) spell(r *Route) (path []aspath.Segment, known bool) {
	at := r.Path
	for ; at > EmptyPath; at = e.paths[at].rest {
		path = append(path, aspath.Segment{ASes: []uint32{e.paths[at].asn}, Member: e.paths[at].member})
	}
	return path, at == EmptyPath
}

// respell gives the route another path, which may have gained the number written.
func (e *Evaluator) respell(r *Route, path []aspath.Segment, written uint32) {
	old := *r
	r.TakePath(&Route{Path: EmptyPath})
	for _, s := range slices.Backward(path) {
		if asn := s.ASes[0]; s.Member {
			e.PrependMember(r, asn)
		} else {
			e.Prepend(r, asn, asn == written || e.Has(old.ASes, asn) || e.Has(old.Members, asn))
		}
	}
}

// editUnspelled edits a path of which only the length, the first number and the tracked ones are known.
func (e *Evaluator) editUnspelled(r *Route, edit aspath.Edit, bound bool) (ok bool) {
	ases, members := e.Members(r.ASes), e.Members(r.Members)
	switch edit.Kind {
	case aspath.DropMembers:
		if bound || r.Members != 0 {
			r.Members, r.FirstAS = 0, 0
		}
	case aspath.ReplaceAll:
		if bound {
			r.ASes, r.Members, r.FirstAS = 0, 0, 0
		} else {
			e.respell(r, slices.Repeat([]aspath.Segment{{ASes: []uint32{edit.With}}}, int(r.Distance)), edit.With)
		}
		return len(members) == 0 || bound
	case aspath.Replace:
		found := slices.ContainsFunc(ases, edit.Erases)
		if e.erase(r, edit); found && edit.ASes.Len() == 1 {
			r.ASes = e.With(r.ASes, edit.With)
		}
		return bound || !found || edit.ASes.Len() == 1
	default:
		untouched := r.Distance == uint32(r.Lasting) ||
			edit.Kind == aspath.Exclude && !slices.ContainsFunc(ases, edit.Erases)
		if !bound && untouched && len(members) == 0 {
			return true
		}
		e.erase(r, edit)
		r.Distance, r.Members = uint32(r.Lasting), 0
		survives := func(asn uint32) bool { return !edit.Erases(asn) }
		return bound || len(e.Policies.Edits) == 1 && !slices.ContainsFunc(members, survives)
	}
	return true
}

// erase takes the numbers that an edit looks for out of the route's first AS and its tracked ones.
func (e *Evaluator) erase(r *Route, edit aspath.Edit) {
	r.ASes = e.SetOf(slices.DeleteFunc(slices.Clone(e.Members(r.ASes)), edit.Erases))
	if edit.Erases(r.FirstAS) {
		r.FirstAS = 0
		if edit.ASes.Len() == 1 {
			r.FirstAS = edit.With
		}
	}
}
