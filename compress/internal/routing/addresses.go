package routing

import (
	"cmp"
	"slices"

	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// Addresses lists who has which address, on inactive interfaces too.
type Addresses struct {
	holders []Holder
}

// A Holder is an interface that has an address, or gets it by winning an election.
type Holder struct {
	IP        ir.IP
	Interface *ir.Interface
	election  *election
	candidate *ir.Interface
}

// An election is one HSRP or VRRP group.
type election struct {
	// candidates are ordered by preference.
	candidates []*ir.Interface
	doubt      *feature.Use
}

func newAddresses(net *ir.Network) (a Addresses) {
	elections, priorities := map[string]*election{}, map[string]map[*ir.Interface]int64{}
	for _, i := range net.Interfaces {
		for _, address := range i.Addresses {
			a.holders = append(a.holders, Holder{IP: address.IP, Interface: i})
		}
		for _, gateway := range i.Gateways {
			if !i.Active {
				break
			}
			// Batfish holds one election for a group number in each broadcast domain, and without
			// cables the whole network is one domain.
			e := elections[gateway.Group]
			if e == nil {
				e = &election{}
				elections[gateway.Group], priorities[gateway.Group] = e, map[*ir.Interface]int64{}
			}
			if gateway.Tracked {
				e.doubt = use(feature.Probes, i.VRF, "tracks of "+gateway.Group)
			}
			if net.HasLayer1 && len(e.candidates) > 0 && !slices.Contains(i.Neighbours, e.candidates[0]) {
				e.doubt = use(feature.OrderDependence, i.VRF, gateway.Group+" has members on several LANs")
			}
			e.candidates, priorities[gateway.Group][i] = append(e.candidates, i), gateway.Priority
			for _, virtual := range gateway.Addresses {
				a.holders = append(a.holders, Holder{virtual.IP, virtual.Interface, e, i})
			}
		}
	}
	for group, e := range elections {
		slices.SortFunc(e.candidates, func(x, y *ir.Interface) int {
			return cmp.Or(cmp.Compare(priorities[group][y], priorities[group][x]), cmp.Compare(y.Primary, x.Primary),
				cmp.Compare(y.Router.Name, x.Router.Name), cmp.Compare(y.Name, x.Name))
		})
	}
	slices.SortFunc(a.holders, func(x, y Holder) int {
		if x.IP != y.IP {
			return cmp.Compare(x.IP, y.IP)
		}
		return cmp.Compare(x.Interface.Index, y.Interface.Index)
	})
	return a
}

// Holders returns those of the addresses from first to last, in address order.
func (a *Addresses) Holders(first, last ir.IP) []Holder {
	start, _ := slices.BinarySearchFunc(a.holders, first, func(h Holder, ip ir.IP) int { return cmp.Compare(h.IP, ip) })
	end := start
	for end < len(a.holders) && a.holders[end].IP <= last {
		end++
	}
	return a.holders[start:end]
}

// Decider returns the router whose presence settles whether the holder has the address.
func (h Holder) Decider() *ir.Router {
	if h.election != nil {
		return h.election.candidates[0].Router
	}
	return h.Interface.Router
}

// holds reports whether a holder has its address in this view, active or not.
func (v *View) holds(h *Holder) bool {
	if h.election == nil {
		return v.exists(h.Interface)
	}
	if h.election.doubt != nil {
		v.raise(h.election.doubt)
	}
	winner := slices.IndexFunc(h.election.candidates, v.active)
	return winner >= 0 && h.election.candidates[winner] == h.candidate
}

// heldBy reports whether an interface that passes the test has the address.
func (v *View) heldBy(ip ir.IP, test func(*ir.Interface) bool) bool {
	holders := v.g.Holders(ip, ip)
	for i := range holders {
		if test(holders[i].Interface) && v.holds(&holders[i]) {
			return true
		}
	}
	return false
}

// Accepts reports whether the VRF takes packets to ip for itself.
func (v *View) Accepts(vrf *ir.VRF, ip ir.IP) bool {
	return v.heldBy(ip, func(i *ir.Interface) bool { return i.VRF == vrf && v.active(i) })
}

// Answers reports whether any active interface has the address.
func (v *View) Answers(ip ir.IP) bool { return v.heldBy(ip, v.active) }

func (v *View) owned(ip ir.IP) bool { return v.heldBy(ip, func(*ir.Interface) bool { return true }) }

// subnetOf returns an interface, active or not, whose subnet has ip as a host address.
func (v *View) subnetOf(ip ir.IP) *ir.Interface {
	for e := v.g.Table.Longest(ip); e != nil; e = e.Parent {
		for _, o := range v.g.origins[e.Index] {
			if o.kind == subnetOrigin && e.HasHost(ip) && v.exists(o.port) {
				return o.port
			}
		}
	}
	return nil
}

// hostSubnets returns the subnets in which Batfish expects devices beyond the port.
func hostSubnets(port *ir.Interface) []ir.Address {
	if port.Router.Format == "HOST" {
		return nil
	}
	return port.Addresses
}

// hasRoom reports whether the port's subnets have a host address that no interface owns.
func (v *View) hasRoom(port *ir.Interface) bool {
	for _, a := range hostSubnets(port) {
		first, last := a.Hosts()
		for ip := uint64(first); ip <= uint64(last); ip++ {
			if !v.owned(ir.IP(ip)) {
				return true
			}
		}
	}
	return false
}
