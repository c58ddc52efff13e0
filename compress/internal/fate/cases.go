package fate

import (
	"bonsai/compress/internal/srp/cases"
	"bonsai/internal/failure"
	"bonsai/internal/feature"
	"bonsai/internal/forwarding"
)

// SendInEachCase is [Walker.Send], but where routing has a few stable solutions it follows the packet in each. The
// options of all of them together would mix into paths that none has.
func SendInEachCase(w *Walker, h forwarding.Header, sources []*failure.Source, fates []failure.Fate) (shape uint64) {
	shape = w.Send(h, sources, fates)
	if !w.open {
		return shape
	}
	prefix := w.entry
	for prefix != nil && !w.Solve(prefix).HasOpenRIB() {
		prefix = prefix.Parent
	}
	if w.TakeDoubt() != nil || prefix == nil {
		return shape
	}
	solutions, complete := cases.Of(w.View, prefix)
	defer w.Release(solutions)
	if !complete {
		return shape
	}
	for i := range fates {
		if len(solutions) == 0 && sources[i] != nil {
			end := w.unknown(&feature.Use{Feature: neverSettles, Detail: prefix.String()})
			fates[i] = failure.Fate{May: end, Must: end}
		}
	}
	var shapes []uint64
	own, doubt := make([]failure.Fate, len(fates)), w.Doubt
	for n, solution := range solutions {
		w.Assume(solution)
		w.Aim(w.FIB, w.dst)
		w.Doubt = doubt
		shapes, doubt = append(shapes, w.Send(h, sources, own)), w.Doubt
		for i, f := range own {
			if n > 0 {
				f = fates[i].Or(f)
			}
			fates[i] = f
		}
	}
	return Hash(append(shapes, 1))
}

var neverSettles = &feature.Feature{Name: "routing that never settles"}
