package redundancy

import (
	"context"
	"net/netip"
	"slices"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/internal/confirm"
	"bonsai/internal/cut"
	"bonsai/internal/failure"
	"bonsai/internal/ir"
	"bonsai/query/internal/plan"
)

// A Plant is a network with all that can fail in it.
type Plant struct {
	*plan.Network
	Net *ir.Network
	// Elements has the routers, by name, and then the cables.
	Elements []failure.Element
	Cables   int

	compressor *compress.Compressor
	source     *cut.Source
	ports      map[cut.Port]*ir.Interface
}

// Open lists a network's routers and cables, with its hosts and the ISPs that Batfish makes up.
func Open(ctx context.Context, network *plan.Network) (*Plant, error) {
	compressor, err := compress.New(ctx, network.Model, compress.Options{})
	if err != nil {
		return nil, err
	}
	p := &Plant{Network: network, compressor: compressor, ports: map[cut.Port]*ir.Interface{}}
	p.Net, err = network.Model.Network(ctx)
	if err != nil {
		return nil, err
	}
	p.source, err = cut.Open(network.Model)
	if err != nil {
		return nil, err
	}
	cables, err := p.source.Cables()
	if err != nil {
		return nil, err
	}
	for _, port := range p.Net.Interfaces {
		p.ports[cut.Port{Node: port.Router.Name, Interface: port.Name}] = port
	}
	for _, name := range network.Routers {
		if r := p.Net.ByName[name]; r != nil && slices.ContainsFunc(r.Interfaces, isActive) {
			p.Elements = append(p.Elements, failure.Element{Names: []string{name}, Router: r})
		}
	}
	for _, cable := range cables {
		if r := p.Net.ByName[cable.Ends[0].Node]; cable.Stub && r != nil && r.IsISP() {
			continue // the port by which packets leave the internet
		}
		var e failure.Element
		for _, end := range cable.Ends {
			e.Names = append(e.Names, end.String())
		}
		p.Elements, p.Cables = append(p.Elements, e), p.Cables+1
	}
	for i := 0; i < len(p.Elements) && ctx.Err() == nil; i++ {
		p.Elements[i].Outage = p.outage(failure.SetOf(int32(i), failure.None))
	}
	return p, ctx.Err()
}

func isActive(port *ir.Interface) bool { return port.Active }

// Names lists the routers, and the ends of the cables, of a set.
func (p *Plant) Names(failed failure.Set) []string {
	names := []string{}
	for _, e := range failed.Elements() {
		names = append(names, p.Elements[e].Names...)
	}
	return names
}

func (p *Plant) outage(failed failure.Set) failure.Outage {
	found, err := cut.Fail(p.source, p.Names(failed))
	if err != nil {
		return failure.Outage{Doubt: err.Error()}
	}
	o := failure.Outage{Switched: found.Switched, Doubt: found.Doubt}
	for _, name := range found.Down {
		if port := p.ports[name]; port != nil {
			o.Down = append(o.Down, port)
		}
	}
	return o
}

// snapshot returns the files of a slice, or of the full network, with a failure in place.
func (p *Plant) snapshot(failed failure.Set, slice confirm.Snapshot) (batfish.Files, error) {
	if failed == failure.Healthy && slice.Kept == nil {
		return p.Full.Files()
	}
	outage, err := cut.Fail(p.source, p.Names(failed))
	if err != nil {
		return nil, err
	}
	var down []cut.Port
	for router, ports := range slice.Down {
		for _, port := range ports {
			down = append(down, cut.Port{Node: router, Interface: port})
		}
	}
	if slice.Kept == nil {
		slice.Kept = p.Routers
	}
	part, err := outage.Keep(slice.Kept, down)
	if err != nil {
		return nil, err
	}
	return part.Snapshot()
}

// Question asks about the classes that overlap dst. Without any, it takes all but those of links and loopbacks.
func (p *Plant) Question(dst []netip.Prefix, pairs bool) *failure.Question {
	q := &failure.Question{Elements: p.Elements, Together: p.outage, Pairs: pairs, Dst: dst}
	for _, class := range p.compressor.Classes(dst...) {
		if len(dst) > 0 || class.Kind != compress.Link && class.Kind != compress.Loopback {
			q.Classes = append(q.Classes, class.Prefix)
		}
	}
	return q
}

// EverySource lists the VRFs that have an active interface.
func (p *Plant) EverySource() (sources []failure.Source) {
	for _, name := range p.Routers {
		for i := 0; p.Net.ByName[name] != nil && i < len(p.Net.ByName[name].VRFs); i++ {
			if vrf := p.Net.ByName[name].VRFs[i]; slices.ContainsFunc(vrf.Interfaces, isActive) {
				sources = append(sources, failure.Source{VRF: vrf})
			}
		}
	}
	return sources
}
