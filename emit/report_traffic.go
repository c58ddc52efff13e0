package emit

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"bonsai/compress"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
	"bonsai/internal/picture"
	"bonsai/internal/tiers"
	"bonsai/vi"
)

// A stage is a network, whole or with a failure, on which traffic is drawn. It numbers routers as the page does.
type stage struct {
	model      *vi.Model
	compressor *compress.Compressor
	options    compress.Options
	// net is the whole network, even during a failure.
	net   *ir.Network
	names []string
	links [][2]int
	// fragile names the single points of failure, as [Finding.Failed] does.
	fragile      []string
	fragileLinks map[[2]int]bool
}

// without returns the stage with a failure, or s itself if only Batfish could work that out.
func (s *stage) without(ctx context.Context, failed []string) *stage {
	var err error
	during := *s
	during.model, err = vi.Without(ctx, s.model, failed, nil)
	if err == nil {
		during.compressor, err = compress.New(ctx, during.model, compress.Options{Keep: s.options.Keep})
	}
	if err != nil {
		return s
	}
	return &during
}

func (s *stage) caveat(f Finding) string {
	switch {
	case len(f.Failed) == 0:
		return ""
	case len(s.model.Failed()) < len(f.Failed):
		return ", before the failure"
	}
	return ", with " + strings.Join(f.Failed, " and ") + " down"
}

// indexes finds the routers among some names.
func (s *stage) indexes(names []string) (found []int) {
	for _, name := range names {
		if i, known := slices.BinarySearch(s.names, name); known {
			found = append(found, i)
		}
	}
	return found
}

func (s *stage) index(r *ir.Router) int {
	i, _ := slices.BinarySearch(s.names, r.Name)
	return i
}

// cables returns the links at the ports among some names.
func (s *stage) cables(names []string) (links [][2]int) {
	for _, name := range names {
		router, portName, _ := strings.Cut(strings.TrimSuffix(name, "]"), "[")
		r := s.net.ByName[router]
		for i := 0; r != nil && i < len(r.Interfaces); i++ {
			if port := r.Interfaces[i]; port.Name == portName || strings.HasPrefix(port.Name, portName+".") {
				for _, far := range port.Neighbours {
					a, b := s.index(r), s.index(far.Router)
					links = append(links, [2]int{min(a, b), max(a, b)})
				}
			}
		}
	}
	return links
}

// draw draws a finding on the traffic to its destination or, if it has none, to the class of a prefix.
func (s *stage) draw(ctx context.Context, f Finding, prefix string) (*picture.View, error) {
	dst := f.Destination
	if !dst.IsValid() {
		dst = netip.MustParsePrefix(prefix).Addr()
	}
	found, err := s.compressor.Compress(ctx, s.compressor.Classes(netip.PrefixFrom(dst, 32)))
	if err != nil {
		return nil, err
	}
	return s.view(found[0], f), nil
}

const sourcesTried = 20

func (s *stage) view(slice *compress.Slice, f Finding) *picture.View {
	cell, dst := cellFor(slice, f)
	t := &tiers.Traffic{
		Names: s.names, Links: s.links, GroupOf: make([]int, len(s.names)), Path: s.indexes(f.Path),
		Marks: s.marks(f), Cut: s.cables(f.Failed), Fragile: s.fragileLinks,
	}
	for i, group := range slice.Groups() {
		for _, router := range s.indexes(group.Members) {
			t.GroupOf[router] = i
		}
	}
	for _, port := range s.net.Interfaces {
		if slices.ContainsFunc(port.Addresses, func(a ir.Address) bool { return a.Contains(ir.FromAddr(dst)) }) {
			t.Owners = append(t.Owners, s.index(port.Router))
		}
	}
	header := f.header(dst)
	view := &picture.View{Prefix: slice.Prefix.String(), Caption: "Links between the groups for " +
		slice.Prefix.String()}
	model := s.compressor.Forwarding()
	if graph := model.Graph(slice.Prefix); graph != nil {
		w := newWalk(s, model, graph, cell, header)
		source := ""
		for i, next := range f.Sources[:min(len(f.Sources), sourcesTried)] {
			if path := w.failingPath(next); f.Path == nil && len(path) > len(t.Path) {
				source, t.Path = next, path
			} else if i == 0 {
				source = next
			}
		}
		w.fill(t, source)
		view.Caption = fmt.Sprintf("Traffic to %v (%s)", dst, packetName(header))
	} else {
		view.Caption += ", as the direction of its traffic is not predicted"
	}
	view.Graph, view.Path = t.Lay(), t.Path
	return view
}

// cellFor picks the part of a class that a finding is about, and otherwise that of its hosts.
func cellFor(slice *compress.Slice, f Finding) (int, netip.Addr) {
	i := slices.IndexFunc(slice.Cells, func(c compress.Cell) bool {
		return slices.ContainsFunc(c.Destinations, func(p netip.Prefix) bool { return p.Contains(f.Destination) })
	})
	if i >= 0 && (f.Sources != nil || !slice.Cells[i].Edge) {
		return i, f.Destination
	}
	i = slices.IndexFunc(slice.Cells, func(c compress.Cell) bool { return !c.Edge && !c.Owned })
	if i < 0 {
		i = max(0, slices.IndexFunc(slice.Cells, func(c compress.Cell) bool { return !c.Edge }))
	}
	return i, slice.Cells[i].Destinations[0].Addr()
}

func packetName(h forwarding.Header) string {
	name := strings.ToLower(h.Protocol)
	if forwarding.HasPorts(h.Protocol) {
		name += fmt.Sprint("/", h.DstPort)
	}
	return fmt.Sprint(name, " from ", h.SrcIP)
}
