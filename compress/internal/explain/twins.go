package explain

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"bonsai/compress/internal/abstraction"
	"bonsai/compress/internal/policy"
	"bonsai/internal/cause"
	"bonsai/internal/ir"
	"bonsai/internal/naming"
)

// A survey compares routers before any destination is fixed.
type survey struct {
	*explainer
	// kind says what a router is and what it is linked to. Its position adds the kinds of its neighbours. More
	// rounds would tell every router from every other in a network with one flaw.
	kind, position []int
	isOpaque       func(policy.Func) bool
}

func newSurvey(model cause.Model, a *abstraction.Abstraction) *survey {
	s := &survey{explainer: &explainer{Abstraction: a, configs: cause.Open(model), ungrouped: true, anyClass: true}}
	s.isOpaque = opaqueIn(a.Network)
	own := s.number(func(r *ir.Router) string {
		return fmt.Sprint(r.Format == "HOST", len(r.Files) == 0,
			slices.ContainsFunc(r.Interfaces, func(i *ir.Interface) bool {
				return !i.Loopback && slices.ContainsFunc(i.Addresses,
					func(a ir.Address) bool { return a.IsHostSubnet() })
			}),
			slices.ContainsFunc(r.VRFs, func(vrf *ir.VRF) bool { return vrf.BGP != nil }))
	})
	s.kind = s.withNeighbours(own)
	s.position = s.withNeighbours(s.kind)
	return s
}

func (s *survey) number(key func(*ir.Router) string) []int {
	numbers, out := map[string]int{}, make([]int, len(s.Net.Routers))
	for i, r := range s.Net.Routers {
		k := key(r)
		if _, known := numbers[k]; !known {
			numbers[k] = len(numbers)
		}
		out[i] = numbers[k]
	}
	return out
}

func (s *survey) withNeighbours(colour []int) []int {
	return s.number(func(r *ir.Router) string {
		var around []int
		for _, n := range s.Linked[r.Index] {
			around = append(around, colour[n])
		}
		slices.Sort(around)
		return fmt.Sprint(colour[r.Index], slices.Compact(around))
	})
}

// comparable lists the rules in which twins should agree. What a router originates names its own subnets.
func (s *survey) comparable(r *ir.Router, about ...topic) []rule {
	rules := append(settingsOf(s.explainer, r),
		rulesOf(s.Graph, r)...) // settings first, as Batfish makes policies of some
	for i, p := range rules {
		if p.isPolicy && s.isOpaque(p.function) { // equal only if written alike
			rules[i].extra, rules[i].words = fmt.Sprintf("%p", p.body), "has a part that is not modelled"
		}
	}
	return slices.DeleteFunc(rules, func(p rule) bool {
		if !slices.Contains(about, p.topic) {
			return true
		}
		if p.onPackets { // a port whose far end is down is no difference of this router
			return !p.definesRole && p.neighbour == nil &&
				!slices.ContainsFunc(p.port.Addresses, ir.Address.IsHostSubnet)
		}
		return p.isPolicy && !p.definesRole
	})
}

func (s *survey) kindOf(r *ir.Router) int {
	if r == nil {
		return -1
	}
	return s.kind[r.Index]
}

// A meaning is equal for rules that do the same towards the same kind of neighbour.
type meaning struct {
	slot, extra     string
	function, where int
}

func (s *survey) meaningOf(p rule) meaning {
	return meaning{p.slot, p.extra, int(p.function), s.kindOf(p.neighbour)}
}

// differences has one entry for each way in which a rule of one router lacks an equal at the other.
func (s *survey) differences(pair [2]*ir.Router, about ...topic) (list []Difference) {
	rules := [2][]rule{s.comparable(pair[0], about...), s.comparable(pair[1], about...)}
	listed := map[[2]meaning]bool{}
	for side := range pair {
		for _, p := range rules[side] {
			others := s.counterparts(p, rules[1-side])
			if slices.ContainsFunc(others, func(q rule) bool { return s.agree(p, q, false) }) {
				continue
			}
			var both [2]rule
			both[side] = p
			switch {
			case len(others) > 0:
				both[1-side] = others[0]
			case p.neighbour == nil && !p.onPackets && !p.isPolicy || p.definesRole:
				both[1-side] = rule{slot: p.slot, owner: pair[1-side], extra: "none", lacking: true}
			default:
				continue
			}
			key := [2]meaning{s.meaningOf(both[0]), s.meaningOf(both[1])}
			if key[0].where, key[1].where = 0, 0; !listed[key] {
				listed[key], list = true, append(list, *s.contrast(both[0], both[1]))
			}
		}
	}
	return list
}

// counterparts returns the rules of the same use that are nearest in place.
func (s *survey) counterparts(p rule, rules []rule) (found []rule) {
	for _, near := range []func(rule) bool{
		func(q rule) bool { return q.neighbour == p.neighbour },
		func(q rule) bool {
			return s.kindOf(q.neighbour) == s.kindOf(p.neighbour) && q.isInternal() == p.isInternal()
		},
		func(q rule) bool { return q.isInternal() == p.isInternal() },
		func(rule) bool { return true },
	} {
		for _, q := range rules {
			if q.slot == p.slot && near(q) {
				found = append(found, q)
			}
		}
		if len(found) > 0 {
			break
		}
	}
	return found
}

// Twins lists where the configs of two routers differ in meaning, for any destination, and reports whether the
// two have the same position in the network.
func Twins(model cause.Model, a *abstraction.Abstraction, pair [2]*ir.Router) (list []Difference, samePosition bool) {
	s := newSurvey(model, a)
	return s.differences(pair, topics...), s.position[pair[0].Index] == s.position[pair[1].Index]
}

// An Outlier is some routers that agree with each other, and not with most routers in their position.
type Outlier struct {
	Members, Usual []string
	// InPosition counts all routers in the position.
	InPosition int
	// Differences compares the first member with a usual router.
	Differences []Difference
}

// Outliers finds the odd ones out, those against the clearest majority first.
func Outliers(model cause.Model, a *abstraction.Abstraction) (outliers []Outlier) {
	s := newSurvey(model, a)
	for about, positions := range s.camps() {
		for _, camps := range positions {
			outliers = append(outliers, s.oddAmong(slices.Collect(maps.Values(camps)), topic(about))...)
		}
	}
	slices.SortStableFunc(outliers, func(a, b Outlier) int {
		return cmp.Or(len(b.Usual)*a.InPosition-len(a.Usual)*b.InPosition, cmp.Compare(a.Members[0], b.Members[0]))
	})
	return outliers
}

// camps sorts the routers, by topic and then by position, into camps that agree.
func (s *survey) camps() []map[int]map[string][]*ir.Router {
	byTopic := make([]map[int]map[string][]*ir.Router, len(topics))
	for about := range byTopic {
		byTopic[about] = map[int]map[string][]*ir.Router{}
	}
	for _, r := range s.ByName {
		rules, at := s.comparable(r, topics...), s.position[r.Index]
		for about, positions := range byTopic {
			meanings := map[meaning]bool{}
			for _, p := range rules {
				if p.topic == topic(about) {
					meanings[s.meaningOf(p)] = true
				}
			}
			if positions[at] == nil {
				positions[at] = map[string][]*ir.Router{}
			}
			camp := fmt.Sprint(meanings) // a map prints in the order of its keys
			positions[at][camp] = append(positions[at][camp], r)
		}
	}
	return byTopic
}

// oddAmong takes the routers of one position, in camps that agree. A camp is odd if the largest is at least twice
// its size, since two large ones are two designs; and two routers that agree are no rule.
func (s *survey) oddAmong(camps [][]*ir.Router, about topic) (outliers []Outlier) {
	slices.SortFunc(camps, func(a, b []*ir.Router) int {
		return cmp.Or(len(b)-len(a), cmp.Compare(a[0].Name, b[0].Name))
	})
	usual := camps[0]
	if len(camps) == 1 || len(usual) < 3 || len(camps[1]) == len(usual) {
		return nil
	}
	for _, camp := range camps[1:] {
		if 2*len(camp) > len(usual) || hasAnotherJob(camp, usual) {
			continue
		}
		twin := slices.MaxFunc(usual, func(a, b *ir.Router) int { return s.shared(camp[0], a) - s.shared(camp[0], b) })
		if list := s.differences([2]*ir.Router{camp[0], twin}, about); len(list) > 0 {
			outliers = append(outliers, Outlier{namesOf(camp), namesOf(usual), len(slices.Concat(camps...)), list})
		}
	}
	return outliers
}

// hasAnotherJob holds for several routers that are named unlike all the usual ones, as spines are beside leaves.
func hasAnotherJob(camp, usual []*ir.Router) bool {
	stems := map[string]bool{}
	for _, r := range usual {
		stems[naming.Stem(r.Name)] = true
	}
	return len(camp) > 1 && !slices.ContainsFunc(camp, func(r *ir.Router) bool { return stems[naming.Stem(r.Name)] })
}

// shared counts the neighbours that two routers have in common.
func (s *survey) shared(a, b *ir.Router) (n int) {
	for _, neighbour := range s.Linked[a.Index] {
		if _, found := slices.BinarySearch(s.Linked[b.Index], neighbour); found {
			n++
		}
	}
	return n
}

func namesOf(routers []*ir.Router) (names []string) {
	for _, r := range routers {
		names = append(names, r.Name)
	}
	return names
}
