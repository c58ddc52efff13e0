package addresses

import (
	"slices"

	"bonsai/compress/internal/scenario"
	"bonsai/compress/internal/track"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Owners says who has which address in one scenario.
type Owners struct {
	scenario.Scenario
	book   *Book
	doubts *feature.Doubts
	// Probe answers for the tracks that need routes. Without it, an election that has one is in doubt.
	Probe func(*ir.Router, *ir.Expr) bool
}

// In returns the owners in a scenario. An election that cannot be decided raises a doubt.
func (b *Book) In(s scenario.Scenario, doubts *feature.Doubts) Owners {
	return Owners{s, b, doubts, nil}
}

// holds reports whether a holder has its address, active or not.
func (o *Owners) holds(h *Holder) bool {
	if h.election == nil {
		return o.Exists(h.Interface)
	}
	o.doubts.Raise(h.election.doubt)
	if len(h.election.decrements) > 0 {
		return o.elect(h.election) == h.candidate
	}
	winner := slices.IndexFunc(h.election.candidates, o.IsUp)
	return winner >= 0 && h.election.candidates[winner] == h.candidate
}

// elect returns the winner once the tracks have lowered the priorities, or nil.
func (o *Owners) elect(e *election) (winner *ir.Interface) {
	const maxPriority = 255
	var highest int64
	for _, i := range e.candidates {
		if !o.IsUp(i) {
			continue
		}
		probe := func(part *ir.Expr) bool {
			if o.Probe == nil {
				o.doubts.Raise(i.VRF.Use(feature.Probes, "a track of the gateway on "+i.Name))
				return false
			}
			return o.Probe(i.Router, part)
		}
		priority := e.priorities[i]
		for _, d := range e.decrements[i] {
			if track.Holds(d.Track, i.Router, &o.Scenario, probe) {
				priority = min(max(priority-d.By, 0), maxPriority)
			}
		}
		if winner == nil || priority > highest || priority == highest && breakTie(i, winner) < 0 {
			winner, highest = i, priority
		}
	}
	return winner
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
