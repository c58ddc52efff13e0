package vi

import (
	"cmp"
	"io/fs"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// The VI model hides a router's VNIs, and no question shows them all without a data plane. Each layer-3 VNI
// has an interface, though. The rest comes from the router's files.

// The VNIs of an address family only make type-3 routes. The data plane does not read propagateUnmatched.
var evpnFields = harmless("l2Vnis", "l3Vnis", "propagateUnmatched", "nveIp")

func evpnFamily(d *decoder, name string, object gjson.Result) *ir.EVPNPeer {
	var p ir.BGPPeer
	addressFamily(d, &p, name, object, evpnFields)
	family := &ir.EVPNPeer{Import: p.Import, Export: p.Export, Client: p.Client, AllowsLocalAS: p.AllowsLocalAS,
		SendRule: p.SendRule, SendsStandard: p.SendsStandard, SendsExtended: p.SendsExtended}
	if vtep := object.Get("nveIp"); vtep.Str != "" {
		family.VTEP = d.ip(vtep)
	}
	return family
}

const defaultVXLANPort = 4789

// layer3VNI recognises the interface that Batfish makes for a layer-3 VNI, which answers ARP for its VTEP.
func layer3VNI(d *decoder, i *ir.Interface, object gjson.Result) {
	number, isVNI := strings.CutPrefix(i.Name, "nve~")
	if id, err := strconv.ParseUint(number, 10, 32); isVNI && err == nil {
		i.VNI = &ir.VNI{ID: uint32(id), VTEP: d.ip(object.Get("additionalArpIps.ip")), UDPPort: defaultVXLANPort}
		i.Rules = nil
	}
}

var (
	// Only EOS can change the port.
	vxlanPort = regexp.MustCompile(`(?m)^\s*vxlan udp-port (\d+)`)
	// These give a VLAN and its layer-2 VNI, in EOS and in NX-OS.
	eosBridge  = regexp.MustCompile(`(?m)^\s*vxlan vlan (\d+) vni (\d+)\s*$`)
	nxosBridge = regexp.MustCompile(`(?m)^vlan (\d+)\s*\n(?:[ \t].*\n)*?[ \t]+vn-segment (\d+)`)
)

// A bridge says which VLANs of a router have a layer-2 VNI.
type bridge struct {
	vnis map[int64]string
	// unread is true if any other VLAN may have one too.
	unread bool
}

func (b bridge) mayCarry(vlan int64) bool { return b.unread || b.vnis[vlan] != "" }

// readVXLAN sets the UDP port of a router's layer-3 VNIs, and returns its layer-2 ones.
func readVXLAN(m *Model, r *ir.Router) (b bridge) {
	var text string
	for _, name := range r.Files {
		data, err := fs.ReadFile(m.files, "snapshot/"+name)
		text, b.unread = text+strings.ToLower(plainText(data))+"\n", b.unread || err != nil
	}
	if ports := vxlanPort.FindAllStringSubmatch(text, -1); ports != nil {
		port, _ := strconv.ParseUint(ports[len(ports)-1][1], 10, 16)
		for _, i := range r.Interfaces {
			if i.VNI != nil {
				i.VNI.UDPPort = uint16(port)
			}
		}
	}
	pattern, keyword := eosBridge, "vxlan vlan"
	switch r.Format {
	case "ARISTA":
	case "CISCO_NX":
		pattern, keyword = nxosBridge, "vn-segment"
	default:
		b.unread = b.unread || strings.Contains(text, "vxlan")
		return b
	}
	b.vnis = map[int64]string{}
	matches := pattern.FindAllStringSubmatch(text, -1)
	for _, match := range matches {
		vlan, _ := strconv.ParseInt(match[1], 10, 64)
		b.vnis[vlan] = match[2]
	}
	b.unread = b.unread || len(b.vnis) != strings.Count(text, keyword)
	return b
}

// An svi is a VLAN interface.
type svi struct {
	vlan int64
	// waitsForPort is true if it is down only because its VLAN has no port.
	waitsForPort bool
}

func noteVLAN(d *decoder, i *ir.Interface, object gjson.Result) {
	if d.svis == nil {
		d.svis = map[*ir.Interface]svi{}
	}
	d.svis[i] = svi{object.Get("vlan").Int(), object.Get("inactiveReason").Str == "AUTOSTATE_FAILURE"}
}

// Batfish builds VNIs for these vendors alone.
func mayHaveVNIs(r *ir.Router) bool {
	return r.Junos || r.Format == "ARISTA" || r.Format == "CISCO_NX" || strings.HasPrefix(r.Format, "CUMULUS")
}

// findVXLAN marks what layer-2 VNIs can change: they bring up VLAN interfaces that have no port, and they
// join broadcast domains that cables keep apart.
func findVXLAN(m *Model, net *ir.Network, decoders []*decoder) {
	bridges, count := make([]bridge, len(decoders)), 0
	for n, d := range decoders {
		if mayHaveVNIs(d.router) {
			bridges[n] = readVXLAN(m, d.router)
		}
		if bridges[n].unread || len(bridges[n].vnis) > 0 {
			count++
		}
	}
	if count < 2 {
		return
	}
	var ports []bridgedPort
	for n, d := range decoders {
		b := bridges[n]
		for _, i := range d.router.Interfaces {
			s, isSVI := d.svis[i]
			switch isVTEP := b.unread || len(b.vnis) > 0; {
			case s.waitsForPort && b.mayCarry(s.vlan):
				i.MayComeUp = true
				refuseSessionsOver(net, i)
			case !i.Active || i.Loopback || !net.HasLayer1 || isSVI && isVTEP && !b.mayCarry(s.vlan):
			default:
				for _, a := range i.Addresses {
					ports = append(ports, bridgedPort{i, a.Prefix, b.vnis[s.vlan]})
				}
			}
		}
	}
	joinBridged(net, ports)
}

// refuseSessionsOver gives up on the routes that an interface could bring to any class, if it came up.
func refuseSessionsOver(net *ir.Network, i *ir.Interface) {
	isOnLink := func(p *ir.BGPPeer) bool {
		return p.Interface == i || slices.ContainsFunc(i.Addresses, func(a ir.Address) bool {
			return a.Contains(p.Address) || p.Listens && (a.Contains(p.Prefix.IP) || p.Prefix.Contains(a.IP))
		})
	}
	if bgp := i.VRF.BGP; bgp != nil && slices.ContainsFunc(bgp.Peers, isOnLink) {
		net.Opaque = append(net.Opaque,
			*i.VRF.Use(feature.VXLAN, "a BGP peer on "+i.Name+", which a layer-2 VNI may bring up"))
	}
}

// A bridgedPort is an address that a layer-2 VNI may lead to.
type bridgedPort struct {
	*ir.Interface
	address ir.Prefix
	// vni is empty if it is not known.
	vni string
}

// joinBridged adds an uncertain edge between the ports that share a subnet, and are no neighbours yet.
func joinBridged(net *ir.Network, ports []bridgedPort) {
	byStart := func(p, q bridgedPort) int { return cmp.Compare(p.address.Masked().IP, q.address.Masked().IP) }
	slices.SortStableFunc(ports, byStart)
	for n, p := range ports {
		for _, q := range ports[n+1:] {
			if q.address.Masked().IP > p.address.Last() {
				break
			}
			if p.address.IP == q.address.IP || p.VRF == q.VRF || p.vni != "" && q.vni != "" && p.vni != q.vni ||
				slices.Contains(p.Neighbours, q.Interface) {
				continue
			}
			net.AddOverlay(&ir.Overlay{From: p.Interface, To: q.Interface, Uncertain: true, Bridged: true})
			net.AddOverlay(&ir.Overlay{From: q.Interface, To: p.Interface, Uncertain: true, Bridged: true})
		}
	}
}
