package explain

import (
	"fmt"

	"bonsai/internal/ir"
)

// igpSettings lists those of a VRF's OSPF, IS-IS and EIGRP processes, and of their links.
func igpSettings(vrf *ir.VRF) (rules []rule) {
	if p := vrf.ISIS; p != nil {
		words := "runs " + levelsText(p.Levels[ir.Level1], p.Levels[ir.Level2])
		if p.Overloaded {
			words += ", and is overloaded"
		}
		rules = append(rules, rule{slot: "IS-IS", extra: words, words: words,
			mentions: saying("overload", "set-overload-bit", "is-type", "level 1 disable", "level 2 disable")})
	}
	for _, p := range vrf.EIGRP {
		words := fmt.Sprint("has AS ", p.AS)
		rules = append(rules, rule{slot: "EIGRP", extra: words, words: words,
			mentions: saying(fmt.Sprint("router eigrp ", p.AS), fmt.Sprint("autonomous-system ", p.AS))})
	}
	for _, i := range vrf.Interfaces {
		if i.Active && len(i.Neighbours) > 0 {
			rules = append(rules, linkMetrics(i)...)
		}
	}
	return rules
}

func levelsText(first, second bool) string {
	switch {
	case first && second:
		return "levels 1 and 2"
	case first:
		return "level 1 only"
	}
	return "level 2 only"
}

// picosecondsPerDelay is the unit in which EIGRP's delay is configured: ten microseconds.
const picosecondsPerDelay = 10_000_000

func linkMetrics(i *ir.Interface) (rules []rule) {
	add := func(slot string, speaks bool, words string, phrases ...string) {
		if !speaks {
			words, phrases = "is passive", []string{"passive"}
		}
		rules = append(rules, rule{slot: slot, topic: metrics, extra: words, words: words, port: i,
			neighbour: i.Neighbours[0].Router, mentions: onPort(i, phrases...)})
	}
	if o := i.OSPF; o != nil && o.Enabled {
		add("OSPF", !o.Passive, fmt.Sprint("has cost ", o.Cost),
			fmt.Sprint("cost ", o.Cost), fmt.Sprint("metric ", o.Cost))
	}
	if p := i.VRF.ISIS; p != nil && p.Circuits[i] != nil {
		for n, level := range p.Circuits[i] {
			if level.Enabled {
				add(fmt.Sprint("IS-IS level ", n+1), level.Active, fmt.Sprint("has metric ", level.Cost),
					fmt.Sprint("metric ", level.Cost))
			}
		}
	}
	for _, p := range i.VRF.EIGRP {
		if e := p.Interfaces[i]; e != nil {
			delay := e.Delay / picosecondsPerDelay
			add("EIGRP link", e.Speaks, fmt.Sprintf("has delay %d and bandwidth %d", delay, e.Bandwidth),
				fmt.Sprint("delay ", delay), fmt.Sprint("bandwidth ", e.Bandwidth))
		}
	}
	return rules
}
