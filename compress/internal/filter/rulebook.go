package filter

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter/packets"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// A Rulebook is the part of [forwarding.Model] that needs no routes.
type Rulebook struct{ *Filters }

// Rules implements [forwarding.Model].
func (f Rulebook) Rules(in, out *ir.Interface, fixed forwarding.Fixed) (rules forwarding.Rules) {
	dst, ingress := fixed.DstIP, int32(FromDevice)
	fixed.DstIP = netip.Addr{} // so that the tests of two addresses can be equal
	add := func(port *ir.Interface, s *Stage, egress bool) {
		rules.Unknown = cmp.Or(rules.Unknown, s.Unknown)
		rules.Rewrites = rules.Rewrites || s.NAT != 0
		rules.Steers = rules.Steers || s.NAT != 0 &&
			slices.ContainsFunc(f.Rewrites, func(r Rewrite) bool { return r.Interface == port && r.Egress == egress })
		for _, set := range s.Tests {
			t := packets.Test{Space: &f.space, Set: set, Ingress: ingress, Fixed: fixed}
			if dst.IsValid() {
				t.Ingress = 0
				t.Set = f.graph.Fix(f.For(set, ir.FromAddr(dst)), packets.IngressField, uint64(ingress))
			}
			if t.Set != bdd.True {
				rules.Tests = append(rules.Tests, t)
			}
		}
	}
	if in != nil {
		port := f.Filters.Rules(in)
		ingress, rules.Steers = port.Ingress, !port.Steering.Plain()
		add(in, &port.In, false)
		add(in, &port.Steering, false)
	}
	if out != nil {
		add(out, &f.Filters.Rules(out).Out, true)
	}
	return rules
}

// Entrance implements [forwarding.Model].
func (f Rulebook) Entrance(i *ir.Interface, dst netip.Addr) forwarding.Entrance {
	port := f.Filters.Rules(i)
	if port.In.Unknown != "" {
		return forwarding.Entrance{}
	}
	restrict := func(set bdd.Node) bdd.Node {
		if dst.IsValid() {
			return f.For(set, ir.FromAddr(dst))
		}
		return set
	}
	sets, steering := slices.Clone(port.In.Tests), SteeringKey(f.Filters, port, restrict)
	for n := range sets {
		sets[n] = restrict(sets[n])
	}
	if port.In.NAT == 0 {
		sets = slices.DeleteFunc(sets, func(set bdd.Node) bool { return set == bdd.True })
	}
	key := fmt.Sprintf("%q %d %v %q", i.VRF.Name, port.Ingress, f.NATDigest(port.In.NAT), steering)
	for _, set := range sets {
		key += fmt.Sprint(" ", f.Digest(set))
	}
	onlyFilters := port.In.NAT == 0 && steering == "" && !f.tellsIngress[i.Router]
	return forwarding.Entrance{Key: key, Plain: onlyFilters && len(sets) == 0, OnlyFilters: onlyFilters}
}

// Refused implements [forwarding.Model]. It finds nothing in an ACL that was not understood.
func (f Rulebook) Refused(i *ir.Interface, within forwarding.Range) (forwarding.Header, bool) {
	port := f.Filters.Rules(i)
	if len(port.In.Tests) == 0 || port.In.Unknown != "" {
		return forwarding.Header{}, false
	}
	return packets.Refused(packets.Test{Space: &f.space, Set: port.In.Tests[0], Ingress: port.Ingress}, within)
}

// Cover implements [forwarding.Model].
func (Rulebook) Cover(tests []forwarding.Test, within forwarding.Range, limit int) ([]forwarding.Header, bool) {
	return packets.Cover(tests, within, limit)
}
