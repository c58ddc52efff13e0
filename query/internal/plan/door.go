package plan

import (
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/ir"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
)

// A Door is a real port, with the starts in a unit's snapshot from which packets fare as those that come in by it.
// Only the flows in the port's VRF count.
type Door struct {
	Port   *ir.Interface
	Starts []string // several, for a member of a split group
}

// Admit returns copies of placed units that have a door for each port, in each part. Where the snapshot has
// nothing to stand for a port, it adds a unit that asks the port itself in the full network.
func Admit(units []*Unit, ports []*ir.Interface) []*Unit {
	if len(ports) == 0 {
		return units
	}
	var admitted []*Unit
	for _, u := range units {
		c := u.Classes
		u = &Unit{Shape: u.Shape, Cell: u.Cell, Parts: u.Parts, Doors: map[*compress.Slice][]Door{}}
		admitted = append(admitted, u)
		finder := doorFinder{Classes: c, unit: u, byKey: map[string]map[string]*ir.Interface{}}
		for _, p := range u.Parts {
			var direct []Door
			groupOf := groupIndex(u.GroupsOf(p.Slice))
			for _, port := range ports {
				if starts := finder.starts(p, port, groupOf[port.Router.Name]); starts != nil {
					u.Doors[p.Slice] = append(u.Doors[p.Slice], Door{port, starts})
				} else {
					direct = append(direct, Door{port, []string{entering(port)}})
				}
			}
			if direct != nil {
				alone := NewShape(p.Slice, nil)
				alone.Classes, alone.Open, alone.Literal, alone.Where = c, u.Open, true, c.Full
				doors := map[*compress.Slice][]Door{p.Slice: direct}
				admitted = append(admitted, &Unit{Shape: alone, Cell: u.Cell, Parts: []Part{p}, Doors: doors})
			}
		}
	}
	return admitted
}

func entering(port *ir.Interface) string { return trace.Entering(port.Router.Name, port.Name) }

type doorFinder struct {
	*Classes
	unit *Unit
	// byKey holds each stand-in's ports, by what packets to the lead meet there.
	byKey map[string]map[string]*ir.Interface
}

// starts returns nil if some stand-in of the port's router, which is in group j, has no port like it.
func (f doorFinder) starts(p Part, port *ir.Interface, j int) (starts []string) {
	entrance := f.Forwarding.Entrance(port, f.unit.Typical(p.Addresses))
	standIns := f.unit.StandIns(j, port.Router.Name)
	if entrance.Plain {
		return standIns
	}
	for _, router := range standIns {
		like := f.portsOf(router)[entrance.Key]
		if router == port.Router.Name && p.Slice == f.unit.Lead() && f.isUp(port) {
			like = port
		}
		if like == nil {
			return nil
		}
		starts = append(starts, entering(like))
	}
	return starts
}

func (f doorFinder) portsOf(router string) map[string]*ir.Interface {
	if f.byKey[router] == nil {
		f.byKey[router] = map[string]*ir.Interface{}
		dst := f.unit.Typical(f.unit.Asked())
		for _, port := range f.Topology.ByName[router].Interfaces {
			key := f.Forwarding.Entrance(port, dst).Key
			// Batfish takes a packet for looping when it comes in by a port again, which none does from hosts.
			if known := f.byKey[router][key]; key != "" && f.isUp(port) && (known == nil || len(port.Neighbours) == 0) {
				f.byKey[router][key] = port
			}
		}
	}
	return f.byKey[router]
}

func (f doorFinder) isUp(port *ir.Interface) bool {
	where, name := f.unit.Where, compress.Port{Node: port.Router.Name, Interface: port.Name}
	return isRouted(port) && (where.IsFull() || !slices.Contains(where.Slice.Down, name))
}

// Typical returns an address that stands for these addresses of the unit, or none if the unit is mixed.
func (u *Unit) Typical(addresses []netip.Prefix) netip.Addr {
	if u.Mixed() {
		return netip.Addr{}
	}
	return addrs.Example(addresses)
}
