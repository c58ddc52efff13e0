package vi

import (
	"slices"

	"github.com/tidwall/gjson"

	"bonsai/internal/ir"
)

// A greEnd is a tunnel interface without IPsec.
type greEnd struct {
	*ir.Interface
	source, destination ir.IP
}

func greTunnel(d *decoder, i *ir.Interface, object gjson.Result) {
	end := greEnd{Interface: i}
	for key, v := range fields(object) {
		switch key {
		case "sourceAddress":
			end.source = d.ip(v)
		case "destinationAddress":
			end.destination = d.ip(v)
		default:
			d.other(key, nil, "tunnel", i.Name)
		}
	}
	d.greEnds = append(d.greEnds, end)
}

// findTunnels derives the tunnels' edges, which Batfish lists only once it has a data plane.
func findTunnels(net *ir.Network, decoders []*decoder) {
	bySource := map[ir.IP][]greEnd{}
	for _, d := range decoders {
		for _, end := range d.greEnds {
			bySource[end.source] = append(bySource[end.source], end)
		}
	}
	for _, d := range decoders {
		for _, near := range d.greEnds {
			for _, far := range bySource[near.destination] {
				if far.destination == near.source && shareSubnet(near.Interface, far.Interface) {
					probe := ir.Probe{From: near.VRF, Src: near.source, Dst: near.destination, Protocol: "GRE"}
					net.AddOverlay(&ir.Overlay{From: near.Interface, To: far.Interface, Probes: []ir.Probe{probe}})
				}
			}
		}
	}
	findIPsecTunnels(net, decoders)
}

// shareSubnet reports whether Batfish would give one interface an edge to the other, were they cabled.
func shareSubnet(near, far *ir.Interface) bool {
	hasPair := func(test func(a, b ir.Prefix) bool) bool {
		return slices.ContainsFunc(near.Addresses, func(a ir.Address) bool {
			return slices.ContainsFunc(far.Addresses, func(b ir.Address) bool { return test(a.Prefix, b.Prefix) })
		})
	}
	sameAddress := func(a, b ir.Prefix) bool { return a.IP == b.IP }
	overlap := func(a, b ir.Prefix) bool {
		return a.Len < 32 && b.Len < 32 && a.Contains(b.IP) && b.Contains(a.Masked().IP)
	}
	return near.Active && far.Active && near.VRF != far.VRF && !hasPair(sameAddress) && hasPair(overlap)
}
