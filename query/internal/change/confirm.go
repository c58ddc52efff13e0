package change

import (
	"context"
	"fmt"
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/lift"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// Packets says which packets are compared.
type Packets struct {
	Headers trace.Headers
	// One is true if only the packet that Batfish picks from the headers is meant.
	One bool
	// Apart holds ranges whose packets never stand for those outside.
	Apart []forwarding.Range
}

// A Difference is a packet with other outcomes in the two versions, from each of some sources.
type Difference struct {
	// Sources holds each source as it is in both versions.
	Sources [][2]lift.Source
	// Units and Flows are those of the sources' stand-ins.
	Units [2]*plan.Unit
	Flows [2]*trace.Flow
	// Always is true if every packet that was compared differs in this way.
	Always bool
}

// A Confirmation is what Batfish showed for a piece.
type Confirmation struct {
	*Piece
	Differences []Difference
	// Open is true if either version's routing may settle another way, and Mixed if its addresses may differ.
	Open, Mixed bool
	// Seen is nil if one packet was compared.
	Seen *search.Exploration
}

// A Confirmer has Batfish compare pieces.
type Confirmer struct {
	*Comparison
	explorer *search.Explorer
	packets  Packets
	shapes   map[*compress.Slice]*plan.Shape
}

// NewConfirmer takes the shapes of both versions, placed for every class of a suspect piece.
func NewConfirmer(c *Comparison, e *search.Explorer, shapes []*plan.Shape, packets Packets) *Confirmer {
	byClass := map[*compress.Slice]*plan.Shape{}
	for _, s := range shapes {
		for _, slice := range s.Slices {
			byClass[slice] = s
		}
	}
	return &Confirmer{c, e, packets, byClass}
}

// A party is sources that have the same stand-ins.
type party struct {
	sources [][2]lift.Source
	starts  [2]string
	fates   [2]*fate
	// someSame is true if some of their packets are predicted not to differ, and so may not be traced.
	someSame bool
}

// Confirm traces the packets of a piece in both versions. It is safe for concurrent use.
func (c *Confirmer) Confirm(ctx context.Context, p *Piece) (*Confirmation, error) {
	result := &Confirmation{Piece: p}
	var units [2]*plan.Unit
	for side, slice := range p.Slices {
		cell := slice.Cells[p.Cells[side]]
		part := plan.Part{Slice: slice, Addresses: cell.Destinations} // so that pieces share their questions
		if cell.Mixed {
			part.Addresses = p.Addresses
		}
		units[side] = &plan.Unit{Shape: c.shapes[slice], Cell: p.Cells[side], Parts: []plan.Part{part}}
		result.Open, result.Mixed = result.Open || units[side].Open, result.Mixed || units[side].Mixed()
	}
	literal := [2]bool{units[Before].Literal, units[After].Literal}
	if literal != [2]bool{} {
		p = &Piece{Slices: p.Slices, Cells: p.Cells, Addresses: p.Addresses} // no prediction counts
	}
	cohorts := c.cohorts(p.Slices, literal)
	legs := []search.Leg{
		{Unit: units[Before], Starts: units[Before].AllStarts()},
		{Unit: units[After], Starts: units[After].AllStarts()},
	}
	if err := c.compare(ctx, result, legs, routerParties(p, units, cohorts), nil); err != nil {
		return nil, err
	}
	for _, ports := range c.suspectPorts(p, cohorts) {
		legs, one := portLegs(units, ports)
		if ports[Before].VRF.Name == ports[After].VRF.Name {
			one.fates = p.fates(cohortOf(cohorts, ports), ports[After].VRF.Name)
		}
		if err := c.compare(ctx, result, legs, []party{one}, plan.Hosts(ports[After])); err != nil {
			return nil, err
		}
	}
	return result, nil
}

func routerParties(p *Piece, units [2]*plan.Unit, cohorts []cohort) (parties []party) {
	for _, c := range cohorts {
		first := c.routers[0]
		for _, vrf := range first[After].VRFs {
			if p.sameFrom(c, vrf.Name) || !sends(first[Before], vrf.Name) || !sends(first[After], vrf.Name) {
				continue
			}
			next := party{fates: p.fates(c, vrf.Name)}
			for side, u := range units {
				next.starts[side] = u.StandIns(int(c.groups[side]), first[side].Name)[0]
			}
			for _, routers := range c.routers {
				next.sources = append(next.sources, [2]lift.Source{
					{Router: routers[Before].Name, VRF: vrf.Name}, {Router: routers[After].Name, VRF: vrf.Name},
				})
			}
			parties = append(parties, next)
		}
	}
	return parties
}

func portLegs(units [2]*plan.Unit, ports [2]*ir.Interface) (legs []search.Leg, one party) {
	for side, u := range units {
		admitted := plan.Admit([]*plan.Unit{u}, ports[side:side+1])
		u = admitted[len(admitted)-1] // the one that has the door
		one.starts[side] = u.Doors[u.Parts[0].Slice][0].Starts[0]
		legs = append(legs, search.Leg{Unit: u, Starts: []string{one.starts[side]}})
	}
	one.sources = [][2]lift.Source{{lift.SourceAt(ports[Before]), lift.SourceAt(ports[After])}}
	return legs, one
}

// compare adds the parties' differences to the result. Hosts are their source addresses, unless the user gave one.
func (c *Confirmer) compare(
	ctx context.Context, result *Confirmation, legs []search.Leg, parties []party, hosts []netip.Prefix,
) error {
	if len(parties) == 0 {
		return nil
	}
	packets, err := c.trace(ctx, result, legs, parties, hosts)
	if err != nil {
		return err
	}
	for _, party := range parties {
		var found []Difference
		for _, traced := range packets {
			d := Difference{Sources: party.sources, Units: [2]*plan.Unit{legs[Before].Unit, legs[After].Unit}}
			for side, reply := range traced {
				flows := reply[party.starts[side]]
				i := slices.IndexFunc(flows, func(f trace.Flow) bool { return f.VRF == party.sources[0][side].VRF })
				if i < 0 {
					return fmt.Errorf("no packet could start at %v: the model may be out of date",
						party.sources[0][side])
				}
				d.Flows[side] = &flows[i]
			}
			if !slices.Equal(d.Outcomes(Before), d.Outcomes(After)) {
				found = append(found, d)
			}
		}
		always := !party.someSame && len(found) == len(packets)
		always = always && !slices.ContainsFunc(found, func(d Difference) bool {
			return !slices.Equal(d.Outcomes(Before), found[0].Outcomes(Before)) ||
				!slices.Equal(d.Outcomes(After), found[0].Outcomes(After))
		})
		for _, d := range found {
			d.Always = always
			result.Differences = append(result.Differences, d)
		}
	}
	return nil
}

func (c *Confirmer) trace(
	ctx context.Context, result *Confirmation, legs []search.Leg, parties []party, hosts []netip.Prefix,
) ([]search.Traced, error) {
	headers := c.packets.Headers
	if c.packets.One {
		traced, err := c.explorer.Trace(ctx, legs, headers, addrs.Example(result.Addresses))
		return []search.Traced{traced}, err
	}
	if len(headers.SrcIPs) == 0 {
		headers = headers.From(hosts)
	}
	if result.Seen == nil {
		result.Seen = &search.Exploration{}
	}
	s := &screen{within: headers.To(result.Addresses)}
	s.within.Apart = c.packets.Apart
	for side, lead := range result.leads {
		s.models[side] = c.Sides[side].Forwarding
		s.leads[side] = addrs.Example(lead.Cells[result.Cells[side]].Destinations)
	}
	var watches []search.Watch
	for i, party := range parties {
		if !s.add(&parties[i]) {
			watches = append(watches, search.Watch{party.starts[:1], party.starts[1:]})
		}
	}
	if s.chosen == nil && watches == nil { // the forwarding has changed, so Batfish confirms that the outcome has not
		s.chosen, _ = s.models[After].Cover(nil, s.within, 1)
	}
	var packets []search.Traced
	for _, header := range s.chosen {
		traced, err := c.explorer.Trace(ctx, legs, trace.Exactly(header), header.DstIP)
		if err != nil {
			return nil, err
		}
		packets = append(packets, traced)
	}
	result.Seen.Cut = result.Seen.Cut || s.cut
	if watches == nil {
		return packets, nil
	}
	seen, err := c.explorer.Explore(ctx, legs, watches, s.within)
	if err != nil {
		return nil, err
	}
	result.Seen.Cut, result.Seen.Doubts = result.Seen.Cut || seen.Cut, append(result.Seen.Doubts, seen.Doubts...)
	return append(packets, seen.Packets...), nil
}

// Outcomes returns those of the packet in one version.
func (d Difference) Outcomes(side int) []lift.Outcome { return lift.OutcomesOf(d.Flows[side].Paths) }
