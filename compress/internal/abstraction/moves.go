package abstraction

import (
	"slices"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/cells"
	"bonsai/compress/internal/confine"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/filter"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A Move is one thing that a router may do with a packet, or a BGP peer that it hears the route from.
type Move struct {
	Label
	// To is nil where the packet's path ends.
	From, To *ir.VRF
	Hop      *fib.Hop
	// Dst stands for the cell. LookedUp is what the hop was found for: Dst, or a next hop of policy routing.
	Dst, LookedUp ir.IP
}

// A Pin is a router that stands alone, whatever it does.
type Pin struct {
	Router *ir.Router
	feature.Use
}

// A Forwarder lists what routers do with the packets of one class.
type Forwarder struct {
	*Network
	cells.Cutter
	Pins []Pin
	// Region, if set, holds routers whose routes are not known. They have every move that they may have.
	Region *confine.Region
	// exact marks the pinned routers whose ports must be told apart too.
	exact []bool

	// Scratch space.
	exits []fib.Exit
	hops  []fib.Hop
	moves []Move
}

func (f *Forwarder) pin(r *ir.Router, why feature.Use, exact bool) {
	f.exact[r.Index] = f.exact[r.Index] || exact
	if f.PinOf(r) == nil {
		f.Pins = append(f.Pins, Pin{r, why})
	}
}

// PinOf says why a router stands alone, or returns nil.
func (f *Forwarder) PinOf(r *ir.Router) *feature.Use {
	for i := range f.Pins {
		if f.Pins[i].Router == r {
			return &f.Pins[i].Use
		}
	}
	return nil
}

func (f *Forwarder) unpinAll() {
	for _, p := range f.Pins {
		f.exact[p.Router.Index] = false
	}
	f.Pins = f.Pins[:0]
}

// Moves lists what a router does in a scenario. The result is valid until the next call.
func (f *Forwarder) Moves(in fib.FIB, r *ir.Router) []Move {
	f.moves, f.hops = f.moves[:0], f.hops[:0]
	for _, vrf := range r.VRFs {
		for n := range f.Zones {
			f.addZone(in, vrf, int32(n))
		}
	}
	addDetours(f, in, r)
	return f.moves
}

func (f *Forwarder) addZone(in fib.FIB, vrf *ir.VRF, n int32) {
	z := &f.Zones[n]
	f.exits = f.Region.Exits(in, vrf, z.Entry, f.exits[:0])
	if !slices.Contains(z.Owners, vrf) {
		if len(f.exits) == 1 && f.exits[0].End == fib.NoRoute {
			return // as for the routers that no route reaches
		}
		if hops, uniform := f.hopsTo(in, &f.Cells[z.First]); uniform && f.filtersAlike(hops, z) {
			f.addMoves(vrf, hops, z, -1-n)
			return
		}
	}
	for i := z.First; i < z.End; i++ {
		if in.Accepts(vrf, f.Cells[i].Sample()) {
			f.hops = append(f.hops, fib.Hop{Exit: fib.Exit{End: fib.Accepted, Always: true}})
			f.addMoves(vrf, f.hops[len(f.hops)-1:], z, i)
		} else if hops, _ := f.hopsTo(in, &f.Cells[i]); len(hops) > 1 || hops[0].End != fib.NoRoute {
			f.addMoves(vrf, hops, z, i)
		}
	}
}

func (f *Forwarder) hopsTo(in fib.FIB, c *cells.Cell) (hops []fib.Hop, uniform bool) {
	start := len(f.hops)
	if len(f.exits) == 0 { // only once the view is in doubt
		f.exits = append(f.exits, fib.Exit{End: fib.NoRoute})
	}
	f.hops, uniform = in.Hops(f.exits, c.Sample(), f.hops)
	return f.hops[start:], uniform
}

// filtersAlike reports whether the hops' filters treat all of a zone's addresses the same.
func (f *Forwarder) filtersAlike(hops []fib.Hop, z *cells.Zone) bool {
	if len(f.DestinationTests) == 0 {
		return true
	}
	varies := func(set bdd.Node) bool {
		_, uniform := f.Filters.Within(set, z.Entry.Prefix)
		return !uniform
	}
	return !slices.ContainsFunc(hops, func(h fib.Hop) bool {
		return h.Port != nil && slices.ContainsFunc(f.Filters.Rules(h.Port).Out.Tests, varies) ||
			h.To != nil && (slices.ContainsFunc(f.Filters.Rules(h.To).In.Tests, varies) ||
				slices.ContainsFunc(f.Filters.Rules(h.To).Steering.Tests, varies))
	})
}

func (f *Forwarder) addMoves(vrf *ir.VRF, hops []fib.Hop, z *cells.Zone, cell int32) {
	c, names := &f.Cells[max(cell, z.First)], f.vrfName
	for i := range hops {
		hop := &hops[i]
		m := Move{From: vrf, Hop: hop, Dst: c.Sample(), LookedUp: c.Sample()}
		m.Cell, m.vrf, m.End = cell, names[vrf.Index], hop.End
		if hop.NextVRF != nil {
			m.Kind, m.To, m.toVRF = ChangesVRF, hop.NextVRF, names[hop.NextVRF.Index]
		}
		if hop.Port != nil {
			f.describeCrossing(&m, z, c)
		}
		if hop.Sender != nil && hop.Sender != m.To {
			heard := Action{Cell: cell, vrf: m.vrf, toVRF: names[hop.Sender.Index], Kind: Hears}
			label := Label{Action: heard, session: hop.Session}
			f.moves = append(f.moves, Move{label, vrf, hop.Sender, hop, m.Dst, m.Dst})
		} else {
			m.session = hop.Session
		}
		f.moves = append(f.moves, m)
	}
}

func (f *Forwarder) describeCrossing(m *Move, z *cells.Zone, c *cells.Cell) {
	from, to := m.Hop.Port, m.Hop.To
	if rules := f.Filters.Port(from); rules != nil {
		m.out = f.describeStage(from, &rules.Out, z, c)
	}
	if f.exact[from.Router.Index] {
		m.port = from.Index + 1
	}
	if to == nil {
		return
	}
	m.To, m.toVRF = to.VRF, f.vrfName[to.VRF.Index]
	if rules := f.Filters.Port(to); rules != nil {
		m.in, m.ingress = describeEntrance(f, to, rules, z, c), rules.Ingress-filter.PlainIngress
	}
	// Batfish sees a loop when a packet comes in by the same interface again.
	if f.exact[to.Router.Index] && (m.port != 0 || to.IsShared() || slices.Contains(f.NATPorts, to)) {
		m.toPort = to.Index + 1
	}
}

// describeStage is equal for stages that do the same to every packet of the cell, in any snapshot, and
// empty for one that does nothing.
func (f *Forwarder) describeStage(port *ir.Interface, s *filter.Stage, z *cells.Zone, c *cells.Cell) string {
	if s.Unknown != "" {
		f.pin(port.Router, *port.VRF.Use(feature.UnknownMatch, s.Unknown+" on "+port.Name), false)
		// It equals no other rule, and may treat any two classes differently.
		return "?" + port.Router.Name + " " + port.Name + " " + z.Entry.String()
	}
	var key []byte
	for _, set := range s.Tests {
		if rest := f.Specialize(set, z, c); rest != bdd.True || s.NAT != 0 {
			digest := f.Filters.Digest(rest)
			key = append(key, digest[:]...)
		}
	}
	if s.NAT != 0 {
		digest := f.Filters.NATDigest(s.NAT)
		key = append(key, digest[:]...)
	}
	return string(key)
}
