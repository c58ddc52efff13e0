package vi

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
	"bonsai/internal/ir"
)

type portName struct{ node, name string }

type layer3Edge struct{ from, to portName }

func readLayer3Edges(m *Model) ([]layer3Edge, error) {
	doc, err := m.Answer(answer.Layer3Edges)
	if err != nil {
		return nil, err
	}
	edges := make([]layer3Edge, len(doc.Items))
	for i, row := range doc.Items {
		for key, v := range fields(gjson.Parse(row.JSON)) {
			switch key {
			case "Interface":
				edges[i].from = portName{v.Get("hostname").Str, v.Get("interface").Str}
			case "Remote_Interface":
				edges[i].to = portName{v.Get("hostname").Str, v.Get("interface").Str}
			}
		}
	}
	return edges, nil
}

// connect gives each interface its neighbours, and the network its links.
func connect(net *ir.Network, decoders map[string]*decoder, edges []layer3Edge) error {
	for _, edge := range edges {
		var ends [2]*ir.Interface
		for n, port := range [2]portName{edge.from, edge.to} {
			if d := decoders[port.node]; d != nil {
				ends[n] = d.interfaces[port.name]
			}
			if ends[n] == nil {
				return fmt.Errorf("%s names %s[%s], which the VI model lacks: pull the model again", answer.Layer3Edges, port.node, port.name)
			}
		}
		ends[0].Neighbours = append(ends[0].Neighbours, ends[1])
		if a, b := ends[0].Router.Index, ends[1].Router.Index; a < b {
			net.Links = append(net.Links, ir.Link{A: a, B: b})
		}
	}
	for _, i := range net.Interfaces {
		slices.SortFunc(i.Neighbours, func(a, b *ir.Interface) int { return cmp.Compare(a.Index, b.Index) })
	}
	slices.SortFunc(net.Links, func(x, y ir.Link) int { return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.B, y.B)) })
	net.Links = slices.Compact(net.Links)
	return nil
}
