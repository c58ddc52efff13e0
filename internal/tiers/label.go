package tiers

import (
	"fmt"
	"slices"
	"strings"

	"bonsai/internal/naming"
)

// describe names a box as a person would, and lists how packets end in it.
func (t *Traffic) describe(box *Box) {
	kinds := t.kinds(box.Members)
	like := t.Names[kinds[0][0]]
	switch n := len(box.Members); {
	case n == 1:
		box.Label = like
	case box.Groups > 1:
		box.Label, box.Note = fmt.Sprintf("%d other routers", n), fmt.Sprintf("in %d groups", box.Groups)
	default:
		box.Label = fmt.Sprintf("%d routers like %s", n, like)
	}
	if box.Groups == 1 && len(kinds) > 1 {
		var parts []string
		for _, kind := range kinds {
			parts = append(parts, fmt.Sprint(len(kind), " ", naming.Stem(t.Names[kind[0]])))
		}
		box.Note = strings.Join(parts, ", ")
	}
	for i := 0; t.Ends != nil && box.Mark != Down && i < len(box.Members); i++ {
		for _, end := range t.Ends[box.Members[i]] {
			if box.Groups > 1 {
				end.Text = "some: " + end.Text
			}
			if !slices.Contains(box.Ends, end) {
				box.Ends = append(box.Ends, end)
			}
		}
	}
}

// kinds sorts routers by the stems of their names, the commonest first. A group may hold both spines and leaves.
func (t *Traffic) kinds(routers []int) (kinds [][]int) {
	index := map[string]int{}
	for _, router := range routers {
		s := naming.Stem(t.Names[router])
		if _, known := index[s]; !known {
			index[s], kinds = len(kinds), append(kinds, nil)
		}
		kinds[index[s]] = append(kinds[index[s]], router)
	}
	slices.SortStableFunc(kinds, func(a, b []int) int { return len(b) - len(a) })
	return kinds
}
