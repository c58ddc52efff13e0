package search

import (
	"context"
	"slices"

	"bonsai/internal/confirm"
	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/pool"
)

// Confirm holds the routes that Batfish computes for each pack against the predicted ones. It returns the shapes
// for which they differ.
func Confirm(ctx context.Context, servers *pool.Pool, packs []plan.Pack) ([]plan.Refutation, error) {
	refutations := make([][]plan.Refutation, len(packs))
	err := servers.Each(ctx, "Confirm the predicted routes", len(packs), func(ctx context.Context, i int) error {
		prediction, held := packs[i].Predict(), confirm.Table{}
		if prediction == nil {
			return nil
		}
		read := func(answer []byte) error { return trace.ReadRoutes(answer, held) }
		for _, question := range trace.Routes(prediction) {
			if err := servers.Ask(ctx, &packs[i].Snapshot.Snapshot, question, read); err != nil {
				return err
			}
		}
		wrong := prediction.Compare(held)
		for _, s := range packs[i].Shapes {
			for _, slice := range s.Slices {
				if m, differs := wrong[slice.Prefix]; differs {
					refutations[i] = append(refutations[i], plan.Refutation{Shape: s, Mismatch: m})
					break
				}
			}
		}
		return nil
	})
	return slices.Concat(refutations...), err
}
