package vi

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/ir"
)

// A binding is what the model says about the ports that an interface goes down with. The export
// leaves out Batfish's own list of them.
type binding struct {
	*ir.Interface
	kind, channelGroup, tunnelSource string
	members                          []string
	switchport                       bool
	// subdivides is true if it may be part of another port, whatever its kind: Batfish types
	// Serial0/0.1 as physical.
	subdivides bool
}

func (b *binding) read(key string, v gjson.Result) {
	switch key {
	case "type":
		b.kind = v.Str
	case "channelGroup":
		b.channelGroup = v.Str
	case "channelGroupMembers":
		for member := range items(v) {
			b.members = append(b.members, member.Str)
		}
	case "switchport":
		b.switchport = v.Bool()
	case "tunnelConfig":
		b.tunnelSource = v.Get("sourceAddress").Str
	case "encapsulationVlan":
		b.subdivides = true
	case "name", "declaredNames":
		b.subdivides = b.subdivides || strings.Contains(v.Raw, ".")
	}
}

// hidesPort reports whether the interface may rest on a port that the model does not name.
func (b *binding) hidesPort(all []binding) bool {
	switch b.kind {
	case "LOOPBACK", "NULL", "VLAN", "AGGREGATE_CHILD", "REDUNDANT_CHILD":
		return false // they rest on nothing, on switchports or on a bundle
	case "PHYSICAL":
		return b.subdivides
	case "AGGREGATED", "REDUNDANT":
		return b.members == nil &&
			!slices.ContainsFunc(all, func(port binding) bool { return port.channelGroup == b.Name })
	case "TUNNEL":
		return b.tunnelSource == ""
	}
	return true
}

// markFreePorts finds the ports of one router that can go down alone, once they are joined.
func markFreePorts(all []binding) {
	tunnelSources := map[ir.IP]bool{}
	for i := range all {
		b := &all[i]
		if b.Active && b.hidesPort(all) {
			return
		}
		if source, ok := ir.ParseIP(b.tunnelSource); ok {
			tunnelSources[source] = true
		}
	}
	for _, b := range all {
		carriesTunnel := slices.ContainsFunc(b.Addresses, func(a ir.Address) bool { return tunnelSources[a.IP] })
		b.CanGoDown = b.kind == "PHYSICAL" && !b.switchport && b.channelGroup == "" &&
			b.Bundle == nil && !carriesTunnel
	}
}

// joinPorts gives each member of a port channel its bundle, and each subinterface its port.
func joinPorts(all []binding) {
	byName := make(map[string]*ir.Interface, len(all))
	for _, b := range all {
		byName[b.Name] = b.Interface
	}
	for _, b := range all {
		b.Bundle = cmp.Or(b.Bundle, byName[b.channelGroup])
		for _, name := range b.members {
			if member := byName[name]; member != nil {
				member.Bundle = b.Interface
			}
		}
		if dot := strings.LastIndex(b.Name, "."); dot > 0 {
			b.Parent = byName[b.Name[:dot]]
		}
	}
}
