package filter

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// A test is a set of packets, as it is applied to those that came in by one kind of interface.
type test struct {
	filters *Filters
	set     bdd.Node
	ingress int32
	fixed   forwarding.Fixed
}

func (t test) ReadsSource() bool {
	return !t.fixed.SrcIP.IsValid() && t.filters.graph.Var(t.set) < srcField.End()
}

func (t test) Passes(h forwarding.Header) bool {
	g := t.filters.graph
	set := g.Fix(t.set, dstField, uint64(ir.FromAddr(h.DstIP)))
	fix := func(f bdd.Field, own uint64) {
		if value, isFixed := t.valueOf(f); isFixed {
			own = value
		}
		set = g.Fix(set, f, own)
	}
	fix(ingressField, 0)
	fix(srcField, uint64(ir.FromAddr(h.SrcIP)))
	fix(protocolField, t.protocolNumber(h.Protocol))
	for _, f := range fieldsOf(h.Protocol, nil) {
		if f.in == nil {
			fix(f.Field, f.allowed[0].Low)
		} else {
			fix(f.Field, uint64(*f.in(&h)))
		}
	}
	return set == bdd.True
}

func (t test) protocolNumber(name string) uint64 {
	named := func(p string) bool { return strings.TrimPrefix(p, "UNNAMED_") == strings.TrimPrefix(name, "UNNAMED_") }
	if i := slices.IndexFunc(t.filters.protocols, named); i >= 0 {
		return uint64(i)
	}
	return protocolField.Max() // which no name has
}

// valueOf returns what the test sees in a field, unless that is the packet's own value.
func (t test) valueOf(f bdd.Field) (value uint64, isFixed bool) {
	switch {
	case f == ingressField:
		return uint64(t.ingress), true
	case f == srcField && t.fixed.SrcIP.IsValid():
		return uint64(ir.FromAddr(t.fixed.SrcIP)), true
	case f == dstPortField:
		value = uint64(t.fixed.DstPort)
	case f == srcPortField:
		value = uint64(t.fixed.SrcPort)
	}
	return value, value != 0
}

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
			t := test{f.Filters, set, ingress, fixed}
			if dst.IsValid() {
				t.set, t.ingress = f.graph.Fix(f.For(set, ir.FromAddr(dst)), ingressField, uint64(ingress)), 0
			}
			if t.set != bdd.True {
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
	c := &cover{tests: []test{{filters: f.Filters, set: port.In.Tests[0], ingress: port.Ingress}}, room: math.MaxInt}
	for _, p := range c.packets(within) {
		if p.rest[0] == bdd.False {
			return p.header, true
		}
	}
	return forwarding.Header{}, false
}
