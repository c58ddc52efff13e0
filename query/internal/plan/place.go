package plan

import (
	"context"
	"fmt"
	"slices"

	"bonsai/compress"
	"bonsai/internal/feature"
)

// A Preference overrides the choice between slices and the full network.
type Preference int

// The values of [Preference].
const (
	Cheapest Preference = iota
	PreferSlices
	PreferFull
)

// A Pack is a snapshot, with the shapes that are asked there.
type Pack struct {
	*Snapshot
	Shapes []*Shape
	// Why is the reason to ask the full network, if this is it.
	Why string
}

// seconds estimates what Batfish spends on a snapshot. The figures are fitted to fat trees of 20 to
// 1,125 routers on two cores; only their ratios matter.
func seconds(routers, links, questions int) float64 {
	r, l := float64(routers), float64(links)
	parse := 0.3 + 0.01*r + 0.003*l
	dataPlane := 0.00003 * r * l
	return parse + dataPlane + float64(questions)*(0.05+0.0005*(r+l))
}

// Place decides where each shape is asked, and sets its Where. Only the shapes that some unit belongs to are
// placed, and each unit is taken to cost a question.
func (c *Classes) Place(ctx context.Context, shapes []*Shape, units []*Unit, prefer Preference) ([]Pack, error) {
	questions := map[*Shape]int{}
	for _, u := range units {
		questions[u.Shape]++
	}
	asked := slices.DeleteFunc(slices.Clone(shapes), func(s *Shape) bool { return questions[s] == 0 })
	if len(asked) == 0 {
		return nil, nil
	}
	packs := []Pack{{c.Full, asked, whyFull(asked, prefer)}}
	// Once the full network is uploaded for one class, it answers the others too.
	if prefer != PreferFull && !slices.ContainsFunc(asked, (*Shape).needsFullNetwork) {
		sliced, cost, err := c.pack(ctx, asked, questions)
		if err != nil {
			return nil, err
		}
		routers, links := c.Compressor.Size()
		if prefer == PreferSlices || cost < seconds(routers, links, len(units)) {
			packs = sliced
		}
	}
	for _, p := range packs {
		for _, s := range p.Shapes {
			s.Where = p.Snapshot
		}
	}
	return packs, nil
}

// whyFull gives the reason to ask the full network about the shapes, should it be chosen.
func whyFull(shapes []*Shape, prefer Preference) string {
	needy := slices.DeleteFunc(slices.Clone(shapes), func(s *Shape) bool { return !s.needsFullNetwork() })
	switch {
	case prefer == PreferFull:
		return "as requested"
	case len(needy) == 0:
		return "slices would be no quicker"
	}
	lead := needy[0].Lead()
	classes := lead.Prefix.String()
	if len(needy) > 1 {
		classes += fmt.Sprintf(" and %d more", len(needy)-1)
	}
	r := whyWhole(lead)
	if r == nil {
		return fmt.Sprintf("for %s, %s", classes, WhyOpen(lead, needy[0].Groups)[0])
	}
	why := fmt.Sprintf("%s cannot be compressed, because of %s", classes, r.Feature)
	if r.Node != "" {
		why += " at " + r.Node
	}
	if r.Detail != "" && r.Feature != feature.Mismatch.Name { // that was the subject of a warning
		why += ": " + r.Detail
	}
	return why
}

// pack puts the shapes into one snapshot or into one each, whichever is estimated to be sooner.
func (c *Classes) pack(ctx context.Context, shapes []*Shape, questions map[*Shape]int) ([]Pack, float64, error) {
	var packs []Pack
	var leads []*compress.Slice
	total, cost := 0, 0.0
	for _, s := range shapes {
		leads, total = append(leads, s.Lead()), total+questions[s]
		packs = append(packs, Pack{Snapshot: c.SnapshotOf(s.Lead()), Shapes: []*Shape{s}})
		cost += seconds(len(s.Lead().Kept), s.Lead().Links, questions[s])
	}
	if len(shapes) == 1 {
		return packs, cost, nil
	}
	grown, err := c.Compressor.Together(ctx, leads)
	if err != nil {
		return nil, 0, err
	}
	if together := seconds(len(grown[0].Kept), grown[0].Links, total); together <= cost {
		return []Pack{{Snapshot: c.SnapshotOf(grown[0]), Shapes: shapes}}, together, nil
	}
	return packs, cost, nil
}
