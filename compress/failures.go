package compress

import (
	"context"
	"net/netip"

	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/survey"
	"bonsai/internal/confirm"
	"bonsai/internal/failure"
	"bonsai/internal/ir"
)

// Survey implements [failure.Model].
func (p *predictor) Survey(ctx context.Context, q *failure.Question) (failure.Survey, error) {
	c := p.compressor
	n := survey.Network{Graph: c.network.Graph, DestinationTests: c.network.DestinationTests, Opaque: c.opaque}
	n.Slice = func(in fib.FIB, class netip.Prefix) confirm.Snapshot {
		w := c.newWorker()
		w.f.Whole = in
		slice := w.compress(Class{Prefix: class}, c.network.Table.Exact(ir.FromNetip(class)))
		snapshot := confirm.Snapshot{Kept: slice.Kept, Down: map[string][]string{}}
		for _, port := range slice.Down {
			snapshot.Down[port.Node] = append(snapshot.Down[port.Node], port.Interface)
		}
		return snapshot
	}
	return survey.Run(ctx, n, q)
}
