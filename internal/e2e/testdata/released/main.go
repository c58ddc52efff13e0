// This program uses the Go API of the first release. Never adapt it: users have programs like it.
// Its arguments are the URL of a Batfish and a folder to write to.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/netip"
	"os"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/emit"
	"bonsai/fixtures"
	"bonsai/query"
	"bonsai/vi"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	ctx, server := context.Background(), []netip.Prefix{netip.MustParsePrefix("10.0.0.1/32")}
	model := must(fixtures.FatTree())

	network := must(model.Network(ctx))
	tor := network.ByName["tor-0-0"]
	fmt.Println(len(network.Routers), "routers,", len(network.Links), "links;", tor.Name, "is in", tor.Files)
	fmt.Println(len(must(model.Answer("viModel")).Items), "nodes,", len(must(model.Companions(network))), "lists")

	compressor := must(compress.New(ctx, model, compress.Options{}))
	slice := must(compressor.Compress(ctx, compressor.Classes(server...)))[0]
	fmt.Println(slice.Prefix, "keeps", len(slice.Kept), "routers")
	fmt.Println("alike:", must(compressor.Explain(slice, "core-0", "core-1")).Same)

	manifest := must(emit.Compress(ctx, model, os.Args[2], emit.Options{Destinations: server}))
	written := must(vi.Open(os.Args[2] + "/" + manifest.Classes[0].Dir))
	fmt.Println("the slice has", len(must(written.Network(ctx)).Routers), "routers")

	options := query.Options{Servers: []*batfish.Client{must(batfish.New(batfish.Config{URL: os.Args[1]}))}}
	request := query.ReachRequest{Sources: []string{"^tor-1-"}, Destinations: server}
	for _, row := range must(query.Reach(ctx, model, request, options)).Results {
		fmt.Println(row.Sources, row.Outcomes[0].Disposition, row.Outcomes[0].Nodes)
	}
	policy := must(query.ParsePolicy([]byte("- {from: ^tor-, to: 10.0.0.0/24, within: 5}")))
	report := must(query.Check(ctx, model, query.CheckRequest{Policy: policy, PolicyOnly: true}, options))
	fmt.Println("passed:", report.Passed)

	question := must(query.ParseQuestion([]byte(
		`{"class": "org.batfish.question.traceroute.TracerouteQuestion", "startLocation": "/^agg-0-/"}`)))
	fmt.Println(must(query.Ask(ctx, model, question, server, options)).Rows[0].Group)
	_, err := query.ParseQuestion([]byte(`{"class": "org.batfish.question.edges.EdgesQuestion"}`))
	fmt.Println("refused:", errors.Is(err, query.ErrNotKept))
}
