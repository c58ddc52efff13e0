package netgen

import (
	"fmt"
	"slices"
	"strings"
)

// targets spells each route target of a VRF, by a format that takes its direction and its value.
func targets(r *Router, format string) (lines []string) {
	if r.Tenant == nil {
		return nil
	}
	for _, target := range r.Tenant.Import {
		lines = append(lines, fmt.Sprintf(format, "import", fmt.Sprint("1:", target)))
	}
	for _, target := range r.Tenant.Export {
		lines = append(lines, fmt.Sprintf(format, "export", fmt.Sprint("1:", target)))
	}
	return lines
}

func tenants(device *Router) []*Router {
	return filter(device.VRFs, func(v *Router) bool { return v.Tenant != nil })
}

// bridged lists the VLAN interfaces of a device.
func bridged(device *Router) (ports []*Port) {
	for _, v := range device.VRFs {
		ports = append(ports, filter(v.Ports, func(p *Port) bool { return p.Kind == SVI })...)
	}
	return ports
}

func bridgedVNI(p *Port) int { return 10000 + p.VLAN }

// transitVLAN is the VLAN that NX-OS needs for a layer-3 VNI.
func transitVLAN(tenant *Router) int { return 900 + ospfProcess(tenant) }

func ciscoVLANs(c *cisco, device *Router) {
	for _, p := range bridged(device) {
		c.add("vlan %d", p.VLAN)
		c.addIf(c.vendor == NXOS, " vn-segment %d", bridgedVNI(p))
	}
	if c.vendor != NXOS || device.VTEP == nil {
		return
	}
	c.add("nv overlay evpn\nfabric forwarding anycast-gateway-mac 0000.2222.3333")
	for _, v := range tenants(device) {
		c.add("vlan %d\n vn-segment %d", transitVLAN(v), v.Tenant.VNI)
	}
}

func nexusTargets(r *Router) string {
	if r.Tenant == nil {
		return ""
	}
	lines := strings.Join(targets(r, "  route-target %s %s evpn\n"), "")
	return fmt.Sprintf(" vni %d\n rd auto\n address-family ipv4 unicast\n%s", r.Tenant.VNI, lines)
}

func ciscoVTEP(c *cisco, device *Router) {
	switch {
	case device.VTEP == nil:
	case c.vendor == NXOS:
		nexusVTEP(c, device)
	default:
		c.add("interface Vxlan1\n vxlan source-interface %s\n vxlan udp-port 4789", device.VTEP.Name())
		for _, p := range bridged(device) {
			c.add(" vxlan vlan %d vni %d", p.VLAN, bridgedVNI(p))
		}
		for _, v := range tenants(device) {
			c.add(" vxlan vrf %s vni %d", v.Name, v.Tenant.VNI)
		}
		c.add("!")
	}
}

func nexusVTEP(c *cisco, device *Router) {
	for _, v := range tenants(device) {
		c.add("interface Vlan%d\n no shutdown\n no autostate\n vrf member %s\n ip forward", transitVLAN(v), v.Name)
	}
	c.add("interface nve1\n no shutdown\n host-reachability protocol bgp\n source-interface %s", device.VTEP.Name())
	for _, p := range bridged(device) {
		c.add(" member vni %d\n  ingress-replication protocol bgp", bridgedVNI(p))
	}
	for _, v := range tenants(device) {
		c.add(" member vni %d associate-vrf", v.Tenant.VNI)
	}
	for _, p := range bridged(device) {
		c.add("evpn\n vni %[1]d l2\n  rd auto\n  route-target both 2:%[1]d", bridgedVNI(p))
	}
	c.add("!")
}

// aristaEVPN ends the BGP process of one VRF, or that of the device.
func aristaEVPN(c *cisco, r *Router) {
	if r.Tenant != nil {
		c.add("  rd %s:%d", r.Device.ID(), ospfProcess(r))
		c.addAll("  route-target ", targets(r, "%s evpn %s"))
	}
	for _, p := range bridged(r) {
		c.add(" vlan %d\n  rd %s:%d\n  route-target both 2:%[3]d\n  redistribute learned", p.VLAN, r.ID(),
			bridgedVNI(p))
	}
	for _, s := range overlaySessions(r) {
		c.add(" address-family evpn\n  neighbor %[1]s activate\n address-family ipv4\n  no neighbor %[1]s activate",
			neighbour(s))
	}
}

// junosTenant renders a VRF's route targets. Junos takes one of each direction; without a VNI, the
// VRF imports from the instances that export what it wants.
func junosTenant(j *junos, r *Router) {
	if r.VTEP != nil {
		j.add("switch-options vtep-source-interface %s\nprotocols evpn encapsulation vxlan", logical(r.VTEP))
	}
	if r.Tenant == nil {
		return
	}
	if r.Tenant.VNI > 0 {
		j.add("%sroute-distinguisher %s:%d", instance(r), r.Device.ID(), ospfProcess(r))
		j.addAll(instance(r)+"vrf-target ", targets(r, "%s target:%s"))
		options := []string{"advertise direct-nexthop", "encapsulation vxlan", fmt.Sprint("vni ", r.Tenant.VNI)}
		j.addAll(instance(r)+"protocols evpn ip-prefix-routes ", options)
		return
	}
	policy := "policy-options policy-statement LEAK" + suffix(r)
	for _, from := range tenants(r.Device) {
		wanted := slices.ContainsFunc(from.Tenant.Export,
			func(t int) bool { return slices.Contains(r.Tenant.Import, t) })
		j.addIf(wanted && from != r, "%[1]s term %[2]s from instance %[2]s\n%[1]s term %[2]s then accept", policy,
			from.Name)
	}
	j.add("%s term rest then reject\n%srouting-options instance-import LEAK%s", policy, instance(r), suffix(r))
}
