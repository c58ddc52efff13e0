package vi

import (
	"bytes"
	"io/fs"
	"slices"
	"strings"

	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// This file makes up for what Batfish's data plane reads but its export hides. Where no answer
// shows a feature, a router whose files so much as mention it is taken to use it.

// plainText reads ASCII from a file in UTF-8, UTF-16 or UTF-32.
func plainText(data []byte) string {
	return string(bytes.ReplaceAll(bytes.TrimLeft(data, "\x00\xef\xbb\xbf\xfe\xff"), []byte{0}, nil))
}

// mentions reports whether a router's files hold any of the words. An unreadable file might.
func mentions(m *Model, r *ir.Router, words ...string) bool {
	return slices.ContainsFunc(r.Files, func(name string) bool {
		data, err := fs.ReadFile(m.files, "snapshot/"+name)
		text := strings.ToLower(plainText(data))
		return err != nil || slices.ContainsFunc(words, func(word string) bool { return strings.Contains(text, word) })
	})
}

func findJunosOptions(m *Model, d *decoder) {
	for _, vrf := range d.router.VRFs {
		if len(vrf.Statics) > 0 {
			resolve, noInstall := mentions(m, d.router, "resolve"), mentions(m, d.router, "no-install")
			for i := range vrf.Statics {
				vrf.Statics[i].MayResolve, vrf.Statics[i].MayNotInstall = resolve, noInstall
			}
		}
		infersSource := func(p *ir.BGPPeer) bool { return p.Address != 0 && p.LocalIP == 0 }
		if vrf.BGP != nil && slices.ContainsFunc(vrf.BGP.Peers, infersSource) &&
			mentions(m, d.router, "default-address-selection") {
			d.refuse(feature.HiddenFlags, "default-address-selection with a BGP peer that has no local-address")
		}
	}
}

var layer1Files = []string{"batfish/layer1_topology.json", "layer1_topology.json", "testrig_layer1_topology"}

func findLayer1(m *Model, net *ir.Network) {
	cabled := slices.ContainsFunc(layer1Files, func(name string) bool {
		_, err := fs.Stat(m.files, "snapshot/"+name)
		return err == nil
	})
	if cabled { // a port that goes down takes the far end of its cable along
		for _, i := range net.Interfaces {
			i.CanGoDown = false
		}
	}
	// Batfish cables the nodes that it makes itself.
	net.HasLayer1 = cabled || slices.ContainsFunc(net.Routers, func(r *ir.Router) bool { return len(r.Files) == 0 })
}
