package vi

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/ir"
)

// An ipsecEnd is an IPsec peer with a tunnel interface. A crypto map makes no edge, and changes no packet.
type ipsecEnd struct {
	tunnel, source     *ir.Interface
	local, destination ir.IP
	// key is equal for IKE keys that agree, and empty for one that agrees with none.
	key string
	// Each proposal is spelled out, so that those that agree are equal.
	ikeProposals, proposals, pfsGroups []string
}

var ipsecPeerFields = harmless("class", "policyAccessList", "tunnelInterface")

// ipsecPeers takes the router's fields whose names start with "ike" or "ipsec".
func ipsecPeers(d *decoder, tables map[string]gjson.Result) {
	named := func(table string, name gjson.Result) gjson.Result { return tables[table].Get(gjson.Escape(name.Str)) }
	spell := func(table string, names gjson.Result, parts ...string) (list []string) {
		for name := range items(names) {
			if proposal := named(table, name); proposal.Exists() {
				list = append(list, spellProposal(proposal, parts))
			}
		}
		return list
	}
	for name, peer := range fields(tables["ipsecPeerConfigs"]) {
		end := ipsecEnd{tunnel: d.interfaces[peer.Get("tunnelInterface").Str]}
		// Each end must open the tunnel, which a dynamic peer never does.
		if end.tunnel == nil || strings.HasSuffix(peer.Get("class").Str, "IpsecDynamicPeerConfig") {
			continue
		}
		for key, v := range fields(peer) {
			switch key {
			case "sourceInterface":
				end.source = d.interfaces[v.Str]
			case "localAddress":
				end.local = d.ip(v)
			case "destinationAddress":
				end.destination = d.ip(v)
			case "ikePhase1Policy":
				policy := named("ikePhase1Policies", v)
				end.key = ikeKey(policy.Get("ikePhase1Key"))
				end.ikeProposals = spell("ikePhase1Proposals", policy.Get("ikePhase1Proposals"),
					"authenticationMethod", "diffieHellmanGroup", "encryptionAlgorithm", "hashingAlgorithm")
			case "ipsecPolicy":
				policy := named("ipsecPhase2Policies", v)
				end.pfsGroups = texts(policy.Get("pfsKeyGroup"))
				end.proposals = spell("ipsecPhase2Proposals", policy.Get("proposals"),
					"authenticationAlgorithm", "encryptionAlgorithm", "ipsecEncapsulationMode", "protocols")
			default:
				d.other(key, ipsecPeerFields, "IPsec peer", name)
			}
		}
		if end.source != nil && end.destination != 0 {
			d.ipsecEnds = append(d.ipsecEnds, end)
		}
	}
}

// texts lists a string, or the strings of an array, in order.
func texts(v gjson.Result) (list []string) {
	for _, item := range v.Array() {
		list = append(list, item.Str)
	}
	return slices.Sorted(slices.Values(list))
}

func spellProposal(proposal gjson.Result, parts []string) (text string) {
	for _, part := range parts {
		text += "; " + strings.Join(texts(proposal.Get(part)), " ")
	}
	return text + " "
}

func ikeKey(key gjson.Result) string {
	switch kind := key.Get("keyType").Str; kind {
	case "RSA_PUB_KEY", "PRE_SHARED_KEY_ENCRYPTED": // Batfish cannot compare these
		return kind
	case "PRE_SHARED_KEY_UNENCRYPTED":
		return kind + key.Get("keyHash").Str
	}
	return ""
}

// firstShared returns the first of one's own offers that the other end makes too, or "".
func firstShared(own, other []string) string {
	if i := slices.IndexFunc(own, func(offer string) bool { return slices.Contains(other, offer) }); i >= 0 {
		return own[i]
	}
	return ""
}

// negotiate returns the IP protocol that the tunnel would use, if the ends agree.
func (e *ipsecEnd) negotiate(far *ipsecEnd) (protocol string, ok bool) {
	proposal := firstShared(e.proposals, far.proposals)
	ok = e.key != "" && e.key == far.key && proposal != "" &&
		firstShared(e.ikeProposals, far.ikeProposals) != "" && firstShared(e.pfsGroups, far.pfsGroups) != ""
	if strings.Contains(proposal, " AH ") {
		return "AHP", ok
	}
	return "ESP", ok
}

const ikePort = 500

func (e *ipsecEnd) probes(far *ipsecEnd, protocol string) []ir.Probe {
	ike := ir.Probe{From: e.source.VRF, To: far.source.Router, Src: e.local, Dst: far.local}
	traffic := ike
	ike.Protocol, ike.DstPort, traffic.Protocol = "UDP", ikePort, protocol
	return []ir.Probe{ike, traffic}
}

func findIPsecTunnels(net *ir.Network, decoders []*decoder) {
	var all []*ipsecEnd
	byLocal := map[ir.IP][]*ipsecEnd{}
	for _, d := range decoders {
		for i := range d.ipsecEnds {
			end := &d.ipsecEnds[i]
			all, byLocal[end.local] = append(all, end), append(byLocal[end.local], end)
		}
	}
	if all == nil {
		return
	}
	translated := natPools(net)
	for _, near := range all {
		candidates := byLocal[near.destination]
		if translated(near.destination) {
			candidates = all
		}
		for _, far := range candidates {
			protocol, agreed := near.negotiate(far)
			if !agreed || far == near || far.destination != near.local && !translated(far.destination) {
				continue
			}
			o := &ir.Overlay{From: near.tunnel, To: far.tunnel, Carriers: []*ir.Interface{near.source, far.source},
				Uncertain: near.destination != far.local || far.destination != near.local}
			if near.tunnel.Router.Format != "AWS" && far.tunnel.Router.Format != "AWS" { // Batfish takes those on trust
				o.Probes = append(near.probes(far, protocol), far.probes(near, protocol)...)
			}
			net.AddOverlay(o)
		}
	}
}

// natPools returns a test for the addresses that some interface may give to the packets that leave it.
func natPools(net *ir.Network) func(ir.IP) bool {
	var pools [][2]ir.IP
	seen := map[*ir.Expr]bool{}
	note := func(e *ir.Expr) {
		for _, bounds := range e.List("ipRanges") {
			first, _ := ir.ParseIP(bounds.Str("lowerEndpoint"))
			last, _ := ir.ParseIP(bounds.Str("upperEndpoint"))
			pools = append(pools, [2]ir.IP{first, last})
		}
	}
	for _, i := range net.Interfaces {
		if i.Rules != nil {
			i.Rules.OutNAT.Walk(seen, note)
		}
	}
	return func(ip ir.IP) bool {
		return slices.ContainsFunc(pools, func(pool [2]ir.IP) bool { return pool[0] <= ip && ip <= pool[1] })
	}
}
