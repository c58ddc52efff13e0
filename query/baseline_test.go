package query

import "testing"

func TestABaselineAcceptsNoMoreThanItKnows(t *testing.T) {
	finding := func(edit func(*Finding, *Cause)) Finding {
		f := Finding{Kind: BlackHole, Destinations: blocks("10.0.0.0/24"), Sources: []string{"a"}}
		f.Causes = []Cause{{Kind: "policy", Router: "a", Structure: "route-map IN", Neighbours: []string{"b"}, Line: 7}}
		edit(&f, &f.Causes[0])
		return f
	}
	baseline := BaselineOf([]Finding{finding(func(*Finding, *Cause) {})})
	for name, c := range map[string]struct {
		edit   func(*Finding, *Cause)
		passes bool
	}{
		"the line moved":    {func(_ *Finding, c *Cause) { c.Line, c.File = 9, "other.cfg" }, true},
		"a new source":      {func(f *Finding, _ *Cause) { f.Sources = []string{"a", "z"} }, true},
		"fewer addresses":   {func(f *Finding, _ *Cause) { f.Destinations = blocks("10.0.0.0/25") }, true},
		"more addresses":    {func(f *Finding, _ *Cause) { f.Destinations = blocks("10.0.0.0/23") }, false},
		"another kind":      {func(f *Finding, _ *Cause) { f.Kind = Loop }, false},
		"another router":    {func(_ *Finding, c *Cause) { c.Router = "z" }, false},
		"another structure": {func(_ *Finding, c *Cause) { c.Structure = "route-map OUT" }, false},
		"a new neighbour":   {func(_ *Finding, c *Cause) { c.Neighbours = []string{"b", "z"} }, false},
		"a second cause":    {func(f *Finding, _ *Cause) { f.Causes = append(f.Causes, Cause{Router: "z"}) }, false},
	} {
		report := Report{Findings: []Finding{finding(c.edit)}}
		if report.Judge(CheckRequest{Baseline: baseline}); report.Passed != c.passes {
			t.Errorf("%s: passed is %v", name, report.Passed)
		}
	}

	report := Report{Findings: []Finding{{Kind: Oscillation, At: []string{"a"}}}}
	if report.Judge(CheckRequest{Baseline: BaselineOf(report.Findings)}); report.Passed {
		t.Error("routing that never settles was accepted")
	}
}
