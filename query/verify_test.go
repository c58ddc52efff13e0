package query

import (
	"slices"
	"strings"
	"testing"

	"bonsai/internal/pathreplay"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
)

func TestVerifyComparesEveryShape(t *testing.T) { testVerify(t, replayed) }

func testVerify(t *testing.T, serve batfishFor) {
	const name, size = "odd-acl-one-link", 7
	result := must(Verify(t.Context(), fixture(name), VerifyRequest{Sample: size}, serve(t, name)))
	classes, leads, carried := plan.Selection{}, plan.Selection{}, false
	for _, c := range result.Comparisons {
		classes[c.Class.String()], leads[c.Slice.String()], carried = true, true, carried || c.Class != c.Slice
	}
	if !result.Agree || len(classes) != size || len(leads) != 5 || !carried {
		t.Errorf("got %+v", result)
	}
}

func TestVerifyCatchesARouterThatTheSliceMisrepresents(t *testing.T) {
	for _, router := range []string{"tor-3-1", "agg-2-1", "core-3"} {
		spans := pathreplay.Load(t, "fattree-4")
		for _, span := range spans {
			if blocks("10.0.1.0/24")[0].Contains(span.First) {
				span.Paths[router] = []paths.Path{{Disposition: trace.NullRouted, Hops: []string{router}}}
			}
		}
		_, options := replayingSpans(t, spans)
		result := must(Verify(t.Context(), fixture("fattree-4"), VerifyRequest{Destinations: blocks("10.0.0.1,10.0.1.1")}, options))
		if c := result.Comparisons; result.Agree || len(c) != 2 || c[0].Difference != "" || !strings.Contains(c[1].Difference, trace.NullRouted) {
			t.Errorf("%s: got %+v", router, result)
		}
	}
}

func TestVerifySaysWhenTheAnswerIsOpen(t *testing.T) {
	result := must(Verify(t.Context(), fixture("gadget-3"), VerifyRequest{Destinations: blocks("10.0.0.1")}, replayed(t, "gadget-3")))
	if len(result.Open) != 1 || !slices.ContainsFunc(result.Comparisons, func(c Comparison) bool { return c.Either }) {
		t.Errorf("got %+v", result)
	}
}
