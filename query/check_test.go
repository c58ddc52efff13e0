package query

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"bonsai/internal/pathreplay"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
	"bonsai/vi"
)

func TestCheckFindsEachFault(t *testing.T) { testCheck(t, replayed) }

func testCheck(t *testing.T, serve batfishFor) {
	for name, want := range map[string][]string{
		"fattree-4": nil,
		"odd-static-loop": {
			"loop [10.0.0.0/24] at [agg-3-1 tor-3-0] from [agg-3-1 tor-3-0 tor-3-1]",
			"multipath-inconsistency [10.0.0.0/24] at [agg-3-1 tor-3-0] from [tor-3-1]",
		},
		"odd-null-more-specific": {"black-hole [10.0.0.1/32 10.0.0.2/31 10.0.0.4/30] at [tor-0-1] from [tor-0-1]"},
		"odd-acl-one-link":       {"multipath-inconsistency [10.0.0.0/24] at [core-3] from [agg-2-1 tor-2-0 tor-2-1]"},
	} {
		eachWay(t, serve, name, func(t *testing.T, model *vi.Model, options Options) {
			report := must(Check(t.Context(), model, CheckRequest{}, options))
			var got []string
			for _, f := range report.Findings {
				got = append(got, fmt.Sprint(f.Kind, " ", f.Destinations, " at ", f.At, " from ", f.Sources))
				fails := func(o Outcome) bool { return slices.Contains(trace.Failure, o.Disposition) }
				if e := f.Example; !addrs.Contains(f.Destinations, e.DstIP) || !slices.Contains(f.Sources, e.Source) ||
					!slices.ContainsFunc(e.Outcomes, fails) {
					t.Errorf("the example %+v does not show the %s", e, f.Kind)
				}
			}
			if !slices.Equal(got, want) || report.Passed != (want == nil) {
				t.Errorf("passed is %v, with\n%s\nwant\n%s", report.Passed, strings.Join(got, "\n"), strings.Join(want, "\n"))
			}
		})
	}
}

func TestCheckLooksOnlyAtItsDestinations(t *testing.T) {
	report := must(Check(t.Context(), fixture("odd-static-loop"), CheckRequest{Destinations: blocks("10.0.1.0/24")}, replayed(t, "odd-static-loop")))
	if !report.Passed || report.Work.Classes != 1 {
		t.Errorf("got %+v", report)
	}
}

func TestUnannouncedAddressesFailNothingUnlessAsked(t *testing.T) {
	const loopbacks = 20
	spans := pathreplay.Load(t, "fattree-4")
	for _, span := range spans {
		for source, found := range span.Paths {
			if blocks("192.168.0.0/24")[0].Contains(span.First) && found[0].Disposition == trace.Accepted {
				span.Paths[source] = []paths.Path{{Disposition: trace.Loop, Hops: []string{source, source}}}
			}
		}
	}
	_, options := replayingSpans(t, spans)
	if report := must(Check(t.Context(), fixture("fattree-4"), CheckRequest{}, options)); !report.Passed || report.Unannounced != loopbacks {
		t.Errorf("passed is %v, with %d findings apart", report.Passed, report.Unannounced)
	}
	report := must(Check(t.Context(), fixture("fattree-4"), CheckRequest{Unannounced: true}, options))
	at := plan.Selection{}
	for _, f := range report.Findings {
		at.Add(f.At)
	}
	if report.Passed || len(report.Findings) != loopbacks || len(at) != loopbacks || report.Unannounced != 0 {
		t.Errorf("passed is %v, with %d findings at %v", report.Passed, len(report.Findings), at.Names())
	}
}

func TestAnOpenAnswerNeverPassesSilently(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	short := []Statement{{From: []string{"^(tor-1-0|b-0)$"}, To: blocks("10.0.0.1"), Within: 9}}
	for _, name := range []string{"odd-tie-decides", "gadget-3"} {
		for _, request := range []CheckRequest{{Policy: short}, {Policy: short, PolicyOnly: true}, {Policy: short, AllowOpen: true}} {
			report := must(Check(t.Context(), fixture(name), request, replayed(t, name)))
			if v := report.Verdicts[0]; report.Passed != request.AllowOpen || len(report.Open) == 0 || len(report.Open[0].Reasons) == 0 || v.Status != Holds || !v.Either {
				t.Errorf("%s, %+v: got %+v", name, request, report)
			}
		}
	}
}

func TestADecisiveTieFailsAndNamesWhatOneWayMeets(t *testing.T) {
	report := must(Check(t.Context(), fixture("odd-tie-decides"), CheckRequest{}, replayed(t, "odd-tie-decides")))
	if report.Passed || len(report.Open) == 0 {
		t.Fatal("a decisive tie passed")
	}
	if c := report.Open[0].Causes; len(c) != 1 || c[0].Router != "agg-0-1" || !strings.Contains(c[0].Detail, "ACL A0") {
		t.Errorf("the causes are %+v", c)
	}
}

func TestASplitGroupIsHarmlessOnlyIfEveryMemberDelivers(t *testing.T) {
	report := must(Check(t.Context(), fixture("gadget-3"), CheckRequest{}, replayed(t, "gadget-3")))
	if !report.Passed || len(report.Open) != 1 || !report.Open[0].Harmless {
		t.Errorf("got %+v", report)
	}

	// An ACL on the long way round is no finding, but whom it stops is open.
	spans := pathreplay.Load(t, "gadget-3")
	for _, span := range spans {
		for source, found := range span.Paths {
			if len(found[0].Hops) == 4 {
				span.Paths[source] = []paths.Path{{Disposition: trace.DeniedOut, Hops: []string{source}}}
			}
		}
	}
	_, options := replayingSpans(t, spans)
	report = must(Check(t.Context(), fixture("gadget-3"), CheckRequest{}, options))
	if report.Passed || len(report.Findings) > 0 || len(report.Open) != 1 || report.Open[0].Harmless {
		t.Errorf("got %+v", report)
	}
}

func TestPolicyVerdicts(t *testing.T) { testPolicy(t, replayed) }

func testPolicy(t *testing.T, serve batfishFor) {
	for name, verdicts := range map[string]map[string]string{
		"fattree-4": {
			`{to: 10.0.0.0/21, expect: reachable}`:                    "holds []",
			`{from: ^core-, to: 192.168.0.1, expect: reachable}`:      "violated [core-1 core-2 core-3]",
			`{to: 8.8.8.8, expect: isolated}`:                         "holds []",
			`{to: 172.16.0.0, expect: isolated}`:                      "violated [agg-0-0 tor-0-0]",
			`{to: 10.0.0.0/21, within: 5}`:                            "holds []",
			`{from: "^tor-[01]", to: 10.0.1.0/24, within: 4}`:         "violated [tor-1-0 tor-1-1]",
			`{from: "^tor-[123]", to: 10.0.0.0/23, through: ^core-}`:  "holds []",
			`{from: ^tor-, to: 10.0.0.5, through: ^core-}`:            "violated [tor-0-0 tor-0-1]",
			`{from: tor-3-1, to: 10.0.0.5, through: "core-[012]"}`:    "violated [tor-3-1]",
			`{from: "^(agg|core)", to: 10.0.0.1, through: [tor-0-0]}`: "holds []",
		},
		"odd-acl-one-link": {
			`{to: 10.0.0.0/21, expect: reachable}`:                  "violated [agg-2-1 tor-2-0 tor-2-1]",
			`{from: ^tor-3, to: 10.0.0.0/21, expect: reachable}`:    "holds []",
			`{from: tor-2-0, to: 10.0.0.0/24, expect: isolated}`:    "violated [tor-2-0]",
			`{from: tor-2-0, to: 10.0.0.0/24, port: 23, within: 9}`: "violated [tor-2-0]",
		},
	} {
		eachWay(t, serve, name, func(t *testing.T, model *vi.Model, options Options) {
			// Waypoints change the slices, so each such statement is also checked alone.
			batches := [][]string{keys(verdicts)}
			for _, text := range keys(verdicts) {
				if strings.Contains(text, "through") && options.Via == Slices {
					batches = append(batches, []string{text})
				}
			}
			for _, batch := range batches {
				policy := must(ParsePolicy([]byte("[" + strings.Join(batch, ",") + "]")))
				report := must(Check(t.Context(), model, CheckRequest{Policy: policy, PolicyOnly: true}, options))
				for i, v := range report.Verdicts {
					if got := fmt.Sprint(v.Status, " ", v.Sources); got != verdicts[batch[i]] || (v.Example != nil) != (v.Status == Violated) {
						t.Errorf("%s: got %s with the example %v, want %s", batch[i], got, v.Example, verdicts[batch[i]])
					}
				}
				if held := len(batch) == 1 && verdicts[batch[0]] == "holds []"; report.Passed != held || len(report.Verdicts) != len(batch) {
					t.Errorf("%s: passed is %v, with %d verdicts", batch, report.Passed, len(report.Verdicts))
				}
			}
		})
	}
}

func TestAStatementAboutNobodyIsAnError(t *testing.T) {
	for want, s := range map[string]Statement{
		`no router's name matches "tor-9"`: {From: []string{"tor-9"}, Expect: Isolated},
		`no router's name matches "fw"`:    {Through: []string{"fw"}},
		`in the VRF "red"`:                 {FromVRF: "red", Expect: Isolated},
	} {
		s.To = blocks("10.0.0.1")
		_, err := Check(t.Context(), fixture("fattree-4"), CheckRequest{Policy: []Statement{s}, PolicyOnly: true}, replayed(t, "fattree-4"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %s", err, want)
		}
	}
}
