package compress

import (
	"net/netip"
	"slices"

	"bonsai/compress/internal/diagnose"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/predict"
	"bonsai/compress/internal/scenario"
	"bonsai/internal/cause"
	"bonsai/internal/confirm"
	"bonsai/internal/feature"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// Predict implements [confirm.Solver].
func (p *predictor) Predict(in confirm.Snapshot, classes []netip.Prefix, routers []string) *confirm.Prediction {
	w := p.worker()
	defer p.workers.Put(w)
	routes := w.f.Whole
	if in.Kept != nil || in.Down != nil {
		routes = fib.Of(routes.Solver, scenarioOf(w.net, in))
		defer routes.Forget()
	}
	writer := predict.New(routes.View, routers)
	for _, class := range classes {
		if d, err := w.entryOf(class); err == nil && len(w.opaque) == 0 && w.f.Specialize(d, nil) == nil {
			writer.Add(w.f.Zones)
		}
	}
	return writer.Prediction
}

func scenarioOf(net *ir.Network, in confirm.Snapshot) scenario.Scenario {
	s := scenario.Scenario{Down: map[*ir.Interface]bool{}}
	if in.Kept != nil {
		s.Kept = &scenario.Subset{Has: make([]bool, len(net.Routers))}
	}
	for _, name := range in.Kept {
		r := net.ByName[name]
		s.Kept.Has[r.Index], s.Kept.List = true, append(s.Kept.List, r.Index)
	}
	for name, ports := range in.Down {
		for _, port := range net.ByName[name].Interfaces {
			if slices.Contains(ports, port.Name) {
				s.Down[port] = true
			}
		}
	}
	return s
}

// Diagnose implements [forwarding.Model].
func (p *predictor) Diagnose(configs *cause.Configs, in confirm.Snapshot) forwarding.Diagnosis {
	c := p.compressor
	routes := fib.Whole(c.network.NewSolver())
	if in.Kept != nil || in.Down != nil {
		routes = fib.Of(routes.Solver, scenarioOf(c.net, in))
	}
	return diagnose.New(routes, configs, len(c.opaque) > 0)
}

// Refute implements [confirm.Solver].
func (p *predictor) Refute(class netip.Prefix, why confirm.Mismatch) {
	p.compressor.refuted.Store(ir.FromNetip(class), feature.Use{Feature: feature.Mismatch, Detail: why.String()})
}
