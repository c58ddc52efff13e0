package redundancy

import (
	"slices"

	"bonsai/internal/failure"
	"bonsai/internal/ir"
)

// isOutside holds for a loss that no config can prevent: the internet itself fails, or something beyond the
// network's own cables fails and harms only the ISPs' own packets.
func (s *Study) isOutside(failed failure.Set, x failure.Effect) bool {
	isOwn := func(source int32) bool { return !s.Question.Sources[source].VRF.Router.IsISP() }
	return x.Harm != failure.Undecided && slices.ContainsFunc(failed.Elements(), func(i int32) bool {
		e := &s.Elements[i]
		if e.Router != nil {
			return e.Router.IsISP() && (e.Router.Name == "internet" || !slices.ContainsFunc(x.Sources, isOwn))
		}
		hasOwnEnd := slices.ContainsFunc(e.Down, func(port *ir.Interface) bool { return !port.Router.IsISP() })
		return !hasOwnEnd && !slices.ContainsFunc(x.Sources, isOwn)
	})
}
