package emit

import (
	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/internal/cut"
	"bonsai/vi"
)

// A Slicer makes the snapshots of a model's slices in memory. It is safe for concurrent use.
type Slicer struct{ source *cut.Source }

// NewSlicer reads the model's list of files and its side files.
func NewSlicer(model *vi.Model) (*Slicer, error) {
	source, err := cut.Open(model)
	if err != nil {
		return nil, err
	}
	return &Slicer{source}, nil
}

// Snapshot returns the files of a slice of the model, ready for upload.
func (s *Slicer) Snapshot(slice *compress.Slice) (batfish.Files, error) {
	part, err := s.part(slice)
	if err != nil {
		return nil, err
	}
	return part.Snapshot()
}

func (s *Slicer) part(slice *compress.Slice) (*cut.Part, error) {
	down := make([]cut.Port, len(slice.Down))
	for i, port := range slice.Down {
		down[i] = cut.Port(port)
	}
	return s.source.Keep(slice.Kept, down)
}

// A Problem is a place where the model falls short of the snapshot's files. Batfish's answers about
// the whole network have the same gap.
type Problem struct {
	// Kind is "unparsed" or "partial" for a config that Batfish did not read or read in part,
	// "dropped" for a router that it could not convert, "renamed" for a duplicate hostname,
	// "vendor" for a config read as another vendor's, and "ignored" for a malformed side file.
	Kind   string `json:"kind"`
	File   string `json:"file"`
	Node   string `json:"node,omitempty"`
	Detail string `json:"detail"`
	// Lines has the numbers of the lines that were skipped, such as "22-25,104".
	Lines string `json:"lines,omitempty"`
}

// Problems lists the model's problems by kind and file.
func (s *Slicer) Problems() ([]Problem, error) {
	found, err := s.source.Problems()
	problems := make([]Problem, len(found))
	for i, problem := range found {
		problems[i] = Problem(problem)
	}
	return problems, err
}
