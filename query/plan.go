package query

import (
	"context"
	"io/fs"
	"slices"
	"sync"

	"bonsai/batfish"
	"bonsai/compress"
)

// A snapshot is something to upload and ask: the full network, or slices grown to one.
type snapshot struct {
	routers int
	full    bool
	files   func() (batfish.Files, error)
}

// seconds estimates what Batfish spends on a snapshot. The figures are fitted to fat trees of 20 to
// 1,125 routers on two cores; only their ratios matter.
func seconds(routers, links, questions int) float64 {
	r, l := float64(routers), float64(links)
	parse := 0.3 + 0.01*r + 0.003*l
	dataPlane := 0.00003 * r * l
	return parse + dataPlane + float64(questions)*(0.05+0.0005*(r+l))
}

// plan decides where each shape is asked. Only the shapes that some unit belongs to are placed,
// and each unit is taken to cost a question.
func (n *network) plan(ctx context.Context, shapes []*shape, units []*unit, via Via) (Work, error) {
	routers, links := n.compressor.Size()
	work := Work{Via: Slices, Routers: routers, Shapes: len(shapes)}
	for _, s := range shapes {
		work.Classes += len(s.slices)
	}
	questions := map[*shape]int{}
	for _, u := range units {
		questions[u.shape]++
	}
	asked := slices.DeleteFunc(slices.Clone(shapes), func(s *shape) bool { return questions[s] == 0 })
	if len(asked) == 0 {
		return work, nil
	}

	// Once the full network is uploaded for one class, it answers the others too.
	if via != FullNetwork && !slices.ContainsFunc(asked, (*shape).needsFullNetwork) {
		packs, cost, err := n.pack(ctx, asked, questions)
		if err != nil {
			return work, err
		}
		if via == Slices || cost < seconds(routers, links, len(units)) {
			for _, p := range packs {
				where := n.sliceSnapshot(p.slice)
				for _, s := range p.shapes {
					s.where = where
				}
				work.Snapshots, work.Largest = work.Snapshots+1, max(work.Largest, where.routers)
			}
			return work, nil
		}
	}
	full := n.fullSnapshot()
	for _, s := range asked {
		s.where = full
	}
	work.Via, work.Snapshots, work.Largest = FullNetwork, 1, routers
	return work, nil
}

// A pack is a slice that is right for several shapes.
type pack struct {
	slice  *compress.Slice
	shapes []*shape
}

// pack puts the shapes into one snapshot or into one each, whichever is estimated to be sooner.
func (n *network) pack(ctx context.Context, shapes []*shape, questions map[*shape]int) (packs []pack, cost float64, err error) {
	var leads []*compress.Slice
	total := 0
	for _, s := range shapes {
		leads, total = append(leads, s.lead()), total+questions[s]
		packs = append(packs, pack{s.lead(), []*shape{s}})
		cost += seconds(len(s.lead().Kept), s.lead().Links, questions[s])
	}
	if len(shapes) == 1 {
		return packs, cost, nil
	}
	grown, err := n.compressor.Together(ctx, leads)
	if err != nil {
		return nil, 0, err
	}
	if together := seconds(len(grown[0].Kept), grown[0].Links, total); together <= cost {
		return []pack{{grown[0], shapes}}, together, nil
	}
	return packs, cost, nil
}

func (n *network) sliceSnapshot(slice *compress.Slice) *snapshot {
	return &snapshot{routers: len(slice.Kept), files: func() (batfish.Files, error) { return n.slicer.Snapshot(slice) }}
}

func (n *network) fullSnapshot() *snapshot {
	return &snapshot{routers: len(n.routers), full: true, files: sync.OnceValues(func() (batfish.Files, error) {
		folder, err := fs.Sub(n.model.Files(), "snapshot")
		if err != nil {
			return nil, err
		}
		return batfish.ReadFilesFS(folder)
	})}
}
