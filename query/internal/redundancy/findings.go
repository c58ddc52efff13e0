package redundancy

import (
	"cmp"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"bonsai/internal/cause"
	"bonsai/internal/failure"
	"bonsai/internal/forwarding"
	"bonsai/query/internal/addrs"
)

// A Row is some sources that any one of some failures harms, for some destinations.
type Row struct {
	Destinations []netip.Prefix
	Sources      []string
	Failures     [][]string
	// Sample is the address that was traced.
	Sample netip.Addr
	Harm   failure.Harm
	CutOff bool
	Ends   failure.Ends
	// Packet is set unless the most ordinary one is harmed.
	Packet *forwarding.Header
	// Count is the number of cases that it stands for, if those are not listed.
	Count     int64
	Confirmed bool
	// Outside is true if no config can prevent it. It is then in no [Group].
	Outside bool
}

// findings lists the entries with effects. A source that several kinds of packet fail for is left with the first.
func (s *Study) findings() (found []*Entry) {
	for _, e := range s.Entries {
		probes, once := s.Survey.Probes(e.Class), *e
		once.Effects = nil
		for _, x := range e.Effects {
			for _, earlier := range once.Effects {
				if probes[earlier.Probe].DstIP == probes[x.Probe].DstIP && earlier.Harm == x.Harm {
					x.Sources = failure.Without(x.Sources, earlier.Sources)
				}
			}
			if len(x.Sources) > 0 {
				once.Effects = append(once.Effects, x)
			}
		}
		if once.Effects != nil {
			found = append(found, &once)
		}
	}
	return found
}

func (s *Study) rowOf(e *Entry, c failure.Case, x failure.Effect, probes []failure.Probe) Row {
	probe := probes[x.Probe]
	row := Row{Destinations: probe.Destinations, Failures: [][]string{s.Names(c.Failed)}, Harm: x.Harm,
		Sample: probe.DstIP, CutOff: x.CutOff, Ends: x.Ends, Confirmed: e.Confirmed, Outside: s.isOutside(c.Failed, x)}
	for _, source := range x.Sources {
		row.Sources = append(row.Sources, s.SourceName(source))
	}
	if x.Probe > 0 && probes[x.Probe-1].DstIP == probe.DstIP {
		row.Packet = &probe.Header
	}
	if c.Count > 1 {
		row.Count = c.Count
	}
	return row
}

// Rows lists every finding if they are no more than limit, and else one of each set that is alike.
func (s *Study) Rows(limit int64) (rows []Row, complete bool) {
	found, total := s.findings(), int64(0)
	for _, e := range found {
		total += e.Count
	}
	complete = total <= limit || total == int64(len(found))
	index, seen, probes := map[string]int{}, map[caseKey]bool{}, map[int32][]failure.Probe{}
	for _, e := range found {
		alike := []failure.Case{e.Case}
		if complete {
			alike = s.Survey.Alike(e.Case, int(2*limit))
		}
		for _, c := range alike {
			if seen[caseKey{c.Class, c.Failed}] {
				continue
			}
			if seen[caseKey{c.Class, c.Failed}] = true; probes[c.Class] == nil {
				probes[c.Class] = s.Survey.Probes(c.Class)
			}
			for _, x := range c.Effects {
				key := fmt.Sprint(c.Class, x.Probe, x.Harm, x.CutOff, x.Sources, c.Count, s.isOutside(c.Failed, x))
				if i, known := index[key]; known && c.Count == 1 {
					rows[i].Failures, rows[i].Ends = append(rows[i].Failures, s.Names(c.Failed)), rows[i].Ends|x.Ends
					rows[i].Confirmed = rows[i].Confirmed && e.Confirmed
				} else {
					index[key], rows = len(rows), append(rows, s.rowOf(e, c, x, probes[c.Class]))
				}
			}
		}
	}
	return joinDestinations(append(rows, s.unsureRows()...)), complete
}

// unsureRows has one for each class of which some cases are neither covered nor listed. It names no failure.
func (s *Study) unsureRows() (rows []Row) {
	for class := range int32(s.Survey.Result().Classes) {
		if _, refuted := s.Refuted[class]; !refuted && !slices.Contains(s.Survey.Result().Partial, class) {
			continue
		}
		row := Row{Harm: failure.Undecided, Failures: [][]string{{}}, Destinations: s.Destinations(class)}
		for source := range int32(len(s.Question.Sources)) {
			row.Sources = append(row.Sources, s.SourceName(source))
		}
		rows = append(rows, row)
	}
	return rows
}

// Destinations lists the addresses of a class, and of those that its results were carried to.
func (s *Study) Destinations(class int32) (blocks []netip.Prefix) {
	for _, peer := range s.Survey.Peers(class) {
		blocks = append(blocks, s.Survey.Destinations(peer)...)
	}
	return addrs.Union(blocks)
}

func compareFailures(a, b []string) int {
	return cmp.Or(cmp.Compare(len(a), len(b)), slices.Compare(a, b))
}

func joinDestinations(all []Row) (rows []Row) {
	index := map[string]int{}
	for _, row := range all {
		slices.SortFunc(row.Failures, compareFailures)
		key := fmt.Sprint(row.Sources, row.Failures, row.Harm, row.CutOff, row.Packet, row.Count)
		if i, known := index[key]; known {
			rows[i].Destinations = slices.Concat(rows[i].Destinations, row.Destinations)
			rows[i].Ends, rows[i].Confirmed = rows[i].Ends|row.Ends, rows[i].Confirmed && row.Confirmed
		} else {
			index[key], rows = len(rows), append(rows, row)
		}
	}
	for i := range rows {
		rows[i].Destinations = addrs.Union(rows[i].Destinations)
	}
	slices.SortStableFunc(rows, func(a, b Row) int {
		return a.Destinations[0].Addr().Compare(b.Destinations[0].Addr())
	})
	return rows
}

// A Group is the findings of one cause.
type Group struct {
	// Example is the one with the fewest things down, and then the fewest sources, and then to hosts.
	Example Row
	Causes  []cause.Cause
	// Doubt says why it is undecided, if it is.
	Doubt string
	// Failures has each set that is down in some finding, up to a limit. More is true if that was reached.
	Failures [][]string
	More     bool
	// Prefixes are those of the classes that are harmed.
	Prefixes []netip.Prefix
	// Down counts the elements that are down in the example.
	Down int
	// Confirmed is true if Batfish bore out some finding.
	Confirmed bool

	failed  map[failure.Set]bool
	classes map[int32]bool
}

// Limits on the effects whose causes are looked for, and on the failures that a group lists.
const (
	maxExplained = 1 << 11
	maxListed    = 1 << 15
)

// Groups sorts the findings by cause: backups that do not work first, then what is open, then the loss of a last cable.
func (s *Study) Groups() []*Group {
	var groups []*Group
	index, configs, explained := map[string]*Group{}, cause.Open(s.Model), 0
	found := s.findings()
	for n, e := range found {
		s.report("Find the causes", n, len(found))
		probes, alike := s.Survey.Probes(e.Class), s.Survey.AlikeFailures(e.Case, maxListed)
		known := map[string][]cause.Cause{}
		for _, x := range e.Effects {
			row, same := s.rowOf(e, e.Case, x, probes), fmt.Sprint(x.Sources, x.Ends, probes[x.Probe].DstPort)
			if row.Outside {
				continue
			}
			causes, isKnown := known[same]
			if isBroken := !x.CutOff && x.Harm <= failure.Looping; isBroken && !isKnown && explained < maxExplained {
				causes, explained = s.Survey.Causes(configs, e.Case, x), explained+1
				known[same] = causes
			}
			key := s.groupKey(e, x, causes)
			if index[key] == nil {
				index[key] = &Group{failed: map[failure.Set]bool{}, classes: map[int32]bool{}}
				groups = append(groups, index[key])
			}
			index[key].add(e, row, causes, alike)
		}
	}
	for _, g := range groups {
		g.finish(s)
	}
	slices.SortStableFunc(groups, func(a, b *Group) int {
		return cmp.Or(cmp.Compare(a.urgency(), b.urgency()), cmp.Compare(a.Down, b.Down))
	})
	return groups
}

var numbers = regexp.MustCompile(`\d+`)

// groupKey takes the same line on several routers for one cause, and routers that are named alike for one kind.
func (s *Study) groupKey(e *Entry, x failure.Effect, causes []cause.Cause) string {
	words := []string{fmt.Sprint(x.Harm, x.CutOff, len(e.Failed.Elements()))}
	switch {
	case x.Harm == failure.Undecided:
		feature, _, _ := strings.Cut(e.Doubt, ":")
		return feature
	case x.CutOff:
		for _, name := range s.Names(e.Failed) {
			router, _, isPort := strings.Cut(name, "[")
			words = append(words, fmt.Sprint(numbers.ReplaceAllString(router, ""), isPort))
		}
	case causes == nil:
		words = append(words, (x.Ends &^ failure.Arrives).Names()...)
	}
	for _, c := range causes {
		words = append(words, c.Kind+numbers.ReplaceAllString(c.Detail, ""))
	}
	slices.Sort(words[1:])
	return strings.Join(slices.Compact(words), "\n")
}

func (g *Group) add(e *Entry, row Row, causes []cause.Cause, alike []failure.Set) {
	size := len(e.Failed.Elements())
	if len(g.classes) == 0 || cmp.Or(size-g.Down, len(row.Sources)-len(g.Example.Sources),
		min(len(g.Example.Destinations), 2)-min(len(row.Destinations), 2)) < 0 {
		g.Example, g.Down, g.Causes, g.Doubt = row, size, causes, e.Doubt
	}
	g.Confirmed = g.Confirmed || e.Confirmed
	g.classes[e.Class] = true
	for _, failed := range alike {
		g.More = g.More || len(g.failed) == maxListed
		if !g.More {
			g.failed[failed] = true
		}
	}
	g.More = g.More || len(alike) == maxListed
}

func (g *Group) finish(s *Study) {
	for failed := range g.failed {
		g.Failures = append(g.Failures, s.Names(failed))
	}
	slices.SortFunc(g.Failures, compareFailures)
	for class := range g.classes {
		for _, peer := range s.Survey.Peers(class) {
			g.Prefixes = append(g.Prefixes, s.Survey.Prefix(peer))
		}
	}
	// The default route comes last.
	slices.SortFunc(g.Prefixes, func(a, b netip.Prefix) int {
		return cmp.Or(min(b.Bits(), 1)-min(a.Bits(), 1), a.Compare(b))
	})
	g.Prefixes = slices.Compact(g.Prefixes)
}

func (g *Group) urgency() int {
	switch harm := g.Example.Harm; {
	case g.Example.CutOff:
		return 2
	case harm == failure.Tied, harm == failure.Undecided:
		return 1
	}
	return 0
}
