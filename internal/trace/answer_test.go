package trace

import (
	"fmt"
	"strings"
	"testing"
)

func answerWith(rows ...string) []byte {
	return []byte(`{"answerElements": [{"metadata": {}, "rows": [` + strings.Join(rows, ",") + `]}]}`)
}

func row(router string, count int, traces ...string) string {
	const flow = `{"ingressNode": %q, "ingressVrf": "default", "srcIp": "198.51.100.1", "dstIp": "10.0.0.1"}`
	return fmt.Sprintf(`{"Flow": `+flow+`, "TraceCount": %d, "Traces": [%s]}`, router, count, strings.Join(traces, ","))
}

const (
	dropped    = `{"disposition": "NO_ROUTE", "hops": [{"node": {"name": "b"}}]}`
	translated = `{"disposition": "ACCEPTED", "hops": [
		{"node": {"name": "a"}, "steps": [
			{"type": "Routing", "detail": {"outputInterface": "eth1"}},
			{"type": "Transformation", "detail": {"flowDiffs": [{"fieldName": "srcIp", "newValue": "192.0.2.9"}]}}]},
		{"node": {"name": "b"}, "steps": [
			{"type": "EnterInputInterface", "detail": {"inputInterface": {"interface": "eth0"}}}]}]}`
)

func TestFlowsAreSortedAndTheirPathsDistinct(t *testing.T) {
	flows, err := Flows(answerWith(row("b", 40, dropped), row("a", 2, translated, translated)))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, f := range flows {
		got = append(got, fmt.Sprint(f.Source(), " ", len(f.Paths), f.Paths[0].Hops, " pruned ", f.Pruned))
	}
	if want := "a 1 [a b] pruned false; b 1 [b] pruned true"; strings.Join(got, "; ") != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestATranslationCarriesOverToTheNextRouter(t *testing.T) {
	flows, err := Flows(answerWith(row("a", 1, translated)))
	if err != nil {
		t.Fatal(err)
	}
	a, b := flows[0].Crossings[0], flows[0].Crossings[1]
	if a.Out != "eth1" || a.Translated[1].SrcIP.IsValid() {
		t.Errorf("a routes the packet before NAT, and has %+v", a)
	}
	if b.In != "eth0" || b.Translated[0].SrcIP.String() != "192.0.2.9" {
		t.Errorf("b gets the packet after NAT, and has %+v", b)
	}
}

func TestAnIncompleteAnswerIsRefused(t *testing.T) {
	for name, answer := range map[string][]byte{
		"no table":       []byte(`{"answerElements": [{"answer": "out of memory"}]}`),
		"no paths":       answerWith(row("a", 0)),
		"no source":      answerWith(row("", 1, dropped)),
		"no disposition": answerWith(row("a", 1, `{"hops": [{"node": {"name": "a"}}]}`)),
	} {
		if flows, err := Flows(answer); err == nil {
			t.Errorf("%s: read %v", name, flows)
		}
	}
}
