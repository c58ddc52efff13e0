package compress

import (
	"net/netip"

	"bonsai/compress/internal/ties"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// Ties implements [forwarding.TieModel].
func (p *predictor) Ties(class netip.Prefix, kept []string) forwarding.Ties {
	d, err := p.compressor.entryOf(class)
	if err != nil {
		return nil
	}
	w := p.compressor.newWorker()
	if w.findAbstraction(d) != nil || w.f.Cases.Prefix != nil || w.f.Region != nil {
		return nil
	}
	routers := make([]*ir.Router, len(kept))
	for i, name := range kept {
		routers[i] = w.net.ByName[name]
	}
	if options := ties.Of(w.f, routers); options != nil {
		return options
	}
	return nil
}
