package survey

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"bonsai/compress/internal/cells"
	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/survey/permutation"
	"bonsai/internal/failure"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

const seeds = 120

// fabric draws leaves under spines, with a link or two missing and an ACL or two.
func fabric(seed uint64) *nettest.Network {
	random := rand.New(rand.NewPCG(seed, 0))
	spines, leaves := 2+random.IntN(2), 3+random.IntN(2)
	var links []string
	for leaf := range leaves {
		for spine := range spines {
			if spine == 0 || random.IntN(10) > 0 {
				links = append(links, fmt.Sprintf("l%d-s%d", leaf, spine))
			}
		}
	}
	uplinks := slices.Clone(links)
	if random.IntN(3) == 0 {
		links = append(links, "s0-s1")
	}
	n := nettest.New(links...)
	if seed%4 == 3 {
		n.OSPF(0, links...)
	}
	for leaf := range leaves {
		n.LAN(fmt.Sprint("l", leaf), fmt.Sprintf("10.0.%d.1/24", leaf))
	}
	switch seed % 4 {
	case 0:
		n.EBGP(links...)
	case 3: // the spines reflect, and the lower address wins their ties
		n.IBGP(uplinks...)
		for _, link := range uplinks {
			n.Peer(link[3:], link[:2]).Client = true
			n.BGP(link[:2]).ArrivalOrder, n.BGP(link[:2]).Multipath = false, false
		}
	default:
		n.OSPF(0, links...)
	}
	for _, port := range n.Interfaces {
		if seed%4 == 2 && port.Name == "s1" { // only a backup
			port.OSPF.Cost = 5
		}
	}
	for range random.IntN(3) {
		link := uplinks[random.IntN(len(uplinks))]
		n.Port(link[3:], link[:2]).Rules = nettest.DenyAll()
	}
	return n
}

func ask(n *nettest.Network, pairs bool) (Network, *failure.Question) {
	g := n.Graph()
	q := &failure.Question{Pairs: pairs, Packets: []forwarding.Range{{}}}
	for _, r := range n.Routers {
		q.Elements = append(q.Elements, failure.Element{Router: r, Outage: failure.Outage{Down: r.Interfaces}})
		q.Sources = append(q.Sources, failure.Source{VRF: r.VRFs[0]})
	}
	for _, port := range n.Interfaces {
		if len(port.Neighbours) > 0 && port.Index < port.Neighbours[0].Index {
			ends := []*ir.Interface{port, port.Neighbours[0]}
			q.Elements = append(q.Elements, failure.Element{Outage: failure.Outage{Down: ends}})
		} else if port.Name == "lan" {
			q.Classes = append(q.Classes, port.Addresses[0].Masked().Netip())
		}
	}
	return Network{Graph: g, DestinationTests: cells.DestinationTests(g.Net, g.Filters)}, q
}

// A harmed source is the unit in which two searches are compared.
type harmed struct {
	caseKey
	probe  int
	harm   failure.Harm
	source int32
}

func addHarms(all map[harmed]bool, key caseKey, effects []failure.Effect) {
	for _, e := range effects {
		for _, source := range e.Sources {
			all[harmed{key, e.Probe, e.Harm, source}] = true
		}
	}
}

// tryEach solves every case.
func tryEach(s *Survey) map[harmed]bool {
	all, w := map[harmed]bool{}, newWorker(s)
	for class := range int32(len(s.classes)) {
		effects := func(failed failure.Set) []failure.Effect {
			w.enter(failed, false)
			return w.judge(class).effects
		}
		addHarms(all, caseKey{class, failure.Healthy}, effects(failure.Healthy))
		var alone [][]failure.Effect
		for a := range s.firstClass() {
			alone = append(alone, effects(failure.SetOf(a, failure.None)))
			addHarms(all, caseKey{class, failure.SetOf(a, failure.None)}, alone[a])
			for b := s.firstCable; b < a && s.Pairs; b++ {
				pair := failure.SetOf(a, b)
				addHarms(all, caseKey{class, pair}, failure.Beyond(failure.Beyond(effects(pair), alone[a]), alone[b]))
			}
		}
	}
	return all
}

func reported(s *Survey) map[harmed]bool {
	all := map[harmed]bool{}
	for _, c := range s.result.Cases {
		for _, member := range s.Alike(c, 1<<20) {
			addHarms(all, caseKey{member.Class, member.Failed}, member.Effects)
		}
	}
	return all
}

func TestTheReducedSearchFindsWhatTryingEachFailureDoes(t *testing.T) {
	holdAgainstTryingEach(t, seeds, func(seed uint64) (Network, *failure.Question) { return ask(fabric(seed), true) })
}

func holdAgainstTryingEach(t *testing.T, networks uint64, draw func(seed uint64) (Network, *failure.Question)) {
	if testing.Short() {
		t.Skip("slow")
	}
	var total failure.Tally
	harms := 0
	for seed := range networks {
		n, q := draw(seed)
		var covered int64
		q.Progress = func(done, _ int64) { covered = max(covered, done) }
		s, err := Run(t.Context(), n, q)
		if err != nil {
			t.Fatal(err)
		}
		got, want := reported(s), tryEach(newSurvey(n, q))
		for _, h := range slices.Concat(slices.Collect(maps.Keys(got)), slices.Collect(maps.Keys(want))) {
			if got[h] != want[h] {
				t.Fatalf("seed %d: %+v is reported: %v, and found by trying: %v", seed, h, got[h], want[h])
			}
		}
		if covered != s.result.Total {
			t.Fatalf("seed %d: %d of %d cases are covered", seed, covered, s.result.Total)
		}
		harms += len(want)
		total.Total, total.Solved = total.Total+s.result.Total, total.Solved+s.result.Solved
		total.Untouched += s.result.Untouched
	}
	if harms == 0 || total.Untouched == 0 || 3*total.Solved > 2*(total.Total-total.Untouched) {
		t.Errorf("the networks do not put the reductions to the test: %d harms, %+v", harms, total)
	}
}

// lookalikes takes elements for alike by refining colours, for a question about one class. It looks at the links
// that pass the test, and with counts at how many neighbours of each colour a router has.
func lookalikes(s *Survey, looksAt func(cable int32) bool, counts bool) permutation.Group {
	numbers := map[string]int{}
	number := func(parts ...any) int {
		key := fmt.Sprintln(parts...)
		if numbers[key] == 0 {
			numbers[key] = len(numbers) + 1
		}
		return numbers[key]
	}
	colours := make([]int, s.firstClass())
	colours[s.Subnets(s.classes[0].entry)[0].Port.Router.Index] = number("destination")
	for range s.Net.Routers {
		around := make([][]int, s.firstCable)
		for cable := s.firstCable; cable < s.firstClass(); cable++ {
			if ports := s.Elements[cable].Down; looksAt(cable) {
				var ends [2]int
				for i, port := range ports {
					isCostly := port.OSPF != nil && port.OSPF.Cost > 1
					ends[i] = number(colours[port.Router.Index], port.Rules != nil, isCostly)
				}
				for i, port := range ports {
					around[port.Router.Index] = append(around[port.Router.Index], number("link", ends[i], ends[1-i]))
				}
				colours[cable] = number("cable", min(ends[0], ends[1]), max(ends[0], ends[1]))
			} else {
				colours[cable] = number("unseen")
			}
		}
		for r, links := range around {
			if slices.Sort(links); !counts {
				links = slices.Compact(links)
			}
			colours[r] = number("router", colours[r], links)
		}
	}
	var swaps []permutation.Swap
	for e, colour := range colours {
		swaps = append(swaps, permutation.Swap{{int32(e), int32(slices.Index(colours, colour))}})
	}
	return permutation.Generated(int(s.firstSource())+len(s.Sources), swaps)
}

func harmful(all map[harmed]bool) map[caseKey]bool {
	cases := map[caseKey]bool{}
	for h := range all {
		cases[h.caseKey] = true
	}
	return cases
}

func TestThePropertyCatchesCarelessSymmetries(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for _, check := range []struct {
		name                   string
		backups, counts, sound bool
	}{
		{"looks at all links and counts them", true, true, true},
		{"ignores backup routes", false, true, false},
		{"ignores the number of neighbours", true, false, false},
	} {
		caught := 0
		for seed := range uint64(seeds) {
			if seed%4 == 3 {
				continue // colours say nothing of the order of addresses
			}
			n, q := ask(fabric(seed), false)
			q.Classes = []netip.Prefix{q.Classes[0]}
			s, w := newSurvey(n, q), newWorker(newSurvey(n, q))
			w.enter(failure.Healthy, false)
			used := w.judge(0).usage
			s.group = lookalikes(s, func(cable int32) bool { return check.backups || used.has(cable) }, check.counts)
			if err := run(t.Context(), s); err != nil {
				t.Fatal(err)
			}
			if !maps.Equal(harmful(reported(s)), harmful(tryEach(newSurvey(n, q)))) {
				caught++
			}
		}
		if (caught == 0) != check.sound {
			t.Errorf("a check that %s is caught on %d networks", check.name, caught)
		}
	}
}
