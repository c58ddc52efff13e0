package emit

import (
	"context"
	"net/netip"
	"path/filepath"
	"slices"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/internal/confirm"
	"bonsai/internal/trace"
	"bonsai/vi"
)

// A Confirmation says whether Batfish computed the routes that a slice's groups rest on.
type Confirmation struct {
	// Routes counts those of Batfish that were compared.
	Routes int `json:"routes"`
	// Mismatches describes routes that differ. With one, no kept router may stand for its group.
	Mismatches []string `json:"mismatches"`
	// Stale is true if another version made the groups. They may rest on other routes than were compared.
	Stale bool `json:"stale"`
}

// confirmSlice predicts the routes again from the slice's own model, which is what Batfish sees.
func confirmSlice(ctx context.Context, snapshot *batfish.Snapshot, slice Written) (*Confirmation, error) {
	var groups groupsFile
	if err := readJSON(filepath.Join(slice.Dir, groupsName), &groups); err != nil {
		return nil, err
	}
	model, err := vi.Open(slice.Dir)
	if err != nil {
		return nil, err
	}
	compressor, err := compress.New(ctx, model, compress.Options{})
	if err != nil {
		return nil, err
	}
	var classes []netip.Prefix
	for _, class := range compressor.Classes(slice.Destinations...) {
		classes = append(classes, class.Prefix)
	}
	prediction, held := compressor.Forwarding().Predict(confirm.Snapshot{}, classes, nil), confirm.Table{}
	for _, question := range trace.Routes(prediction) {
		answer, err := snapshot.Ask(ctx, question)
		if err != nil {
			return nil, err
		}
		if err := trace.ReadRoutes(answer, held); err != nil {
			return nil, err
		}
	}
	result := &Confirmation{Mismatches: []string{}, Stale: groups.Solver != confirm.Revision}
	for prefix := range prediction.RIBs {
		for _, routes := range held[prefix] {
			result.Routes += len(routes)
		}
	}
	for _, mismatch := range prediction.Compare(held) {
		result.Mismatches = append(result.Mismatches, mismatch.String())
	}
	slices.Sort(result.Mismatches)
	result.Mismatches = slices.Compact(result.Mismatches)
	return result, nil
}
