package vi

import (
	"context"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
	"bonsai/internal/ir"
)

// Network decodes the model. The result's type is internal to bonsai and may change in any release.
func (m *Model) Network(ctx context.Context) (*ir.Network, error) {
	doc, err := m.Answer(answer.VIModel)
	if err != nil {
		return nil, err
	}
	net := &ir.Network{ByName: map[string]*ir.Router{}}
	for i, item := range doc.Items {
		r := &ir.Router{Index: int32(i), Name: item.Name}
		net.Routers, net.ByName[r.Name] = append(net.Routers, r), r
	}
	if doc, err = m.Answer(answer.FileParseStatus); err != nil {
		return nil, err
	}
	for _, row := range doc.Items {
		for _, name := range gjson.Get(row.JSON, "Nodes.#.name").Array() {
			if r := net.ByName[name.Str]; r != nil {
				r.Files = append(r.Files, gjson.Get(row.JSON, "File_Name").Str)
			}
		}
	}
	if doc, err = m.Answer(answer.Layer3Edges); err != nil {
		return nil, err
	}
	for _, row := range doc.Items {
		a, b := net.ByName[gjson.Get(row.JSON, "Interface.hostname").Str], net.ByName[gjson.Get(row.JSON, "Remote_Interface.hostname").Str]
		if a.Index < b.Index {
			net.Links = append(net.Links, ir.Link{A: a.Index, B: b.Index})
		}
	}
	return net, ctx.Err()
}
