package redundancy

import (
	"slices"

	"bonsai/internal/failure"
	"bonsai/internal/ir"
)

// isMadeUp holds for the ISPs and the internet that Batfish adds to a snapshot.
func isMadeUp(r *ir.Router) bool { return len(r.Files) == 0 }

// isOutside holds for a loss that no config can prevent: the internet itself fails, or something beyond the
// network's own cables fails and harms only the ISPs' own packets.
func (s *Study) isOutside(failed failure.Set, x failure.Effect) bool {
	isOwn := func(source int32) bool { return !isMadeUp(s.Question.Sources[source].VRF.Router) }
	return x.Harm != failure.Undecided && slices.ContainsFunc(failed.Elements(), func(i int32) bool {
		e := &s.Elements[i]
		if e.Router != nil {
			return isMadeUp(e.Router) && (e.Router.Name == "internet" || !slices.ContainsFunc(x.Sources, isOwn))
		}
		hasOwnEnd := slices.ContainsFunc(e.Down, func(port *ir.Interface) bool { return !isMadeUp(port.Router) })
		return !hasOwnEnd && !slices.ContainsFunc(x.Sources, isOwn)
	})
}
