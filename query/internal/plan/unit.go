package plan

import (
	"net/netip"

	"bonsai/compress"
	"bonsai/query/internal/addrs"
)

// A Unit is one cell of a shape: what a single question answers.
type Unit struct {
	*Shape
	Cell  int
	Parts []Part
	// Doors holds, by class, the ports by which packets come in. It is set by [Admit].
	Doors map[*compress.Slice][]Door
}

// A Part is the addresses of one class's cell that the user asked about.
type Part struct {
	Slice     *compress.Slice
	Addresses []netip.Prefix
}

// A CellFilter picks the cells that a question is about.
type CellFilter func(*compress.Slice, compress.Cell) bool

// EveryCell picks all cells.
func EveryCell(*compress.Slice, compress.Cell) bool { return true }

// UnitsOf cuts shapes into units, for the wanted cells as far as they lie in dst.
func UnitsOf(shapes []*Shape, dst []netip.Prefix, wanted CellFilter) []*Unit {
	var units []*Unit
	for _, s := range shapes {
		for cell := range s.Lead().Cells {
			u := &Unit{Shape: s, Cell: cell}
			for _, slice := range s.Slices {
				addresses := addrs.Within(slice.Cells[cell].Destinations, dst)
				if len(addresses) > 0 && wanted(slice, slice.Cells[cell]) {
					u.Parts = append(u.Parts, Part{slice, addresses})
				}
			}
			if len(u.Parts) > 0 {
				units = append(units, u)
			}
		}
	}
	return units
}

// Asked returns the lead's addresses that stand for the unit.
func (u *Unit) Asked() []netip.Prefix {
	if u.Parts[0].Slice == u.Lead() {
		return u.Parts[0].Addresses
	}
	return u.Lead().Cells[u.Cell].Destinations
}

// Mixed holds if no one address stands for the unit.
func (u *Unit) Mixed() bool { return u.Lead().Cells[u.Cell].Mixed && !addrs.Single(u.Asked()) }

// Starts lists where to start packets for the chosen routers and for the doors, sorted. It leaves out routers
// that have no active interface, as Batfish starts no packet there.
func (u *Unit) Starts(sources Selection) []string {
	starts := Selection{}
	for _, doors := range u.Doors {
		for _, door := range doors {
			starts.Add(door.Starts)
		}
	}
	if sources == nil {
		starts.Add(u.AllStarts())
	}
	if len(sources) == 0 {
		return starts.Names()
	}
	for _, p := range u.Parts {
		for j, g := range u.GroupsOf(p.Slice) {
			for _, member := range g.Members {
				if !sources.Has(member) || len(g.VRFs) == 0 {
					continue
				}
				starts.Add(u.StandIns(j, member))
				if !u.Literal || g.Split {
					break
				}
			}
		}
	}
	return starts.Names()
}

// SplitStarts lists the routers that show all that the members of split groups may do.
func (u *Unit) SplitStarts() (starts []string) {
	for j, g := range u.Groups {
		if g.Split && len(g.VRFs) > 0 {
			starts = append(starts, u.StandIns(j, g.Members[0])...)
		}
	}
	return starts
}
