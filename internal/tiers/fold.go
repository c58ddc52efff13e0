package tiers

import "slices"

// What a screen has room for.
const (
	mostTiers = 7
	mostRows  = 6
)

// foldTiers makes one box of each run of tiers in which nothing is pinned, as far as there are too many tiers.
func foldTiers(boxes []Box) (folded []Box) {
	tiers := byTier(boxes)
	isPlain := func(tier int) bool {
		return !slices.ContainsFunc(tiers[tier], func(i int) bool { return boxes[i].pinned })
	}
	joinsNext, excess := make([]bool, len(tiers)), len(tiers)-mostTiers
	for _, plainOnly := range []bool{true, false} {
		for tier := len(tiers) - 2; tier > 0 && excess > 0; tier-- {
			if !joinsNext[tier] && (!plainOnly || isPlain(tier) && isPlain(tier+1)) {
				joinsNext[tier], excess = true, excess-1
			}
		}
	}
	for tier, drawn := 0, 0; tier < len(tiers); tier, drawn = tier+1, drawn+1 {
		first, run := tier, tiers[tier]
		for ; joinsNext[tier]; tier++ {
			run = slices.Concat(run, tiers[tier+1])
		}
		var rest []Box
		for _, i := range run {
			if boxes[i].Tier = drawn; first == tier || boxes[i].pinned {
				folded = append(folded, boxes[i])
			} else {
				rest = append(rest, boxes[i])
			}
		}
		if rest != nil {
			folded = append(folded, join(rest))
		}
	}
	return folded
}

// foldRows makes one box of the least important in each tier that has too many.
func foldRows(boxes []Box) (folded []Box) {
	weight := func(b Box) int {
		const many = 1 << 20
		switch {
		case b.Mark != "" && b.Mark != Fragile:
			return 3 * many
		case b.OnPath:
			return 2 * many
		case b.pinned:
			return many
		}
		return len(b.Members)
	}
	for _, tier := range byTier(boxes) {
		var rows []Box
		for _, i := range tier {
			rows = append(rows, boxes[i])
		}
		slices.SortStableFunc(rows, func(a, b Box) int { return weight(b) - weight(a) })
		if len(rows) > mostRows {
			rows = append(rows[:mostRows-1], join(rows[mostRows-1:]))
		}
		folded = append(folded, rows...)
	}
	return folded
}

func join(boxes []Box) Box {
	all := Box{Tier: boxes[0].Tier, Mark: boxes[0].Mark}
	for _, b := range boxes {
		all.Members, all.Groups, all.OnPath = append(all.Members, b.Members...), all.Groups+b.Groups, all.OnPath ||
			b.OnPath
		if b.Mark != all.Mark {
			all.Mark = ""
		}
	}
	slices.Sort(all.Members)
	return all
}
