package filter

import (
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter/packets"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// A Crossing is what one direction of a port does to a packet.
type Crossing struct {
	// Known is false if the destination may change, or an ACL reads what NAT may have written.
	Known, Permits bool
	// Translates is true if NAT may change the packet's source or ports.
	Translates bool
}

// Cross puts a packet through a port. With translated, its source and ports are no longer those of the header.
func Cross(f *Filters, port *ir.Interface, egress bool, h forwarding.Header, ingress int32, translated bool) Crossing {
	s := &f.Rules(port).In
	if egress {
		s = &f.Rules(port).Out
	}
	if s.Unknown != "" {
		return Crossing{}
	}
	c := Crossing{Known: true, Permits: true}
	passes := func(set bdd.Node, translated bool) (passes, known bool) {
		return passesAt(f, set, h, ingress, translated)
	}
	mayMatch := func(guard bdd.Node) bool {
		matches, known := passes(guard, translated || c.Translates)
		return matches || !known
	}
	c.Translates = slices.ContainsFunc(s.Tests[s.acls:], mayMatch)
	redirects := func(r Rewrite) bool { return r.Interface == port && r.Egress == egress && mayMatch(r.Guard) }
	// A packet policy may drop what it matches, too.
	isPolicy := !egress && s.NAT != 0 && port.Rules.InNAT != nil && port.Rules.InNAT.Class == ir.PacketPolicy
	if c.Translates && (isPolicy || slices.ContainsFunc(f.Rewrites, redirects)) {
		return Crossing{}
	}
	for i, acl := range s.Tests[:s.acls] {
		const afterNAT = 1 // in both directions, only the second ACL sees what this port has written
		permits, known := passes(acl, translated || c.Translates && i == afterNAT)
		if known && !permits {
			return Crossing{Known: true}
		}
		c.Known = c.Known && known
	}
	return c
}

func passesAt(f *Filters, set bdd.Node, h forwarding.Header, ingress int32, translated bool) (passes, known bool) {
	rest := f.graph.Fix(f.For(set, ir.FromAddr(h.DstIP)), packets.IngressField, uint64(ingress))
	return packets.Test{Space: &f.space, Set: rest}.Passes(h), !translated || rest == bdd.True || rest == bdd.False
}

// DetourFor is [DetourOf] for any header, which NAT may have translated.
func DetourFor(f *Filters, port *Port, h forwarding.Header, translated bool) (_ *Detour, known bool) {
	for i, set := range port.Steering.Tests {
		if takes, known := passesAt(f, set, h, port.Ingress, translated); takes || !known {
			return port.Detours[i], known
		}
	}
	return nil, port.Steering.Unknown == ""
}

// TestsTo lists what is left of all rules for packets to some addresses, each distinct set once.
func TestsTo(f *Filters, net *ir.Network, dst []ir.IP) (tests []forwarding.Test) {
	ingresses, lastIngress := map[bdd.Node]int32{}, map[*ir.Router]int32{}
	for _, i := range net.Interfaces {
		lastIngress[i.Router] = max(lastIngress[i.Router], f.Rules(i).Ingress)
	}
	var sets []bdd.Node
	for _, i := range net.Interfaces {
		for _, set := range slices.Concat(f.Rules(i).In.Tests, f.Rules(i).Out.Tests, f.Rules(i).Steering.Tests) {
			if ingresses[set] == 0 {
				sets = append(sets, set)
			}
			ingresses[set] = max(ingresses[set], lastIngress[i.Router])
		}
	}
	seen := map[bdd.Node]bool{bdd.True: true, bdd.False: true}
	for _, set := range sets {
		for _, ip := range dst {
			for ingress := range ingresses[set] + 1 {
				if rest := f.graph.Fix(f.For(set, ip), packets.IngressField, uint64(ingress)); !seen[rest] {
					seen[rest], tests = true, append(tests, packets.Test{Space: &f.space, Set: rest})
				}
			}
		}
	}
	return tests
}
