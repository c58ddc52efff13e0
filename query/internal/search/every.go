package search

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"sync"

	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/pool"
)

// An Explorer finds the paths of every packet, by tracing one for each way through the rules that they meet.
// It traces an ordinary packet, looks up the ACLs, NAT rules and policy routing on its paths, traces the packets
// that those treat otherwise, and so on until no path meets a new rule. It is safe for concurrent use.
type Explorer struct {
	*pool.Pool

	traces sync.Map // by traceKey, a func() (Reply, error)

	mu   sync.Mutex
	gaps []Gap
}

// A Leg is a unit of a network, in which each packet is traced from the same starts.
type Leg struct {
	*plan.Unit
	Starts []string
}

// A Watch holds, for each leg, the starts of one source. Its packets are told apart by the rules on all their paths.
type Watch [][]string

// A Traced is one packet, with each leg's reply.
type Traced []Reply

// An Exploration is a set of packets that stand for all.
type Exploration struct {
	Packets []Traced
	// Cut is true if there were too many ways through the rules to trace them all.
	Cut bool
	// Steered is true if a packet met policy routing, or NAT that changes its destination.
	Steered bool
	// Doubts are the rules behind which other packets may go unseen.
	Doubts []Doubt
}

// A Doubt is a rule that was not understood.
type Doubt struct {
	Router, Rule string
	// Steers is true if the rule may choose a packet's way, and not only drop it.
	Steers bool
	// Shared is true if the same source's packets meet it in another leg too.
	Shared bool
}

// MaxPackets bounds the packets that are traced for one destination.
const MaxPackets = 128

// Incomplete says why some packets may have gone unseen, counting the doubts that matter. It is empty if none has.
func (x *Exploration) Incomplete(matters func(Doubt) bool) string {
	if x.Cut {
		return "the rules on the way tell too many kinds of packet apart"
	}
	if i := slices.IndexFunc(x.Doubts, matters); i >= 0 {
		return fmt.Sprintf("a rule at %s is not modelled: %s", x.Doubts[i].Router, x.Doubts[i].Rule)
	}
	return ""
}

// Where returns the flows of the first leg for which wanted holds.
func (x *Exploration) Where(wanted func(trace.Flow) bool) Reply {
	chosen := Reply{}
	for _, traced := range x.Packets {
		for start, flows := range traced[0] {
			for _, flow := range flows {
				if wanted(flow) {
					chosen[start] = append(chosen[start], flow)
				}
			}
		}
	}
	return chosen
}

// From explores some packets of one unit, from each of the starts.
func (e *Explorer) From(ctx context.Context, u *plan.Unit, starts []string, h trace.Headers) (*Exploration, error) {
	var watches []Watch
	for _, start := range starts {
		watches = append(watches, Watch{{start}})
	}
	return e.Explore(ctx, []Leg{{u, starts}}, watches, h.To(u.Asked()))
}

// Explore looks at the packets in a range. Its destinations count for the legs that are mixed.
func (e *Explorer) Explore(
	ctx context.Context, legs []Leg, watches []Watch, within forwarding.Range,
) (*Exploration, error) {
	model, result := legs[0].Classes.Forwarding, &Exploration{}
	queue, all := model.Cover(nil, within, MaxPackets)
	result.Cut = !all
	seen := slices.Clone(queue)
	met := make([]rulesMet, len(watches))
	for len(queue) > 0 {
		first := len(result.Packets)
		for _, header := range queue {
			traced, err := e.Trace(ctx, legs, trace.Exactly(header), header.DstIP)
			if err != nil {
				return nil, err
			}
			result.Packets = append(result.Packets, traced)
		}
		queue = nil
		covered := map[string]bool{} // most sources meet the same rules
		for i, w := range watches {
			if !met[i].learn(legs, w, result.Packets[first:]) {
				continue
			}
			key := fmt.Sprintf("%#v", met[i].tests)
			if covered[key] {
				continue
			}
			covered[key] = true
			headers, all := model.Cover(met[i].tests, within, MaxPackets)
			result.Cut = result.Cut || !all
			for _, h := range headers {
				switch {
				case slices.Contains(seen, h):
				case len(seen) == MaxPackets:
					result.Cut = true
				default:
					seen, queue = append(seen, h), append(queue, h)
				}
			}
		}
	}
	for _, m := range met {
		result.Steered = result.Steered || slices.ContainsFunc(m.at, func(r routerRules) bool { return r.Steers })
		for _, doubt := range m.doubts() {
			if !slices.Contains(result.Doubts, doubt) {
				result.Doubts = append(result.Doubts, doubt)
			}
		}
	}
	return result, nil
}

type traceKey struct {
	where    *plan.Snapshot
	question string
}

// Trace follows one packet in each leg: to dst if the leg is mixed, otherwise to the lead's address. It puts no
// question twice, so the replies are shared, and must not be changed.
func (e *Explorer) Trace(ctx context.Context, legs []Leg, headers trace.Headers, dst netip.Addr) (Traced, error) {
	traced := make(Traced, len(legs))
	for i, leg := range legs {
		to := addrs.Example(leg.Asked())
		if leg.Mixed() {
			to = dst
		}
		key := traceKey{leg.Where, string(trace.Traceroute(leg.Starts, headers, to))}
		once, _ := e.traces.LoadOrStore(key, sync.OnceValues(func() (Reply, error) {
			flows, err := TraceFrom(ctx, e.Pool, leg.Where, leg.Starts, headers, to)
			if err != nil {
				return nil, err
			}
			reply := replyOf(flows)
			return reply, checkStarts(leg.Unit, leg.Starts, reply)
		}))
		var err error
		traced[i], err = once.(func() (Reply, error))()
		if err != nil {
			return nil, err
		}
	}
	return traced, nil
}

// rulesMet gathers the rules on one source's paths.
type rulesMet struct {
	tests     []forwarding.Test
	crossings map[legCrossing]bool
	at        []routerRules // those that steer or are not understood, in the order met
}

type legCrossing struct {
	leg int
	trace.Crossing
}

type routerRules struct {
	legCrossing
	forwarding.Rules
}

// learn reports whether the packets met a new test.
func (m *rulesMet) learn(legs []Leg, w Watch, packets []Traced) bool {
	if m.crossings == nil {
		m.crossings = map[legCrossing]bool{}
	}
	known := len(m.tests)
	for _, traced := range packets {
		for i, leg := range legs {
			for _, start := range w[i] {
				for _, flow := range traced[i][start] {
					for _, c := range flow.Crossings {
						m.add(leg, legCrossing{i, c})
					}
				}
			}
		}
	}
	return len(m.tests) > known
}

func (m *rulesMet) add(leg Leg, c legCrossing) {
	if m.crossings[c] {
		return
	}
	m.crossings[c] = true
	rules := RulesAt(leg.Classes, c.Crossing, leg.Typical(leg.Asked()))
	if rules.Unknown != "" || rules.Steers {
		m.at = append(m.at, routerRules{c, rules})
	}
	for _, test := range rules.Tests {
		if !slices.Contains(m.tests, test) {
			m.tests = append(m.tests, test)
		}
	}
}

func (m *rulesMet) doubts() (doubts []Doubt) {
	for _, r := range m.at {
		if r.Unknown != "" {
			shared := slices.ContainsFunc(m.at, func(o routerRules) bool {
				return o.leg != r.leg && o.Router == r.Router && o.Unknown == r.Unknown
			})
			doubts = append(doubts, Doubt{r.Router, r.Unknown, r.Steers, shared})
		}
	}
	return doubts
}

// RulesAt returns the rules of a crossing, for a packet that set out for dst.
func RulesAt(classes *plan.Classes, c trace.Crossing, dst netip.Addr) forwarding.Rules {
	port := func(name string) *ir.Interface {
		if router := classes.Topology.ByName[c.Router]; router != nil {
			if i := slices.IndexFunc(router.Interfaces, func(i *ir.Interface) bool { return i.Name == name }); i >= 0 {
				return router.Interfaces[i]
			}
		}
		return nil
	}
	var rules forwarding.Rules
	for _, fixed := range slices.Compact(c.Translated[:]) {
		fixed.DstIP = cmp.Or(fixed.DstIP, dst)
		seen := classes.Forwarding.Rules(port(c.In), port(c.Out), fixed)
		seen.Tests = append(rules.Tests, seen.Tests...)
		rules = seen
	}
	return rules
}
