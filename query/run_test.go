package query

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"

	"bonsai/internal/fakebatfish"
	"bonsai/internal/pathreplay"
)

// busy is a fixture for which reach has many more questions than a server may have in flight.
const busy = "odd-tie-decides"

func TestAnInterruptedQueryDeletesItsUploads(t *testing.T) {
	question := must(ParseQuestion([]byte(`{` + tracerouteClass + `, "startLocation": "tor-1-0"}`)))
	queries := map[string]func(context.Context, Options) error{
		"reach": func(ctx context.Context, o Options) error {
			_, err := Reach(ctx, fixture(busy), ReachRequest{}, o)
			return err
		},
		"check": func(ctx context.Context, o Options) error {
			_, err := Check(ctx, fixture(busy), CheckRequest{}, o)
			return err
		},
		"verify": func(ctx context.Context, o Options) error {
			_, err := Verify(ctx, fixture(busy), VerifyRequest{Sample: 1}, o)
			return err
		},
		"ask": func(ctx context.Context, o Options) error {
			_, err := Ask(ctx, fixture(busy), question, blocks("10.0.0.1"), o)
			return err
		},
	}
	for name, query := range queries {
		for _, moment := range []string{fakebatfish.Uploads, fakebatfish.Polls, fakebatfish.Answers} {
			t.Run(name+" "+moment, func(t *testing.T) {
				ctx, cancel := context.WithCancel(t.Context())
				server, options := replaying(t, busy)
				server.Break(interrupt(t, server, cancel).Times(1).On(moment))
				if err := query(ctx, options); !errors.Is(err, context.Canceled) {
					t.Errorf("got %v", err)
				}
			})
		}
	}
}

// interrupt carries a request out, and then cancels the query that waits for its reply.
func interrupt(t *testing.T, server *pathreplay.Server, cancel func()) fakebatfish.Fault {
	return func(_ http.ResponseWriter, r *http.Request, healthy http.Handler) {
		healthy.ServeHTTP(httptest.NewRecorder(), r)
		if len(server.Networks()) == 0 {
			t.Error("there is nothing to delete")
		}
		cancel()
		<-r.Context().Done()
	}
}

func TestOneSmallSnapshotAnswersAFatTree(t *testing.T) {
	server, options := replaying(t, "fattree-4")
	work := must(Reach(t.Context(), fixture("fattree-4"), ReachRequest{}, options)).Work
	// Subnets, links, loopbacks and the rest; three cells in a subnet and two in a link; and the routes.
	if work.Via != Slices || work.Classes != 61 || work.Shapes != 4 || work.Questions != 8 {
		t.Errorf("got %+v", work)
	}
	if uploads := server.Uploads(); !slices.Equal(uploads, []int{work.Largest}) || work.Largest > 8 {
		t.Errorf("uploaded snapshots of %v routers, and reported %d", uploads, work.Largest)
	}
}

func TestTheFullNetworkIsAskedWhereSlicesSaveNothing(t *testing.T) {
	_, options := replaying(t, "fattree-4")
	var policy []Statement
	for _, waypoints := range []string{"-0$", "-1$", "core-[23]"} { // so that every router is kept
		policy = append(policy, Statement{To: blocks("10.0.0.0/21"), Through: []string{waypoints}})
	}
	if work := must(Check(t.Context(), fixture("fattree-4"), CheckRequest{Policy: policy},
		options)).Work; work.Via != FullNetwork {
		t.Errorf("got %+v", work)
	}
}
