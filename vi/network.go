package vi

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tidwall/gjson"
	"golang.org/x/sync/errgroup"

	"bonsai/internal/answer"
	"bonsai/internal/detach"
	"bonsai/internal/ir"
	"bonsai/internal/parallel"
)

// Topology lists the model's routers and links. The caller owns the result.
func (m *Model) Topology(ctx context.Context) (*Topology, error) {
	net, err := m.Network(ctx)
	if err != nil {
		return nil, err
	}
	return topologyOf(net), nil
}

// Network decodes the model, on first use. The result's type is internal to bonsai and may change
// in any release; [Model.Topology] is stable.
func (m *Model) Network(ctx context.Context) (*ir.Network, error) {
	m.decoding.Lock()
	defer m.decoding.Unlock()
	var err error
	if m.network == nil {
		m.network, err = m.decode(ctx)
	}
	return m.network, err
}

func (m *Model) decode(ctx context.Context) (*ir.Network, error) {
	var decoders []*decoder
	var edges []layer3Edge
	group, groupCtx := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		decoders, err = m.decodeRouters(groupCtx)
		return err
	})
	group.Go(func() (err error) {
		edges, err = readLayer3Edges(m)
		return err
	})
	if err := group.Wait(); err != nil {
		return nil, err
	}

	net, byName := number(decoders)
	if len(byName) != len(decoders) {
		return nil, fmt.Errorf("%s: the VI model names a node twice", m.name)
	}
	if err := connect(net, byName, edges); err != nil {
		return nil, fmt.Errorf("%s: %w", m.name, err)
	}
	findOSPFAdjacencies(net)
	findTunnels(net, decoders)
	if err := m.readFileNames(net); err != nil {
		return nil, err
	}
	if err := readAnnouncements(m, byName); err != nil {
		return nil, err
	}
	for _, d := range decoders {
		if d.router.Junos {
			findJunosOptions(m, d)
		}
		findRedistributedEIGRP(m, d)
		net.Opaque = append(net.Opaque, d.opaque...)
	}
	findLayer1(m, net)
	findVXLAN(m, net, decoders)
	return net, nil
}

func (m *Model) decodeRouters(ctx context.Context) ([]*decoder, error) {
	doc, err := m.Nodes()
	if err != nil {
		return nil, err
	}
	if len(doc.List) == 0 {
		return nil, fmt.Errorf("%s: %s has no nodes: Batfish found no router in the snapshot", m.name, doc.Path)
	}
	decoders, pool := make([]*decoder, len(doc.List)), newExprPool()
	return decoders, parallel.Each(ctx, len(decoders), 0, func() func(int) {
		return func(i int) {
			node := answer.Item{Name: doc.List[i].Name, JSON: doc.List[i].JSON()}
			if decoders[i] = decodeRouter(node, pool); doc.List[i].Packed() {
				detach.From(node.JSON, decoders[i], (*ir.Expr)(nil), pool)
			}
		}
	})
}

// number orders the routers and gives them, their VRFs and their interfaces an index.
func number(decoders []*decoder) (*ir.Network, map[string]*decoder) {
	lowest := make(map[*decoder]ir.IP, len(decoders))
	for _, d := range decoders {
		low := ^ir.IP(0)
		for _, i := range d.router.Interfaces {
			for _, a := range i.Addresses {
				low = min(low, a.IP)
			}
		}
		lowest[d] = low
	}
	slices.SortFunc(decoders, func(a, b *decoder) int {
		return cmp.Or(cmp.Compare(lowest[a], lowest[b]), cmp.Compare(a.router.Name, b.router.Name))
	})
	net, byName := &ir.Network{ByName: map[string]*ir.Router{}}, map[string]*decoder{}
	for _, d := range decoders {
		r := d.router
		r.Index, net.ByName[r.Name], byName[r.Name] = int32(len(net.Routers)), r, d
		net.Routers = append(net.Routers, r)
		for _, vrf := range r.VRFs {
			vrf.Index, net.VRFs = int32(len(net.VRFs)), append(net.VRFs, vrf)
		}
		for _, i := range r.Interfaces {
			i.Index, net.Interfaces = int32(len(net.Interfaces)), append(net.Interfaces, i)
		}
	}
	return net, byName
}

func (m *Model) readFileNames(net *ir.Network) error {
	doc, err := m.Answer(answer.FileParseStatus)
	if err != nil {
		return err
	}
	for _, row := range doc.Items {
		for node := range items(gjson.Get(row.JSON, "Nodes")) {
			if r := net.ByName[node.Get("name").Str]; r != nil {
				r.Files = append(r.Files, gjson.Get(row.JSON, "File_Name").Str)
			}
		}
	}
	return nil
}
