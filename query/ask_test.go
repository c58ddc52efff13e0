package query

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tidwall/gjson"

	"bonsai/batfish"
	"bonsai/internal/fakebatfish"
)

func TestAskGivesEachRowItsGroup(t *testing.T) { testAsk(t, replayed) }

func testAsk(t *testing.T, serve batfishFor) {
	question := must(ParseQuestion([]byte(`{` + tracerouteClass + `, "startLocation": "/^core-/", "headers": {"srcIps": "198.51.100.1"}}`)))
	answer := must(Ask(t.Context(), fixture("fattree-4"), question, blocks("10.0.3.1"), serve(t, "fattree-4")))
	var named []string
	for _, row := range answer.Rows {
		if !slices.Contains(row.Group, row.Node) || len(row.Values["Traces"]) == 0 {
			t.Errorf("got the row %+v", row)
		}
		named = append(named, row.Group...)
	}
	slices.Sort(named)
	if want := []string{"core-0", "core-1", "core-2", "core-3"}; !slices.Equal(slices.Compact(named), want) {
		t.Errorf("the rows stand for %v, want %v", named, want)
	}
	if answer.Kept >= answer.Routers || slices.Contains(answer.Columns, "TraceCount") || len(answer.Open) > 0 {
		t.Errorf("%d of %d routers, the columns %v, open: %v", answer.Kept, answer.Routers, answer.Columns, answer.Open)
	}
}

func TestAskSaysWhenTheAnswerIsOpen(t *testing.T) {
	question := must(ParseQuestion([]byte(`{` + tracerouteClass + `, "startLocation": "/.*/"}`)))
	for _, name := range []string{"odd-tie-decides", "gadget-3"} {
		if answer := must(Ask(t.Context(), fixture(name), question, blocks("10.0.0.1"), replayed(t, name))); len(answer.Open) != 1 {
			t.Errorf("%s: open: %v", name, answer.Open)
		}
	}
}

func TestAskRefusesBeforeUploading(t *testing.T) {
	server, options := replaying(t, "fattree-4")
	for _, fields := range []string{`"headers": {"dstIps": "10.0.1.1"}`, `"startLocation": "@role(tier, edge)"`} {
		question := must(ParseQuestion([]byte(`{` + tracerouteClass + `, ` + fields + `}`)))
		if _, err := Ask(t.Context(), fixture("fattree-4"), question, blocks("10.0.0.1"), options); !errors.Is(err, ErrNotKept) || server.Requests() > 0 {
			t.Errorf("%s: got %v after %d requests", fields, err, server.Requests())
		}
	}
}

// toTheQuestion breaks the answer to the user's question, and spares the list of routes that is asked for before it.
func toTheQuestion(fault fakebatfish.Fault) fakebatfish.Fault {
	var questions atomic.Int32
	return func(w http.ResponseWriter, r *http.Request, healthy http.Handler) {
		if r.Method == http.MethodPut {
			questions.Add(1)
		}
		if questions.Load() < 2 {
			healthy.ServeHTTP(w, r)
			return
		}
		fault.On(fakebatfish.Answers)(w, r, healthy)
	}
}

func TestAskTellsARejectedQuestionFromAFailedServer(t *testing.T) {
	const failed = `{"status": "FAILURE", "answerElements": [{"answer": [
		"org.batfish.common.BatfishException: Failed to answer question TracerouteQuestion", "Caused by: java.lang.`
	question := must(ParseQuestion([]byte(`{` + tracerouteClass + `}`)))
	for answer, rejected := range map[string]bool{
		failed + `IllegalArgumentException: Could not construct a flow"]}]}`:                    true,
		`{"status": "SUCCESS", "answerElements": [{"answer": "No matching source locations"}]}`: true,
		failed + `OutOfMemoryError: Java heap space"]}]}`:                                       false,
		`{"status": "SUCCESS", "answerElements": []}`:                                           false,
	} {
		server, options := replaying(t, "fattree-4")
		server.Break(toTheQuestion(fakebatfish.Reply(http.StatusOK, answer)))
		_, err := Ask(t.Context(), fixture("fattree-4"), question, blocks("10.0.0.1"), options)
		if errors.Is(err, batfish.ErrBadQuestion) != rejected || errors.As(err, new(*batfish.Error)) == rejected {
			t.Errorf("%s: got %v", answer, err)
		}
	}
}

func TestAskBlamesAQuestionThatBatfishCannotReadBack(t *testing.T) {
	const reply = "Cannot construct instance of `org.batfish.SomeQuestion`, problem: inputRoutes must not be null"
	server, options := replaying(t, "fattree-4")
	server.Break(toTheQuestion(fakebatfish.Reply(http.StatusBadRequest, reply)))
	question := must(ParseQuestion([]byte(`{` + tracerouteClass + `}`)))
	_, err := Ask(t.Context(), fixture("fattree-4"), question, blocks("10.0.0.1"), options)
	if !errors.Is(err, batfish.ErrBadQuestion) || !strings.Contains(err.Error(), "inputRoutes") {
		t.Errorf("got %v", err)
	}
}

func TestAskSaysWhenPathsWereLeftOut(t *testing.T) {
	for count, want := range map[string]bool{"2": false, "3": true} {
		var answer Answer
		answer.read(gjson.Parse(`{"rows": [{"Traces": [{}, {}], "TraceCount": `+count+`}]}`), nil)
		if got := strings.Contains(strings.Join(answer.Notes, " "), "maxTraces"); got != want {
			t.Errorf("with 2 of %s paths, the notes are %q", count, answer.Notes)
		}
	}
}
