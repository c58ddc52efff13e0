package netgen

import (
	"encoding/json"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing/fstest"
)

// Snapshot renders the network as the files of a Batfish snapshot.
func (n *Network) Snapshot() fstest.MapFS {
	files := fstest.MapFS{}
	add := func(path, text string) { files[path] = &fstest.MapFile{Data: []byte(text), Mode: 0o644} }
	for _, r := range n.Routers {
		if r.Vendor == Junos {
			add(r.File(), renderJunos(r))
		} else {
			add(r.File(), renderCisco(r))
		}
	}
	for path, text := range n.SideFiles {
		add(path, text)
	}
	if n.Cabled {
		add("batfish/layer1_topology.json", n.layer1())
	}
	return files
}

// Name is the port's name in its device's language, without a Junos unit.
func (p *Port) Name() string {
	vendor := p.Router.Vendor
	switch {
	case p.Kind == Loopback && vendor == FRR:
		return "lo"
	case p.Kind == Loopback && vendor == Junos:
		return "lo0"
	case p.Kind == Loopback:
		return fmt.Sprint(either(vendor == NXOS, "loopback", "Loopback"), p.Slot)
	case p.Kind == Subinterface && vendor != Junos:
		return fmt.Sprintf("%s.%d", p.socket(), p.VLAN)
	case p.Kind == Tunnel:
		return fmt.Sprint("Tunnel", p.Slot)
	case p.Kind == SVI:
		return fmt.Sprint("Vlan", p.VLAN)
	case p.Kind == Bundle:
		stems := map[Vendor]string{IOS: "Port-channel", EOS: "Port-Channel", NXOS: "port-channel", Junos: "ae"}
		return fmt.Sprint(stems[vendor], p.Slot)
	default:
		return p.socket()
	}
}

// socket names the physical interface that carries the port.
func (p *Port) socket() string {
	stems := map[Vendor]string{IOS: "Ethernet", EOS: "Ethernet", NXOS: "Ethernet1/", FRR: "swp", Junos: "ge-0/0/"}
	return fmt.Sprint(stems[p.Router.Vendor], p.Slot)
}

// layer1 lists the cables between plain ports.
func (n *Network) layer1() string {
	end := func(p *Port) map[string]string {
		return map[string]string{"hostname": p.Router.device().Name, "interfaceName": p.socket()}
	}
	edges := []any{}
	for _, r := range n.nodesInOrder() {
		for _, p := range r.Links() {
			if p.Kind != Subinterface && p.Far.Kind != Subinterface && p.Kind != Tunnel {
				edges = append(edges, map[string]any{"node1": end(p), "node2": end(p.Far)})
			}
		}
	}
	text, _ := json.Marshal(map[string]any{"edges": edges}) // maps of strings always encode
	return string(text) + "\n"
}

// A page collects config lines.
type page struct{ strings.Builder }

func (p *page) add(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

func (p *page) addIf(condition bool, format string, args ...any) {
	if condition {
		p.add(format, args...)
	}
}

func (p *page) addAll(prefix string, lines []string) {
	for _, line := range lines {
		p.add("%s%s", prefix, line)
	}
}

// A namer gives equal structures one name.
type namer struct{ seen []string }

// name returns the structure's name, and whether it is new.
func (n *namer) name(stem string, structure any) (string, bool) {
	key := fmt.Sprintf("%s %+v", stem, structure)
	i := slices.Index(n.seen, key)
	if i >= 0 {
		return fmt.Sprint(stem, i+1), false
	}
	n.seen = append(n.seen, key)
	return fmt.Sprint(stem, len(n.seen)), true
}

// masked spells a prefix as an address and a netmask.
func masked(p netip.Prefix) string {
	return fmt.Sprintf("%s %s", p.Addr(), net.IP(net.CIDRMask(p.Bits(), 32)))
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

func numbers(list []uint32) string { return strings.Trim(fmt.Sprint(list), "[]") }
