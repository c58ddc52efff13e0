package abstraction

import (
	"encoding/binary"
	"slices"

	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/kinds"
)

// colour gives each vertex the colour of its local behaviour, from which refinement starts. own has
// what sets some vertices apart besides.
func (p *Partition) colour(own map[int32]string) {
	byKind := make([]string, len(p.Kinds))
	for i := range byKind {
		byKind[i] = p.kindColour(&p.Kinds[i])
	}
	for _, pin := range p.Pins {
		if v, ok := p.VertexOf(pin.Router); ok {
			own[v] = "alone " + identity(pin.Router)
		}
	}
	p.colours = append(p.colours[:0], byKind...)
	for v, colour := range own {
		own[v] = byKind[p.KindOf[p.Vertices[v].Index]] + colour
		p.colours = append(p.colours, own[v])
	}
	slices.Sort(p.colours)
	p.colours = slices.Compact(p.colours)
	rank := func(colour string) int32 {
		i, _ := slices.BinarySearch(p.colours, colour)
		return int32(i)
	}
	kindRanks := make([]int32, len(byKind))
	for i, colour := range byKind {
		kindRanks[i] = rank(colour)
	}
	g := &p.graph
	g.Colours = g.Colours[:0]
	for _, r := range p.Vertices {
		g.Colours = append(g.Colours, kindRanks[p.KindOf[r.Index]])
	}
	for v, colour := range own {
		g.Colours[v] = rank(colour)
	}
}

// kindColour says where packets can start at routers of a kind, and what meets those from hosts.
func (p *Partition) kindColour(kind *kinds.Kind) string {
	var rules []string
	for _, port := range kind.Entrances {
		z, rule := &p.Zones[0], p.Filters.Port(port)
		key := binary.AppendVarint(appendText(nil, port.VRF.Name), int64(rule.Ingress))
		matters := rule.Ingress != filter.PlainIngress
		for i := range z.End {
			stage := describeEntrance(&p.Forwarder, port, rule, z, &p.Cells[i])
			key, matters = appendText(key, stage), matters || stage != ""
		}
		if matters {
			rules = append(rules, string(key))
		}
	}
	slices.Sort(rules)
	p.key = binary.AppendUvarint(p.key[:0], uint64(len(kind.Sources)))
	for _, text := range slices.Concat(kind.Sources, slices.Compact(rules), []string{""}) {
		p.key = appendText(p.key, text)
	}
	return string(p.key)
}
