package addresses

import (
	"slices"

	"bonsai/compress/internal/scenario"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Owners says who has which address in one scenario.
type Owners struct {
	scenario.Scenario
	book   *Book
	doubts *feature.Doubts
}

// In returns the owners in a scenario. An election that cannot be decided raises a doubt.
func (b *Book) In(s scenario.Scenario, doubts *feature.Doubts) Owners { return Owners{s, b, doubts} }

// holds reports whether a holder has its address, active or not.
func (o *Owners) holds(h *Holder) bool {
	if h.election == nil {
		return o.Exists(h.Interface)
	}
	o.doubts.Raise(h.election.doubt)
	winner := slices.IndexFunc(h.election.candidates, o.IsUp)
	return winner >= 0 && h.election.candidates[winner] == h.candidate
}

// IsHeldBy reports whether an interface that passes the test has the address.
func (o *Owners) IsHeldBy(ip ir.IP, test func(*ir.Interface) bool) bool {
	holders := o.book.Holders(ip, ip)
	for i := range holders {
		if test(holders[i].Interface) && o.holds(&holders[i]) {
			return true
		}
	}
	return false
}

// Accepts reports whether the VRF takes packets to ip for itself.
func (o *Owners) Accepts(vrf *ir.VRF, ip ir.IP) bool {
	return o.IsHeldBy(ip, func(i *ir.Interface) bool { return i.VRF == vrf && o.IsUp(i) })
}

// Answers reports whether any active interface has the address.
func (o *Owners) Answers(ip ir.IP) bool { return o.IsHeldBy(ip, o.IsUp) }

// IsOwned reports whether any interface has the address, active or not.
func (o *Owners) IsOwned(ip ir.IP) bool {
	return o.IsHeldBy(ip, func(*ir.Interface) bool { return true })
}

// SubnetOf returns an interface, active or not, whose subnet has ip as a host address.
func (o *Owners) SubnetOf(ip ir.IP) *ir.Interface {
	for e := o.book.table.Longest(ip); e != nil; e = e.Parent {
		for _, subnet := range o.book.Subnets(e) {
			if e.HasHost(ip) && o.Exists(subnet.Port) {
				return subnet.Port
			}
		}
	}
	return nil
}

// HasRoom reports whether the port's subnets have a host address that no interface owns.
func (o *Owners) HasRoom(port *ir.Interface) bool {
	for _, a := range HostSubnets(port) {
		first, last := a.Hosts()
		for ip := uint64(first); ip <= uint64(last); ip++ {
			if !o.IsOwned(ir.IP(ip)) {
				return true
			}
		}
	}
	return false
}
