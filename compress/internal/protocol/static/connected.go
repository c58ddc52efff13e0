package static

import (
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/build"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/ir"
)

func addAddress(b *build.Builder, vrf *topology.VRF, i *ir.Interface, a *ir.Address) {
	b.Originate(a.Masked(), srp.Origin{VRF: vrf.VRF, Port: i, Source: (*connected)(a)})
	host, own := ir.Prefix{IP: a.IP, Len: 32}, srp.Origin{VRF: vrf.VRF, Port: i, Source: (*local)(a)}
	isExported := func(f policy.Func) bool { return !b.Policies.Rejects(b.Policies.For(f, host), ir.Local) }
	switch {
	case !i.Active && a.DiscardsWhenDown:
		b.Originate(host, srp.Origin{VRF: vrf.VRF, Source: &discard{a, i}})
	case !i.Active || !a.Local:
	case slices.ContainsFunc(vrf.Exports, isExported):
		b.Originate(host, own)
	default: // it can neither discard a packet nor be passed on, so its subnet stays one class
		b.OriginateIfListed(host, own)
	}
}

// IsConnected reports whether an origin is an interface's subnet.
func IsConnected(o srp.Origin) bool {
	_, ok := o.Source.(*connected)
	return ok
}

type connected ir.Address

func (a *connected) Originate(s *srp.Solution, o *srp.Originated) bool {
	o.Attrs = s.Intern(attribute.OfInterface((*ir.Address)(a), false))
	return a.Connected
}

// local is the /32 route to an interface's own address.
type local ir.Address

func (a *local) Originate(s *srp.Solution, o *srp.Originated) bool {
	o.Attrs = s.Intern(attribute.OfInterface((*ir.Address)(a), true))
	return true
}

// discard is the local route of an interface that is down.
type discard struct {
	address *ir.Address
	port    *ir.Interface
}

func (d *discard) Originate(s *srp.Solution, o *srp.Originated) bool {
	o.Attrs, o.Route.Port = s.Intern(attribute.OfInterface(d.address, true)), d.port.Index+1
	return true
}
