package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"
)

// A tally prints results as they come, and sums them up.
type tally struct {
	out            io.Writer
	verbose, reach bool

	mu                                                    sync.Mutex
	networks, unsettled                                   int
	destinations, wrong, excused, whole                   int
	smaller, routers, kept                                int
	reachWrong, warned, open, sources, viaFull, questions int
	causes                                                map[string]int // of keeping the whole network
}

func (t *tally) add(r result) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.networks++
	if r.verdicts == nil {
		t.unsettled++
		fmt.Fprintf(t.out, "%s: left out, as Batfish cannot settle its routing or trace its packets\n", r.name)
		return
	}
	var sizes, faults strings.Builder
	for _, v := range r.verdicts {
		fmt.Fprintf(&sizes, " %d%s", len(v.slice.Kept), t.count(v, r.routers))
		if v.wrong != nil {
			fmt.Fprintf(&faults, "  WRONG %s --dst %s: %v\n", r.dir, v.dst, v.wrong)
		}
		if v.reachWrong != nil {
			t.reachWrong++
			fmt.Fprintf(&faults, "  WRONG REACH %s --dst %s: %v\n", r.dir, v.dst, v.reachWrong)
		}
	}
	for _, warning := range r.reached.warnings {
		fmt.Fprintf(&faults, "  WARNED %s: %s\n", r.dir, warning)
	}
	t.warned += min(1, len(r.reached.warnings))
	t.sources, t.open = t.sources+r.reached.sources, t.open+r.reached.open
	t.questions += r.reached.questions
	if r.reached.viaFull {
		t.viaFull++
	}
	if t.verbose || faults.Len() > 0 {
		fmt.Fprintf(t.out, "%s: %d routers ->%s  %s\n%s", r.name, r.routers, &sizes, r.story, &faults)
	}
}

// count adds a verdict, and returns its marks: W for a fallback to the whole network, T for a decisive tie.
func (t *tally) count(v *verdict, routers int) (marks string) {
	t.destinations++
	t.routers += routers
	t.kept += len(v.slice.Kept)
	if len(v.slice.Kept) < routers {
		t.smaller++
	}
	for _, reason := range v.slice.Unmerged {
		if reason.Whole {
			t.whole++
			t.causes[reason.Feature]++
			marks = "W"
			break
		}
	}
	if v.wrong != nil {
		t.wrong++
	} else if v.excused() {
		t.excused++
		marks += "T"
	}
	return marks
}

func (t *tally) report() error {
	fmt.Fprintf(t.out, "%d networks, %d left out; %d destinations: %d right, %d wrong, %d excused by a decisive tie\n",
		t.networks, t.unsettled, t.destinations, t.destinations-t.wrong-t.excused, t.wrong, t.excused)
	each := float64(max(1, t.destinations))
	fmt.Fprintf(t.out,
		"mean size %.1f routers of %.1f; %d slices are smaller than their network; %d fall back to the whole of it\n",
		float64(t.kept)/each, float64(t.routers)/each, t.smaller, t.whole)
	commonFirst := func(a, b string) int { return cmp.Or(t.causes[b]-t.causes[a], cmp.Compare(a, b)) }
	for _, cause := range slices.SortedFunc(maps.Keys(t.causes), commonFirst) {
		fmt.Fprintf(t.out, "%6d  %s\n", t.causes[cause], cause)
	}
	if t.reach {
		fmt.Fprintf(t.out, "reach: %d destinations right, %d wrong; %d answers for a source, %d of them open\n",
			t.destinations-t.reachWrong, t.reachWrong, t.sources, t.open)
		fmt.Fprintf(t.out, "reach: %d networks drew a warning, and %d needed the full network; %d questions\n",
			t.warned, t.viaFull, t.questions)
	}
	if t.wrong+t.reachWrong+t.warned > 0 {
		return errWrong
	}
	return nil
}
