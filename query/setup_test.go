package query

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"testing"

	"bonsai/batfish"
	"bonsai/internal/dst"
	"bonsai/internal/pathreplay"
	"bonsai/query/internal/addrs"
	"bonsai/vi"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func fixture(name string) *vi.Model { return must(vi.Open("../fixtures/" + name)) }

func blocks(text string) []netip.Prefix { return must(dst.Parse(text)) }

func clientOf(server *pathreplay.Server) *batfish.Client {
	return must(batfish.New(batfish.Config{URL: server.URL}))
}

// replaying starts a Batfish that knows a fixture's paths. The test fails if anything is left in it.
func replaying(t *testing.T, name string) (*pathreplay.Server, Options) {
	return replayingSpans(t, pathreplay.Load(t, name))
}

func replayingSpans(t *testing.T, spans []pathreplay.Span) (*pathreplay.Server, Options) {
	server := pathreplay.Start(t, spans)
	t.Cleanup(func() {
		if left := server.Networks(); len(left) > 0 {
			t.Errorf("left in Batfish: %v", left)
		}
	})
	return server, Options{Servers: []*batfish.Client{clientOf(server)}}
}

// rowsFor returns the rows about one source and address.
func rowsFor(result *Reachability, source string, address netip.Addr) []Row {
	return slices.DeleteFunc(slices.Clone(result.Results), func(row Row) bool {
		return !slices.Contains(row.Sources, source) || !addrs.Contains(row.Destinations, address)
	})
}

// A batfishFor gives options for a Batfish that can answer about a fixture: a replay, or a real one.
type batfishFor func(t *testing.T, fixture string) Options

func replayed(t *testing.T, fixture string) Options {
	_, options := replaying(t, fixture)
	return options
}

// eachWay runs a test through slices and on the full network.
func eachWay(t *testing.T, serve batfishFor, name string, test func(*testing.T, *vi.Model, Options)) {
	for _, via := range []Via{Slices, FullNetwork} {
		t.Run(fmt.Sprint(name, " via ", via), func(t *testing.T) {
			options := serve(t, name)
			options.Via = via
			test(t, fixture(name), options)
		})
	}
}

func keys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
