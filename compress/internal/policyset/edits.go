package policyset

import (
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/aspath"
	"bonsai/internal/ir"
)

// PathEdits says what may happen to AS paths in a network, besides prepends.
type PathEdits struct {
	// Edits lists those of the policies and sessions, without [aspath.Edit.With].
	Edits []aspath.Edit
	// Shortens is true if some edit can make a path count for less.
	Shortens          bool
	HasConfederations bool
}

// Erases reports whether some edit can take the number out of a path.
func (p *PathEdits) Erases(asn uint32) bool {
	return slices.ContainsFunc(p.Edits, func(e aspath.Edit) bool { return e.Erases(asn) })
}

// Names reports whether some edit looks for this very number.
func (p *PathEdits) Names(asn uint32) bool {
	return slices.ContainsFunc(p.Edits, func(e aspath.Edit) bool { return e.ASes.Has(asn) })
}

// findPathEdits also prepares the program's AS-path tests for the edits.
func findPathEdits(net *ir.Network, program *policy.Program) PathEdits {
	found := PathEdits{Edits: program.PolicyEdits}
	// writers lists the AS numbers of the sessions that replace others.
	var writers []uint32
	replaces := map[*ir.Expr]bool{}
	hasReplace := func(body *ir.Expr) bool {
		if _, seen := replaces[body]; !seen && slices.ContainsFunc(program.PolicyEdits, aspath.Edit.Replaces) {
			body.Walk(map[*ir.Expr]bool{}, func(e *ir.Expr) {
				replaces[body] = replaces[body] || e.Class == "ReplaceAsesInAsSequence"
			})
		}
		return replaces[body]
	}
	for _, vrf := range net.VRFs {
		for i := 0; vrf.BGP != nil && i < len(vrf.BGP.Peers); i++ {
			peer, all := vrf.BGP.Peers[i], aspath.Edit{Kind: aspath.ReplaceAll}
			found.HasConfederations = found.HasConfederations || peer.Confederation != 0
			if peer.ReplacesASPath && !slices.Contains(found.Edits, all) {
				found.Edits = append(slices.Clip(found.Edits), all)
			}
			if peer.ReplacesASPath || hasReplace(peer.Import.Body) || hasReplace(peer.Export.Body) {
				writers = append(writers, peer.LocalAS, peer.Confederation)
			}
		}
	}
	found.Shortens = slices.ContainsFunc(found.Edits, aspath.Edit.Shortens)
	program.Expect(found.spellOut(slices.Compact(slices.Sorted(slices.Values(writers)))))
	return found
}

// spellOut lists the edits as sessions apply them. The replacements, which may be many, come last.
func (p *PathEdits) spellOut(writers []uint32) (edits []aspath.Edit) {
	edits = slices.DeleteFunc(slices.Clone(p.Edits), aspath.Edit.Replaces)
	if p.HasConfederations {
		edits = append(edits, aspath.Edit{Kind: aspath.DropMembers})
	}
	for _, e := range p.Edits {
		for _, e.With = range writers {
			if e.Replaces() && e.With != 0 {
				edits = append(edits, e)
			}
		}
	}
	return edits
}
