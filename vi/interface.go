package vi

import (
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/ir"
)

// Batfish has applied the layer-2 settings, bandwidths and line states before it exports them.
// Its data plane does not read inboundFilter.
var interfaceFields = harmless("name", "humanName", "description", "declaredNames", "accessVlan", "adminUp", "allowedVlans",
	"autostate", "bandwidth", "speed", "blacklisted", "channelGroupMembers", "dhcpRelayAddresses", "encapsulationVlan",
	"hsrpVersion", "inactiveReason", "inboundFilter", "lineUp", "mlagId", "mtu", "nativeVlan", "spanningTreePortfast",
	"switchportMode", "switchportTrunkEncapsulation", "vlan", "zone", "cryptoMap",
	"channelGroup", "switchport")

func decodeInterfaces(d *decoder, all gjson.Result) {
	var gateways []func()
	var bindings []binding
	for name, v := range fields(all) {
		i := &ir.Interface{Name: name, Router: d.router, Active: true}
		b := binding{Interface: i}
		gateways = append(gateways, decodeInterface(d, i, v, &b)...)
		bindings = append(bindings, b)
		d.interfaces[name] = i
		d.router.Interfaces = append(d.router.Interfaces, i)
	}
	for _, decode := range gateways {
		decode()
	}
	joinPorts(bindings)
	markFreePorts(bindings)
}

// decodeInterface returns the work that must wait until all interfaces exist.
func decodeInterface(d *decoder, i *ir.Interface, object gjson.Result, b *binding) (later []func()) {
	var metadata, ospf gjson.Result
	var rules ir.PacketRules
	var ripPassive bool
	vrf, packetPolicy := "default", ""
	for key, v := range fields(object) {
		b.read(key, v)
		switch key {
		case "active":
			i.Active = v.Bool()
		case "vrf":
			vrf = v.Str
		case "type":
			i.Loopback = v.Str == "LOOPBACK"
		case "prefix":
			if linkLocal, ok := strings.CutPrefix(v.Str, "link-local:"); ok {
				i.LinkLocal = d.ip(gjson.Result{Str: linkLocal, Raw: v.Raw})
			} else if !strings.HasPrefix(v.Str, "unnumbered:") { // Batfish answers no ARP for a borrowed address
				i.Primary = d.prefix(v).IP
			}
		case "allPrefixes":
			for address := range items(v) {
				p := d.prefix(address)
				i.Addresses = append(i.Addresses, ir.Address{Prefix: p, Connected: true, Local: p.Len < 32, Tag: ir.NoTag})
			}
		case "addressMetadata":
			metadata = v
		case "proxyArp":
			i.ProxyARP = v.Bool()
		case "ripEnabled":
			i.RIP = v.Bool()
		case "ripPassive":
			ripPassive = v.Bool()
		case "ospfSettings":
			ospf = v
		case "isis":
			d.isisSettings[i] = v
		case "eigrp":
			d.eigrpSettings[i] = v
		case "hsrpGroups", "vrrpGroups":
			later = append(later, func() { gateways(d, i, key, v) })
		case "firewallSessionInterfaceInfo":
			i.Stateful = true
		case "hmm":
			i.HMM = v.Bool()
		case "routingPolicy":
			packetPolicy = v.Str
		case "tunnelConfig":
			greTunnel(d, i, v)
		default:
			if !packetRule(d, &rules, key, v) {
				d.other(key, interfaceFields, "interface", i.Name)
			}
		}
	}
	if packetPolicy != "" {
		decodePacketPolicy(d, i, vrf, packetPolicy, &rules)
	}
	if rules != (ir.PacketRules{}) {
		i.Rules = new(rules)
	}
	switch b.kind {
	case "VLAN":
		noteVLAN(d, i, object)
	case "TUNNEL":
		layer3VNI(d, i, object)
	}
	i.RIP = i.RIP && !ripPassive
	addressMetadata(d, i, metadata)
	if ospf.Exists() {
		i.OSPF = ospfInterface(d, i, ospf)
	}
	d.vrfOf = append(d.vrfOf, vrf)
	return later
}

const emptySpace = `{"class":"org.batfish.datamodel.EmptyIpSpace"}`

func packetRule(d *decoder, rules *ir.PacketRules, key string, v gjson.Result) (ok bool) {
	switch key {
	case "incomingFilter":
		rules.In = filter(d, v)
	case "postTransformationIncomingFilter":
		rules.PostNATIn = filter(d, v)
	case "preTransformationOutgoingFilter":
		rules.PreNATOut = filter(d, v)
	case "outgoingFilter":
		rules.Out = filter(d, v)
	case "outgoingOriginalFlowFilter":
		rules.OriginalOut = filter(d, v)
	case "incomingTransformation":
		rules.InNAT = d.expr(v, "Transformation")
	case "outgoingTransformation":
		rules.OutNAT = d.expr(v, "Transformation")
	case "additionalArpIps":
		if v.Raw != emptySpace {
			if space := d.expr(v, ""); space.Class != "EmptyIpSpace" {
				rules.ExtraARP = space
			}
		}
	default:
		return false
	}
	return true
}

func filter(d *decoder, name gjson.Result) ir.Named {
	if name.Type != gjson.String {
		d.unreadable(name)
	}
	return d.named(acls, name.Str)
}

func addressMetadata(d *decoder, i *ir.Interface, all gjson.Result) {
	for name, object := range fields(all) {
		p, _ := ir.ParsePrefix(name)
		for n := range i.Addresses {
			a := &i.Addresses[n]
			if a.Prefix != p {
				continue
			}
			for key, v := range fields(object) {
				switch key {
				case "admin":
					a.Admin = d.number(v)
				case "tag":
					a.Tag = v.Int()
				case "generateConnectedRoute":
					a.Connected = v.Bool()
				case "generateLocalRoutes":
					a.Local = v.Bool()
				case "generateLocalNullRouteIfDown":
					a.DiscardsWhenDown = v.Bool()
				default:
					d.other(key, nil, "address", name)
				}
			}
		}
	}
}

var gatewayFields = harmless("authentication", "helloTime", "holdTime", "preempt")

func gateways(d *decoder, i *ir.Interface, protocol string, groups gjson.Result) {
	for number, object := range fields(groups) {
		g := ir.Gateway{Group: protocol + " " + number}
		hasSource := false
		for key, v := range fields(object) {
			switch key {
			case "priority":
				g.Priority = v.Int()
			case "sourceAddress":
				hasSource = true
			case "trackActions":
				g.Decrements = decrements(d, v)
			case "virtualAddresses":
				g.Addresses = virtualAddresses(d, i, v)
			default:
				d.other(key, gatewayFields, "group", g.Group)
			}
		}
		if hasSource && len(g.Addresses) > 0 {
			i.Gateways = append(i.Gateways, g)
		}
	}
}

func decrements(d *decoder, actions gjson.Result) (list []ir.Decrement) {
	for name, action := range fields(actions) {
		method := d.named(tracks, name).Body
		if method == nil || className(action) != "DecrementPriority" {
			method = d.pool.share(ir.Expr{Class: ir.Opaque, Text: "object " + name})
		}
		list = append(list, ir.Decrement{Track: method, By: action.Get("subtrahend").Int()})
	}
	return list
}

// virtualAddresses reads HSRP's list, or VRRP's lists by the interface that receives them.
func virtualAddresses(d *decoder, i *ir.Interface, v gjson.Result) (list []ir.VirtualAddress) {
	if v.IsArray() {
		for ip := range items(v) {
			list = append(list, ir.VirtualAddress{IP: d.ip(ip), Interface: i})
		}
		return list
	}
	for name, ips := range fields(v) {
		if receiver := d.interfaceNamed(name); receiver != nil && ips.IsArray() {
			list = append(list, virtualAddresses(d, receiver, ips)...)
		}
	}
	return list
}
