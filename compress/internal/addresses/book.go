// Package addresses says who has which address and subnet. Batfish counts inactive interfaces too
// when it decides how a packet's path ends.
package addresses

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/prefixes"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Book lists the addresses and subnets of all interfaces, whatever the scenario.
type Book struct {
	table   *prefixes.Table
	holders []Holder
	// subnets is indexed by prefix.
	subnets [][]Subnet
}

// A Subnet is one address of an interface.
type Subnet struct {
	Port    *ir.Interface
	Address *ir.Address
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
	priorities map[*ir.Interface]int64
	// decrements holds those of the candidates that have tracks.
	decrements map[*ir.Interface][]ir.Decrement
	doubt      *feature.Use
}

// NewBook lists a network's addresses. The table must hold every interface's subnet.
func NewBook(net *ir.Network, table *prefixes.Table) *Book {
	b := &Book{table: table, subnets: make([][]Subnet, len(table.Entries))}
	for _, vrf := range net.VRFs {
		for _, i := range vrf.Interfaces {
			for n := range i.Addresses {
				a := &i.Addresses[n]
				index := table.Exact(a.Masked()).Index
				b.holders = append(b.holders, Holder{IP: a.IP, Interface: i})
				b.subnets[index] = append(b.subnets[index], Subnet{i, a})
			}
		}
	}
	b.addElections(net)
	slices.SortFunc(b.holders, func(x, y Holder) int {
		if x.IP != y.IP {
			return cmp.Compare(x.IP, y.IP)
		}
		return cmp.Compare(x.Interface.Index, y.Interface.Index)
	})
	return b
}

// addElections holds one election for a group number in each broadcast domain, as Batfish does.
// Without cables the whole network is one domain.
func (b *Book) addElections(net *ir.Network) {
	elections := map[string]*election{}
	for _, i := range net.Interfaces {
		if !i.Active {
			continue
		}
		for _, gateway := range i.Gateways {
			e := elections[gateway.Group]
			if e == nil {
				e = &election{priorities: map[*ir.Interface]int64{}, decrements: map[*ir.Interface][]ir.Decrement{}}
				elections[gateway.Group] = e
			}
			if gateway.Decrements != nil {
				e.decrements[i] = gateway.Decrements
			}
			if net.HasLayer1 && len(e.candidates) > 0 && !slices.Contains(i.Neighbours, e.candidates[0]) {
				e.doubt = i.VRF.Use(feature.OrderDependence, gateway.Group+" has members on several LANs")
			}
			e.candidates, e.priorities[i] = append(e.candidates, i), gateway.Priority
			for _, virtual := range gateway.Addresses {
				b.holders = append(b.holders, Holder{virtual.IP, virtual.Interface, e, i})
			}
		}
	}
	for _, e := range elections {
		slices.SortFunc(e.candidates, func(x, y *ir.Interface) int {
			return cmp.Or(cmp.Compare(e.priorities[y], e.priorities[x]), breakTie(x, y))
		})
	}
}

// breakTie orders candidates of equal priority, the winner first.
func breakTie(x, y *ir.Interface) int {
	return cmp.Or(cmp.Compare(y.Primary, x.Primary),
		cmp.Compare(y.Router.Name, x.Router.Name), cmp.Compare(y.Name, x.Name))
}

// Holders returns those of the addresses from first to last, in address order.
func (b *Book) Holders(first, last ir.IP) []Holder {
	start, _ := slices.BinarySearchFunc(b.holders, first, func(h Holder, ip ir.IP) int { return cmp.Compare(h.IP, ip) })
	end := start
	for end < len(b.holders) && b.holders[end].IP <= last {
		end++
	}
	return b.holders[start:end]
}

// Subnets lists the interfaces, active or not, whose subnet is exactly e.
func (b *Book) Subnets(e *prefixes.Entry) []Subnet { return b.subnets[e.Index] }

// MayOwn reports whether an active interface of the VRF has the address, or may be elected to.
func (b *Book) MayOwn(vrf *ir.VRF, ip ir.IP) bool {
	return slices.ContainsFunc(b.Holders(ip, ip), func(h Holder) bool {
		return h.Interface.VRF == vrf && h.Interface.Active
	})
}

// IsElected reports whether the holder has the address only while it wins an election.
func (h Holder) IsElected() bool { return h.election != nil }

// Standing returns the candidate that an elected holder stands for, and how many others are preferred to it.
func (h Holder) Standing() (candidate *ir.Interface, rank int) {
	if h.election == nil {
		return nil, 0
	}
	return h.candidate, slices.Index(h.election.candidates, h.candidate)
}

// Deciders returns the routers whose presence settles whether the holder has the address.
func (h Holder) Deciders() (routers []*ir.Router) {
	if h.election == nil {
		return []*ir.Router{h.Interface.Router}
	}
	for _, i := range h.election.candidates {
		routers = append(routers, i.Router)
		if h.election.decrements[i] == nil && !slices.ContainsFunc(h.election.candidates, h.election.mayRise) {
			break // it beats all the rest
		}
	}
	return routers
}

func (e *election) mayRise(i *ir.Interface) bool {
	return slices.ContainsFunc(e.decrements[i], func(d ir.Decrement) bool { return d.By < 0 })
}

// HostSubnets returns the subnets in which Batfish expects devices beyond the port.
func HostSubnets(port *ir.Interface) []ir.Address {
	if port.Router.Format == "HOST" {
		return nil
	}
	return port.Addresses
}
