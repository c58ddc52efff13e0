package failure

import "slices"

// Compare sorts the sources of a probe by the harm that a failure does them. With nothing down, it finds those
// that are tied or undecided, or break a statement, already.
// cutOff is indexed by source.
func (d *Demand) Compare(failed Set, probe int, healthy, now []Fate, cutOff func() []bool) (effects []Effect) {
	var cut []bool
	for source := range healthy {
		found := Effect{Probe: probe, Harm: d.Judge(healthy[source], now[source])}
		if failed == Healthy && d.IsTied(healthy[source]) {
			found.Harm = Tied
		} else if failed == Healthy && found.Harm == Unharmed && healthy[source].May&d.Never != 0 {
			found.Harm = Lost
		}
		if found.Harm == Unharmed {
			continue
		}
		if found.Harm == Lost && failed != Healthy && now[source].May&Arrives == 0 {
			if cut == nil {
				cut = cutOff()
			}
			found.CutOff = cut[source]
		}
		i := slices.IndexFunc(effects, func(e Effect) bool {
			// Sources whose packets are dropped in different ways have different causes.
			isAlike := found.Harm != Lost || found.CutOff || e.Ends&^Arrives == now[source].May&^Arrives
			return e.Harm == found.Harm && e.CutOff == found.CutOff && isAlike
		})
		if i < 0 {
			i, effects = len(effects), append(effects, found)
		}
		effects[i].Ends |= now[source].May
		effects[i].Sources = append(effects[i].Sources, int32(source))
	}
	return effects
}

// Beyond returns the effects of a failure without those that a part of it has too.
func Beyond(whole, part []Effect) (left []Effect) {
	for _, e := range whole {
		for _, known := range part {
			if known.Probe == e.Probe && (known.Harm == Lost || known.Harm == e.Harm && e.Harm != Undecided) {
				e.Sources = Without(e.Sources, known.Sources)
			}
		}
		if len(e.Sources) > 0 {
			left = append(left, e)
		}
	}
	return left
}

// Without returns the sources that are not among the others, which are sorted.
func Without(sources, others []int32) []int32 {
	return slices.DeleteFunc(slices.Clone(sources), func(source int32) bool {
		_, found := slices.BinarySearch(others, source)
		return found
	})
}

// Has reports whether some source meets the harm.
func (c *Case) Has(harm Harm) bool {
	return slices.ContainsFunc(c.Effects, func(e Effect) bool { return e.Harm == harm })
}
