package keep

import (
	"slices"

	"bonsai/compress/internal/abstraction"
	"bonsai/compress/internal/cells"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/refine"
	"bonsai/compress/internal/srp/cases"
	"bonsai/internal/ir"
)

// compareSlice returns the kept routers that forward otherwise in the slice, and their hops of the whole
// network whose port now leads to nobody.
func (k *Set) compareSlice() (wrong []*ir.Router, stray []fib.Hop) {
	slice := fib.Of(k.a.Whole.Solver, k.a.Whole.Narrowed(&k.Kept, k.Down))
	defer slice.Forget()
	if k.a.Cases.Prefix != nil {
		return k.compareCases(slice)
	}
	wrong, stray = k.compare(slice, k.a.BlockOf)
	if wrong == nil && !k.a.Region.SameIn(k.a.Whole, slice, k.a.Zones) {
		wrong = k.a.Region.Routers
	}
	return wrong, stray
}

// compareCases checks that in each of a slice's own cases the kept routers play all parts, as they do in
// some case of the whole network.
func (k *Set) compareCases(slice fib.FIB) (wrong []*ir.Router, stray []fib.Hop) {
	own, _ := cases.Of(slice.View, k.a.Cases.Prefix)
	defer slice.Release(own)
	for i := range max(len(own), 1) {
		if own != nil {
			slice.Assume(own[i])
		}
		if slices.ContainsFunc(k.a.Cases.Parts, func(parts []int32) bool { return k.playsAllParts(slice, parts) }) {
			continue
		}
		wrong, stray = k.compare(slice, k.a.BlockOf)
		if wrong == nil {
			wrong = []*ir.Router{k.a.Net.Routers[k.Kept.List[0]]}
		}
		break
	}
	return wrong, stray
}

func (k *Set) playsAllParts(slice fib.FIB, parts []int32) bool {
	played := make([]bool, len(k.a.Leaders))
	for _, r := range k.Kept.List {
		played[parts[r]] = true
	}
	if slices.Contains(played, false) {
		return false
	}
	wrong, _ := k.compare(slice, func(r *ir.Router) int32 { return parts[r.Index] })
	return wrong == nil
}

// compare holds each kept router against the block that it is said to be in.
func (k *Set) compare(slice fib.FIB, blockOf func(*ir.Router) int32) (wrong []*ir.Router, stray []fib.Hop) {
	a := k.a
	var got []abstraction.Option
	for _, id := range k.Kept.List {
		r := a.Net.Routers[id]
		var silent []*ir.Interface
		got = got[:0]
		for _, m := range a.Moves(slice, r) {
			o := abstraction.Option{Action: m.Action, Block: refine.NoTarget, Always: m.Hop.Always}
			if m.To != nil {
				o.Block = blockOf(m.To.Router)
			} else if m.Hop.Port != nil {
				silent = append(silent, m.Hop.Port)
			}
			if m.Kind != abstraction.Hears {
				got = append(got, o)
			}
		}
		want := a.OptionsOf(a.Leaders[blockOf(r)], a.Target)
		if slice.TakeDoubt() == nil && sameOptions(a.Zones, want, abstraction.Distinct(got)) {
			continue
		}
		wrong = append(wrong, r)
		for _, m := range a.Moves(a.Whole, r) {
			if m.Hop.To != nil && !k.Has(m.Hop.To.Router) && slices.Contains(silent, m.Hop.Port) {
				stray = append(stray, *m.Hop)
			}
		}
	}
	return wrong, stray
}

func sameOptions(zones []cells.Zone, x, y []abstraction.Option) bool {
	equal := func(o, p abstraction.Option) bool {
		return o.Action == p.Action && o.Block == p.Block && o.Always == p.Always
	}
	return slices.EqualFunc(x, y, equal) || slices.EqualFunc(byCell(zones, x), byCell(zones, y), equal)
}

// byCell spells out the options that hold for all cells of a zone.
func byCell(zones []cells.Zone, options []abstraction.Option) (out []abstraction.Option) {
	for _, o := range options {
		if o.Cell >= 0 {
			out = append(out, o)
			continue
		}
		z := zones[-1-o.Cell]
		for o.Cell = z.First; o.Cell < z.End; o.Cell++ {
			out = append(out, o)
		}
	}
	return abstraction.Distinct(out)
}
