package query

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"bonsai/internal/pathreplay"
	"bonsai/vi"
)

var recordedPacket = Packet{Protocol: "tcp", Port: 23}

func TestReachGivesTheFullNetworksAnswer(t *testing.T) { testReach(t, replayed) }

// testReach holds every source and every address where forwarding can change against the recording.
func testReach(t *testing.T, serve batfishFor) {
	for name, open := range map[string]bool{
		"fattree-4": false, "odd-static-loop": false, "odd-null-more-specific": false, "odd-acl-one-link": false,
		"odd-tie-decides": true, "gadget-3": true,
	} {
		eachWay(t, serve, name, func(t *testing.T, model *vi.Model, options Options) {
			result := must(Reach(t.Context(), model, ReachRequest{Packet: recordedPacket}, options))
			if either := slices.ContainsFunc(result.Results, func(r Row) bool { return r.Either }); either != open || (len(result.Open) > 0) != open {
				t.Errorf("either is %v and %d classes are open; want open to be %v", either, len(result.Open), open)
			}
			for _, span := range pathreplay.Load(t, name) {
				for source, found := range span.Paths {
					rows, want := rowsFor(result, source, span.First), outcomesOf(found)
					if len(rows) != 1 {
						t.Fatalf("%d rows from %s to %v", len(rows), source, span.First)
					}
					missing := slices.ContainsFunc(want, func(o Outcome) bool { return !slices.Contains(rows[0].Outcomes, o) })
					if missing || !rows[0].Either && len(rows[0].Outcomes) != len(want) {
						t.Fatalf("from %s to %v: got %v, want %v", source, span.First, rows[0].Outcomes, want)
					}
				}
			}
		})
	}
}

func TestReachKeepsToTheChosenSourcesAndAddresses(t *testing.T) {
	request := ReachRequest{Sources: []string{"TOR-3-1", "^core-[01]"}, Destinations: blocks("10.0.5.8/30")}
	result := must(Reach(t.Context(), fixture("fattree-4"), request, replayed(t, "fattree-4")))
	var got []string
	for _, row := range result.Results {
		got = append(got, row.Sources...)
		if !slices.Equal(row.Destinations, request.Destinations) {
			t.Errorf("a row is about %v", row.Destinations)
		}
	}
	if want := []string{"core-0", "core-1", "tor-3-1"}; !slices.Equal(got, want) || result.Paths != nil {
		t.Errorf("got the sources %v and the paths %v, want %v and none", got, result.Paths, want)
	}
}

func TestReachShowsARealPath(t *testing.T) {
	host := netip.MustParseAddr("10.0.0.2")
	request := ReachRequest{Sources: []string{"tor-2-1"}, Destinations: blocks("10.0.0.0/24")}
	result := must(Reach(t.Context(), fixture("odd-acl-one-link"), request, replayed(t, "odd-acl-one-link")))
	var got []string
	for _, path := range result.Paths {
		got = append(got, path.Disposition+" "+strings.Join(path.Hops, " "))
		if path.Destination != host || path.Hops[0] != "tor-2-1" {
			t.Errorf("the path %+v is not from tor-2-1 to %v", path, host)
		}
	}
	if !slices.Contains(got, "DENIED_IN tor-2-1 agg-2-1 core-3") || !strings.HasSuffix(got[0], " tor-0-0") {
		t.Errorf("got %q", got)
	}
}

// The members of a split group differ, and each may have the part of another.
func TestReachListsEveryBehaviourOfASplitGroup(t *testing.T) {
	eachWay(t, replayed, "gadget-3", func(t *testing.T, model *vi.Model, options Options) {
		for _, source := range []string{"b-0", "b-1", "b-2"} {
			request := ReachRequest{Sources: []string{source, "d"}, Destinations: blocks("10.0.0.1")}
			result := must(Reach(t.Context(), model, request, options))
			address := request.Destinations[0].Addr()
			if row := rowsFor(result, source, address)[0]; !row.Either || !slices.Equal(row.Outcomes, []Outcome{{"ACCEPTED", 2}, {"ACCEPTED", 4}}) {
				t.Errorf("from %s: %+v", source, row)
			}
			if row := rowsFor(result, "d", address)[0]; row.Either {
				t.Errorf("the owner's answer is open: %+v", row)
			}
		}
	})
}

func TestBadRequestsReachNoServer(t *testing.T) {
	server, options := replaying(t, "fattree-4")
	for want, request := range map[string]ReachRequest{
		"no router's name matches": {Sources: []string{"firewall"}},
		"regular expression":       {Sources: []string{"tor-("}},
		"icmp has no ports":        {Packet: Packet{Protocol: "icmp", Port: 80}},
		`protocol "tpc"`:           {Packet: Packet{Protocol: "tpc"}},
		"not IPv4":                 {Packet: Packet{SrcIP: netip.IPv6Loopback()}},
		"not an IPv4 prefix":       {Destinations: []netip.Prefix{netip.MustParsePrefix("2001:db8::/32")}},
	} {
		if _, err := Reach(t.Context(), fixture("fattree-4"), request, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if server.Requests() > 0 {
		t.Error("Batfish was contacted")
	}
}

func TestASourceThatBatfishLeavesOutIsAnError(t *testing.T) {
	spans := pathreplay.Load(t, "fattree-4")
	for _, span := range spans {
		delete(span.Paths, "tor-0-0")
	}
	_, options := replayingSpans(t, spans)
	_, err := Reach(t.Context(), fixture("fattree-4"), ReachRequest{Destinations: blocks("10.0.0.1")}, options)
	if err == nil || !strings.Contains(err.Error(), "could start at tor-0-0") {
		t.Errorf("got %v", err)
	}
}
