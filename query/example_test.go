package query_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/netip"
	"strings"

	"bonsai/batfish"
	"bonsai/internal/pathreplay"
	"bonsai/query"
	"bonsai/vi"
)

// connect opens a model, and a Batfish that replays recorded paths. A program gives batfish.New
// the URL of a real one.
func connect(fixture string) (model *vi.Model, options query.Options, stop func()) {
	model, err := vi.Open("../fixtures/" + fixture)
	if err != nil {
		log.Fatal(err)
	}
	url, stop := pathreplay.Serve(fixture)
	client, err := batfish.New(batfish.Config{URL: url})
	if err != nil {
		log.Fatal(err)
	}
	return model, query.Options{Servers: []*batfish.Client{client}}, stop
}

var server = []netip.Prefix{netip.MustParsePrefix("10.0.0.1/32")}

func ExampleReach() {
	model, options, stop := connect("fattree-4")
	defer stop()
	result, err := query.Reach(context.Background(), model, query.ReachRequest{Sources: []string{"^tor-"}, Destinations: server}, options)
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range result.Results {
		fmt.Println(row.Outcomes, row.Sources)
	}
	// Output:
	// [{ACCEPTED 1}] [tor-0-0]
	// [{ACCEPTED 3}] [tor-0-1]
	// [{ACCEPTED 5}] [tor-1-0 tor-1-1 tor-2-0 tor-2-1 tor-3-0 tor-3-1]
}

func ExampleCheck() {
	model, options, stop := connect("odd-static-loop")
	defer stop()
	report, err := query.Check(context.Background(), model, query.CheckRequest{}, options)
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range report.Findings {
		fmt.Println(f.Kind, "to", f.Destinations, "at", f.At)
	}
	fmt.Println("passed:", report.Passed)
	// Output:
	// loop to [10.0.0.0/24] at [agg-3-1 tor-3-0]
	// multipath-inconsistency to [10.0.0.0/24] at [agg-3-1 tor-3-0]
	// passed: false
}

func ExampleParsePolicy() {
	policy, err := query.ParsePolicy([]byte(`
statements:
  - {name: short paths, to: 10.0.0.0/24, within: 5}
  - {name: through the core, from: ^tor-, to: 10.0.0.0/24, through: ^core-}
`))
	if err != nil {
		log.Fatal(err)
	}
	model, options, stop := connect("fattree-4")
	defer stop()
	report, err := query.Check(context.Background(), model, query.CheckRequest{Policy: policy, PolicyOnly: true}, options)
	if err != nil {
		log.Fatal(err)
	}
	for _, v := range report.Verdicts {
		fmt.Println(v.Name+":", v.Status, v.Sources)
	}
	// Output:
	// short paths: holds []
	// through the core: violated [tor-0-0 tor-0-1]
}

func ExampleAsk() {
	question, err := query.ParseQuestion([]byte(`{"class": "org.batfish.question.traceroute.TracerouteQuestion", "startLocation": "/^agg-0-/"}`))
	if err != nil {
		log.Fatal(err)
	}
	model, options, stop := connect("fattree-4")
	defer stop()
	answer, err := query.Ask(context.Background(), model, question, server, options)
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range answer.Rows {
		fmt.Println(answer.Columns, "of", row.Node, "for", row.Group)
	}
	// Output: [Flow Traces] of agg-0-0 for [agg-0-0 agg-0-1]
}

func ExampleParseQuestion() {
	_, err := query.ParseQuestion([]byte(`{"class": "org.batfish.question.bgpsessionstatus.BgpSessionStatusQuestion"}`))
	fmt.Println(errors.Is(err, query.ErrNotKept))
	fmt.Println(strings.ReplaceAll(err.Error(), "; ", "\n"))
	// Output:
	// true
	// a slice cannot answer this question: it lacks most routers and links, so sessions and edges would look absent or down
	// put it to Batfish on the whole snapshot
}

func ExampleVerify() {
	model, options, stop := connect("fattree-4")
	defer stop()
	result, err := query.Verify(context.Background(), model, query.VerifyRequest{Destinations: server}, options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("agree: %v, with %d of %d routers\n", result.Agree, result.Comparisons[0].Kept, result.Routers)
	// Output: agree: true, with 5 of 20 routers
}
