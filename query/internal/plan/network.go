// Package plan turns a question into work for Batfish. It compresses the classes that the question is about,
// sorts them into shapes, cuts each shape into units that one Batfish question answers, and places the shapes
// in the snapshots that are estimated to cost least. It contacts no server.
package plan

import (
	"io/fs"
	"slices"
	"sync"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/emit"
	"bonsai/query/internal/pool"
	"bonsai/vi"
)

// A Network is a model that questions are planned for.
type Network struct {
	Model   *vi.Model
	Routers []string // sorted
	// Problems lists the files that Batfish did not read whole.
	Problems []emit.Problem
	// Full is the user's own snapshot. It is the same for every plan, so it is uploaded at most once.
	Full *Snapshot

	slicer *emit.Slicer
}

// A Snapshot is the full network, or a slice that is right for one or more classes.
type Snapshot struct {
	pool.Snapshot
	// Slice says which routers and ports are up. It is nil for the full network.
	Slice *compress.Slice
}

// IsFull reports whether the snapshot is the full network.
func (s *Snapshot) IsFull() bool { return s.Slice == nil }

// Open reads the routers' names, and leaves the rest of the model for [Compress].
func Open(model *vi.Model) (*Network, error) {
	nodes, err := model.Nodes()
	if err != nil {
		return nil, err
	}
	slicer, err := emit.NewSlicer(model)
	if err != nil {
		return nil, err
	}
	problems, err := slicer.Problems()
	if err != nil {
		return nil, err
	}
	n := &Network{Model: model, Problems: problems, Full: &Snapshot{}, slicer: slicer}
	n.Full.Files = sync.OnceValues(func() (batfish.Files, error) {
		folder, err := fs.Sub(model.Files(), "snapshot")
		if err != nil {
			return nil, err
		}
		return batfish.ReadFilesFS(folder)
	})
	for _, item := range nodes.List {
		n.Routers = append(n.Routers, item.Name)
	}
	slices.Sort(n.Routers)
	return n, nil
}

// SnapshotOf returns a new snapshot with the slice's routers.
func (n *Network) SnapshotOf(slice *compress.Slice) *Snapshot {
	files := func() (batfish.Files, error) { return n.slicer.Snapshot(slice) }
	return &Snapshot{Snapshot: pool.Snapshot{Files: files}, Slice: slice}
}
