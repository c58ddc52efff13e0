package change

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
	"bonsai/query/internal/addrs"
)

// maxScreened bounds the kinds of packet whose ends are predicted for one source and piece.
const maxScreened = 4096

// A course is a fate with its ACLs looked up, for packets that came in by some port.
type course struct {
	// in holds the tests on arrival.
	in    []forwarding.Test
	turns []turn
}

type turn struct {
	out  []forwarding.Test
	end  int
	next *course
	// local is true if the packet only moves to another VRF.
	local bool
}

// A charter makes the courses of one version.
type charter struct {
	model forwarding.Model
	// dst is the address of the lead, whose ports the fates name.
	dst   netip.Addr
	known map[arrival]*course
	// tests gathers those of all courses. They say what becomes of a packet only if plain stays true.
	tests []forwarding.Test
	plain bool
}

type arrival struct {
	*fate
	port *ir.Interface
}

func (c *charter) rules(in, out *ir.Interface, dst netip.Addr) []forwarding.Test {
	rules := c.model.Rules(in, out, forwarding.Fixed{DstIP: dst})
	c.plain = c.plain && rules.OnlyFilter()
	for _, test := range rules.Tests {
		if !slices.Contains(c.tests, test) {
			c.tests = append(c.tests, test)
		}
	}
	return rules.Tests
}

// chart returns the course from a port, which sees dst, or from the router itself.
func (c *charter) chart(f *fate, port *ir.Interface, dst netip.Addr) *course {
	if known := c.known[arrival{f, port}]; known != nil {
		return known
	}
	result := &course{in: c.rules(port, nil, dst)}
	for _, w := range f.ways {
		t := turn{end: w.End, local: w.Port == nil}
		if w.Port != nil { // the tests on arrival come first
			arriving := len(c.model.Rules(port, nil, forwarding.Fixed{DstIP: c.dst}).Tests)
			t.out = c.rules(port, w.Port, c.dst)[arriving:]
		}
		switch {
		case w.next == nil:
		case t.local:
			t.next = c.chart(w.next, port, dst)
		default:
			t.next = c.chart(w.next, w.ToPort, c.dst)
		}
		result.turns = append(result.turns, t)
	}
	c.known[arrival{f, port}] = result
	return result
}

// An ending is how a path ends, and after how many routers.
type ending struct{ how, routers int }

// The ways of ending that are no [forwarding.Move.End].
const (
	deniedIn = -1 - iota
	deniedOut
	noRoute
)

// endings predicts those of a packet, sorted.
func (c *course) endings(h forwarding.Header) (ends []ending) {
	type place struct {
		*course
		routers int
	}
	fails := func(t forwarding.Test) bool { return !t.Passes(h) }
	queue := []place{{c, 1}}
	for i := 0; i < len(queue); i++ {
		at := queue[i]
		if slices.ContainsFunc(at.in, fails) {
			ends = append(ends, ending{deniedIn, at.routers})
			continue
		}
		if len(at.turns) == 0 {
			ends = append(ends, ending{noRoute, at.routers})
		}
		for _, t := range at.turns {
			next := place{t.next, at.routers + 1}
			if t.local {
				next.routers--
			}
			switch {
			case slices.ContainsFunc(t.out, fails):
				ends = append(ends, ending{deniedOut, at.routers})
			case t.next == nil:
				ends = append(ends, ending{t.end, at.routers})
			case !slices.Contains(queue, next):
				queue = append(queue, next)
			}
		}
	}
	slices.SortFunc(ends, func(a, b ending) int { return cmp.Or(a.how-b.how, a.routers-b.routers) })
	return slices.Compact(ends)
}

// A screen picks the packets that Batfish must trace: for each source, one for each way in which packets are
// predicted to differ. ACLs tell far more packets apart than a change does.
type screen struct {
	models [2]forwarding.Model
	// leads holds the addresses that are asked in each version.
	leads  [2]netip.Addr
	within forwarding.Range

	chosen []forwarding.Header
	// cut is true if some source has too many kinds of packet.
	cut bool
}

func isNumber(protocol string) bool { return protocol[0] <= '9' }

// add chooses a party's packets, and notes if it has others. It reports false if their ends cannot be predicted.
func (s *screen) add(p *party) bool {
	var courses [2]*course
	var tests []forwarding.Test
	if slices.ContainsFunc(s.within.Protocols, isNumber) { // ACLs may know it by a name
		return false
	}
	for side, f := range p.fates {
		if f == nil {
			return false
		}
		c := &charter{model: s.models[side], dst: s.leads[side], known: map[arrival]*course{}, plain: true}
		courses[side] = c.chart(f, p.sources[0][side].Port, addrs.Example(s.within.Dst))
		if !c.plain {
			return false
		}
		tests = append(tests, c.tests...)
	}
	candidates, all := s.models[After].Cover(tests, s.within, maxScreened)
	s.cut = s.cut || !all
	seen := map[string]bool{}
	for _, h := range slices.Concat(s.chosen, candidates) {
		before, after := courses[Before].endings(h), courses[After].endings(h)
		if slices.Equal(before, after) {
			p.someSame = true
			continue
		}
		key := fmt.Sprint(before, after)
		for _, r := range s.within.Apart {
			key += fmt.Sprint(r.Has(h))
		}
		if !seen[key] && !slices.Contains(s.chosen, h) {
			s.chosen = append(s.chosen, h)
		}
		seen[key] = true
	}
	return true
}
