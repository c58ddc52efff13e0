package vi

import (
	"context"
	"io/fs"
	"slices"

	"bonsai/batfish"
	"bonsai/internal/splice"
)

// An earlierModel is a model folder whose answers a pull may take over.
type earlierModel struct {
	folder fs.FS
	files  batfish.Files
	record *pullRecord // nil if no pull wrote the folder
}

// openEarlier returns nil for a folder without a snapshot.
func openEarlier(folder fs.FS) *earlierModel {
	snapshot, err := fs.Sub(folder, "snapshot")
	if err != nil {
		return nil
	}
	files, err := batfish.ReadFilesFS(snapshot)
	if err != nil {
		return nil
	}
	return &earlierModel{folder, files, readRecord(folder)}
}

// addTo offers the model's answers to a plan. The error says why they cannot be used.
func (e *earlierModel) addTo(ctx context.Context, plan *splice.Plan, version string) error {
	var unsupported []string
	if r := e.record; r != nil {
		switch unsupported = r.Unsupported; {
		case r.Batfish != version:
			return splice.Refusal("the earlier model is from Batfish " + r.Batfish + ", and this is " + version)
		case r.Stored:
			return splice.Refusal(
				"the earlier model is of a stored snapshot, which may have been parsed with other settings",
			)
		case len(slices.Concat(compareDigests(r.Files, digests(e.files)))) > 0 || !r.hasAnswers(e.folder):
			return splice.Refusal("the earlier model is not as it was pulled")
		}
	}
	for _, name := range missingTables(e.folder) {
		if !slices.Contains(unsupported, name) {
			return splice.Refusal("the earlier model lacks the answer " + name)
		}
	}
	part, err := splice.ReadPart(ctx, e.folder, e.files, spliceTables())
	if err == nil {
		plan.Add(part)
	}
	return err
}
