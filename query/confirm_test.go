package query

import (
	"compress/gzip"
	"encoding/json"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"bonsai/internal/cut"
	"bonsai/internal/history"
	"bonsai/internal/paths"
	"bonsai/vi"
)

// withWrongSolver has the solver overlook what Batfish never withdraws, and collects the warnings.
func withWrongSolver(t *testing.T) (Options, *[]string) {
	history.Ignored = true
	t.Cleanup(func() { history.Ignored = false })
	options, warnings := taped(t), new([]string)
	options.Via, options.Warn = Slices, func(message string) { *warnings = append(*warnings, message) }
	return options, warnings
}

const misled = "172.20.1.1"

// The fault of listen-range-and-explicit-neighbor cannot be caught so: its slice lacks the router that shows it.
func TestTapedBatfishCatchesAWrongSolver(t *testing.T) {
	for name, warning := range map[string]string{
		"aggregate-evicts-network-route":       "for 172.20.0.0/16 at t, Batfish has bgp [20/0] via 10.200.1.1, but",
		"bgp-route-displaced-stays-advertised": "for 172.20.1.0/24 at cust",
		"floating-static-stays-in-ospf":        "Batfish has ospfE2 [110/20] via 10.200.2.1 on GigabitEthernet0/1, but",
		"ospf-external-reenters-same-router":   "at core[OUTSIDE], Batfish has no route, but bonsai predicted ospfE2",
		"session-goes-down-routes-stay":        "but bonsai predicted no route",
	} {
		t.Run(name, func(t *testing.T) {
			options, warnings := withWrongSolver(t)
			request := ReachRequest{Destinations: blocks(misled), Packet: Packet{Port: 23}}
			result := must(Reach(t.Context(), fixture(name), request, options))
			if len(*warnings) != 1 || !strings.Contains((*warnings)[0], warning) || result.Work.Via != FullNetwork {
				t.Errorf("got %+v, with the warnings %q", result.Work, *warnings)
			}
			var truth map[string]map[string]paths.Set
			file := must(os.Open("../fixtures/" + name + "/truth.json.gz"))
			defer file.Close()
			if err := json.NewDecoder(must(gzip.NewReader(file))).Decode(&truth); err != nil || truth[misled] == nil {
				t.Fatal("no paths were recorded:", err)
			}
			for source, found := range truth[misled]["23"] {
				rows := rowsFor(result, source, netip.MustParseAddr(misled))
				if want := outcomesOf(found); len(rows) != 1 || !slices.Equal(rows[0].Outcomes, want) {
					t.Errorf("from %s: got %+v, want %v", source, rows, want)
				}
			}
		})
	}
}

// The solver takes in1, in2 and in3 to have no route, like spare.
func TestTapedNoQueryCarriesARefutedAnswer(t *testing.T) {
	options, warnings := withWrongSolver(t)
	model, dst := fixture("floating-static-stays-in-ospf"), blocks(misled)

	policy := []Statement{{To: dst, Expect: Reachable}}
	report := must(Check(t.Context(), model, CheckRequest{Policy: policy, PolicyOnly: true}, options))
	if got := report.Verdicts[0].Sources; !slices.Equal(got, []string{"spare"}) {
		t.Errorf("check blames %v", got)
	}

	question := must(ParseQuestion([]byte(`{"class": "org.batfish.question.routes.RoutesQuestion"}`)))
	answer := must(Ask(t.Context(), model, question, dst, options))
	if answer.Kept != answer.Routers || slices.ContainsFunc(answer.Rows, func(r AnswerRow) bool {
		return len(r.Group) > 1
	}) {
		t.Errorf("ask lets a router stand for others: %+v", answer)
	}

	verified := must(Verify(t.Context(), model, VerifyRequest{Destinations: dst}, options))
	if verified.Agree || len(verified.Mismatches) != 1 {
		t.Errorf("verify gives %+v", verified)
	}

	// Without the ISP, no packet arrives.
	request := DiffRequest{Destinations: dst, Packet: Packet{SrcIP: defaultSrcIP, Port: 23}}
	difference := must(Diff(t.Context(), model, withoutISP(t, model), request, options))
	var lost []string
	for _, c := range difference.Results {
		lost = append(lost, c.Sources...)
	}
	if slices.Sort(lost); !slices.Equal(lost, []string{"edge", "in1", "in2", "in3"}) {
		t.Errorf("diff lists %v", lost)
	}
	if len(*warnings) < 3 {
		t.Errorf("check, ask and diff warned of %q", *warnings)
	}
}

// withoutISP returns the model of a slice that has all routers but that one.
func withoutISP(t *testing.T, model *vi.Model) *vi.Model {
	part := must(must(cut.Open(model)).Keep([]string{"edge", "in1", "in2", "in3", "spare"}, nil))
	files := fstest.MapFS{}
	for name, data := range must(part.Snapshot()) {
		files["snapshot/"+name] = &fstest.MapFile{Data: data}
	}
	for name, text := range must(part.Answers()) {
		files["answers/"+name+".json"] = &fstest.MapFile{Data: []byte(text)}
	}
	return must(vi.OpenFS(files, t.Name()))
}
