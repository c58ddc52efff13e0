package cut

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// isps holds the nodes that have no file of their own, and how they came about.
type isps struct {
	config   sideFile
	internet *node
	all      []*node
	// links has one entry for each element of the config's borderInterfaces and bgpPeers that made an ISP.
	links []ispLink
	// cloud holds what Batfish builds from the cloud folders, their ISPs included.
	cloud []*node
}

type ispLink struct {
	entry       string // the element's JSON
	isp, border *node
	// The cable, if any. With a bgpPeers entry, near can be on a switch in front of the border.
	near, far *port
	byPeer    bool
}

const toInternet = "To-Internet"

func readISPs(s *Source) (err error) {
	i := &isps{}
	s.isps = i
	for _, name := range s.names {
		if n := s.nodes[name]; len(n.files) == 0 {
			switch n.json.Get("deviceModel").Str {
			case "BATFISH_INTERNET":
				i.internet = n
			case "BATFISH_ISP":
				i.all = append(i.all, n)
			default:
				i.cloud = append(i.cloud, n)
			}
		}
	}
	if i.config, err = s.readSideFile("batfish/isp_config.json"); err != nil {
		return err
	}
	if i.config.path != "" && !i.config.json.Exists() {
		s.ignore(i.config)
	}
	for _, isp := range i.all {
		findLinks(s, isp)
		if slices.ContainsFunc(sortedPorts(isp.ports()), func(p *port) bool { return !i.explains(p) }) {
			i.cloud = append(i.cloud, isp)
		}
	}
	return nil
}

// hostOf finds a node by a name from a side file.
func hostOf(s *Source, name gjson.Result) *node { return s.nodes[strings.ToLower(name.String())] }

func findLinks(s *Source, isp *node) {
	i := s.isps
	cable := func(host *node, name gjson.Result) (near, far *port) {
		if host != nil {
			if near = host.findPort(name.Str); near != nil {
				far = isp.ports()["To-"+host.name+"-"+near.name]
			}
		}
		return near, far
	}
	for _, entry := range i.config.json.Get("borderInterfaces").Array() {
		border := hostOf(s, entry.Get("borderInterface.hostname"))
		if near, far := cable(border, entry.Get("borderInterface.interface")); far != nil {
			i.links = append(i.links, ispLink{entry: entry.Raw, isp: isp, border: border, near: near, far: far})
		}
	}
	for _, entry := range i.config.json.Get("bgpPeers").Array() {
		border := hostOf(s, entry.Get("hostname"))
		for _, peer := range isp.peers() {
			if border != nil && peer.Get("localIp").Str == entry.Get("peerAddress").Str {
				near, far := cable(cmp.Or(hostOf(s, entry.Get("ispAttachment.hostname")), border),
					entry.Get("ispAttachment.interface"))
				i.links = append(i.links, ispLink{entry: entry.Raw, isp: isp, border: border, near: near, far: far, byPeer: true})
				break
			}
		}
	}
}

// explains reports whether the ISP config accounts for an ISP's port.
func (i *isps) explains(p *port) bool {
	return p.name == toInternet || i.facing(p) != nil || slices.ContainsFunc(i.links, func(l ispLink) bool { return l.far == p })
}

// facing returns the ISP that a port of the internet or of another ISP leads to.
func (i *isps) facing(p *port) *node {
	for _, isp := range i.all {
		if p.name == "To-"+isp.name {
			return isp
		}
	}
	return nil
}

func (i *isps) addCompanions(found *companions) {
	anchored := false
	for _, isp := range i.all {
		for _, p := range isp.ports() {
			if peer := i.facing(p); peer != nil {
				found.add(isp, peer, "the two ISPs peer")
			}
		}
		if i.internet != nil && isp.ports()[toInternet] != nil {
			found.add(isp, i.internet, "Batfish makes the internet with any transit ISP")
			if !anchored {
				found.add(i.internet, isp, "Batfish makes the internet only with a transit ISP")
				anchored = true
			}
		}
		for _, link := range i.neededLinks(isp) {
			found.add(isp, link.border, "Batfish makes the ISP from its border router")
			if link.near != nil {
				found.add(isp, link.near.node, "the ISP is attached there")
			}
		}
	}
	for _, a := range i.links {
		for _, b := range i.links {
			if a.entry == b.entry {
				found.add(a.isp, b.isp, "both ISPs peer from one address")
			}
		}
	}
}

// neededLinks returns the links that an ISP cannot lose. Where each link has an address of its own,
// that is only the one with the lowest, which is the ISP's router ID.
func (i *isps) neededLinks(isp *node) []ispLink {
	links := slices.DeleteFunc(slices.Clone(i.links), func(l ispLink) bool { return l.isp != isp })
	var lowest netip.Addr
	var anchor []ispLink
	seen := map[netip.Addr]bool{}
	for _, link := range links {
		if link.byPeer || len(link.far.addresses) != 1 {
			return links
		}
		address, err := netip.ParseAddr(link.far.addresses[0])
		if err != nil || seen[address] {
			return links
		}
		seen[address] = true
		if anchor == nil || address.Less(lowest) {
			lowest, anchor = address, []ispLink{link}
		}
	}
	return anchor
}

// cutISPs marks the ports and BGP peers that kept ISPs and the internet lose with their neighbours.
func cutISPs(p *Part) {
	i := p.source.isps
	for _, link := range i.links {
		if p.kept[link.isp] && !p.kept[link.border] {
			p.gone[link.far] = true
		}
	}
	if p.kept[i.internet] {
		for _, port := range i.internet.ports() {
			if isp := i.facing(port); isp != nil && !p.kept[isp] {
				p.gone[port] = true
			}
		}
	}
}

// peerGone reports whether a BGP peer of an ISP or of the internet vanishes with its port.
func peerGone(p *Part, n *node, key peerKey) bool {
	for port := range p.gone {
		if port.node == n && (port.name == key.remote || slices.Contains(port.addresses, n.peers()[key].Get("localIp").Str)) {
			return true
		}
	}
	return false
}

// writeISPConfig leaves in the config only what makes the kept ISPs.
func writeISPConfig(p *Part, files Files) {
	i := p.source.isps
	if !i.config.json.Exists() || !slices.ContainsFunc(i.all, func(isp *node) bool { return p.kept[isp] }) {
		return
	}
	keptAS := func(asn gjson.Result) bool { return p.kept[p.source.nodes["isp_"+asn.String()]] }
	keptLink := keepIf(func(_ string, entry gjson.Result) bool {
		return slices.ContainsFunc(i.links, func(l ispLink) bool { return l.entry == entry.Raw && p.kept[l.isp] && p.kept[l.border] })
	})
	edits := map[string]edit{
		"borderInterfaces": keptLink,
		"bgpPeers":         keptLink,
		"ispNodeInfo":      keepIf(func(_ string, info gjson.Result) bool { return keptAS(info.Get("asn")) }),
		"ispPeerings":      keepIf(func(_ string, peering gjson.Result) bool { return keptAS(peering.Get("peer1.asn")) }),
	}
	// Where no entry made an ISP, Batfish may have discarded the file, and would accept what is left of it.
	if len(i.links) == 0 {
		files[i.config.path] = i.config.data
		return
	}
	files[i.config.path] = indented(editEach(i.config.json, func(key string, value gjson.Result) string {
		if change := edits[key]; change != nil {
			return editEach(value, change)
		}
		return value.Raw
	}))
}
