package query

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"bonsai/internal/pathreplay"
	"bonsai/internal/paths"
	"bonsai/query/internal/addrs"
)

func recordedPaths(spans []pathreplay.Span, address netip.Addr) paths.Set {
	i, exact := slices.BinarySearchFunc(spans, address, func(s pathreplay.Span, a netip.Addr) int {
		return s.First.Compare(a)
	})
	if !exact {
		i--
	}
	return spans[i].Paths
}

// The recordings are of the full networks, from every source to every address where forwarding can change.
func TestTapedDiffGivesTheFullNetworksDifferences(t *testing.T) {
	before := pathreplay.Load(t, "fattree-4")
	for _, name := range []string{"odd-static-loop", "odd-null-more-specific", "odd-acl-one-link"} {
		t.Run(name, func(t *testing.T) {
			request := DiffRequest{Packet: Packet{SrcIP: defaultSrcIP, Protocol: "tcp", Port: 23}}
			result := must(Diff(t.Context(), fixture("fattree-4"), fixture(name), request, taped(t)))
			after := pathreplay.Load(t, name)
			for _, span := range slices.Concat(before, after) {
				for source := range span.Paths {
					was := outcomesOf(recordedPaths(before, span.First)[source])
					now := outcomesOf(recordedPaths(after, span.First)[source])
					var got, want []string
					if !slices.Equal(was, now) {
						want = []string{fmt.Sprint(was, now)}
					}
					for _, c := range result.Results {
						if slices.Contains(c.Sources, source) && addrs.Contains(c.Destinations, span.First) {
							got = append(got, fmt.Sprint(c.Before, c.After))
						}
					}
					if !slices.Equal(got, want) {
						t.Fatalf("from %s to %v: got %v, want %v", source, span.First, got, want)
					}
				}
			}
			if result.Passed || result.After.Work.Via != Slices || result.Questions > 14 {
				t.Errorf("passed is %v after %d questions: %+v", result.Passed, result.Questions, result.After.Work)
			}
		})
	}
}

func TestTapedDiffNamesALostSubnet(t *testing.T) {
	before, after := fixture("clean-fabric"), fixture("network-statement-removed")
	options := taped(t)
	result := must(Diff(t.Context(), before, after, DiffRequest{}, options))
	var lost []netip.Prefix
	for _, c := range result.Results {
		lost = addrs.Union(lost, c.Destinations)
		if c.Kind != Lost || !slices.Equal(c.Files, []string{"configs/leaf-1.cfg"}) || c.SomePackets {
			t.Errorf("got %+v", c)
		}
	}
	if !slices.Equal(lost, blocks("10.0.1.0/24")) || result.Passed {
		t.Errorf("lost %v, and passed is %v", lost, result.Passed)
	}
	back := must(Diff(t.Context(), after, before, DiffRequest{OnlyLoss: true}, options))
	if !back.Passed || len(back.Results) != len(result.Results) || back.Results[0].Kind != Gained {
		t.Errorf("the way back: %+v", back)
	}
}

func TestARenamedRouterIsNoDifferenceAndNeedsNoBatfish(t *testing.T) {
	server, options := replaying(t, "fattree-4")
	result := must(Diff(t.Context(), fixture("clean-fabric"), fixture("renamed-leaf"), DiffRequest{}, options))
	if !result.Passed || !slices.Equal(result.Renamed, []Rename{{"leaf-0", "rack-9"}}) || server.Requests() > 0 {
		t.Errorf("got %+v after %d requests", result, server.Requests())
	}
}

func TestTapedDiffFollowsARenamedRouter(t *testing.T) {
	before, after := fixture("network-statement-removed"), fixture("renamed-leaf")
	result := must(Diff(t.Context(), before, after, DiffRequest{Destinations: blocks("10.0.1.9")}, taped(t)))
	i := slices.IndexFunc(result.Results, func(c Change) bool { return slices.Contains(c.Sources, "rack-9") })
	if i < 0 || !slices.Equal(result.Results[i].Sources, []string{"leaf-2", "leaf-3", "rack-9"}) {
		t.Errorf("got %+v", result.Results)
	}
}

func TestTapedDiffListsRemovedAndAddedRouters(t *testing.T) {
	options, spines := taped(t), []string{"spine-0", "spine-1"}
	request := DiffRequest{Destinations: blocks("10.0.1.9"), OnlyLoss: true}
	removed := must(Diff(t.Context(), fixture("clean-fabric"), fixture("empty-files"), request, options))
	if removed.Passed || !slices.Equal(removed.Removed, spines) || len(removed.Results[0].Sources) != 3 {
		t.Errorf("got %+v", removed)
	}
	added := must(Diff(t.Context(), fixture("empty-files"), fixture("clean-fabric"), request, options))
	if !added.Passed || !slices.Equal(added.Added, spines) || added.Results[0].Kind != Gained {
		t.Errorf("got %+v", added)
	}
}

// The new ACL on leaf-1's server port denies tcp/443 and nothing else.
func TestTapedDiffCoversEveryPacket(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	options := taped(t)
	diff := func(request DiffRequest) *Difference {
		request.Destinations = blocks("10.0.0.8/30")
		return must(Diff(t.Context(), fixture("clean-fabric"), fixture("server-port-acl"), request, options))
	}
	c := diff(DiffRequest{}).Results
	if len(c) != 1 || !c[0].SomePackets || c[0].Example.Port != 443 || c[0].Sources[0] != "leaf-1[Ethernet0]" {
		t.Errorf("got %+v", c)
	}
	if other := diff(DiffRequest{Packet: Packet{Protocol: "udp"}}); !other.Passed {
		t.Errorf("udp differs: %+v", other.Results)
	}
	for statement, demands := range map[string]bool{
		"from-subnet: 10.0.1.0/24, to: 10.0.0.0/24, port: 443, expect: isolated":  true,
		"from: leaf-1, to: 10.0.0.0/24, port: 443, expect: isolated":              true,
		"from-subnet: 10.0.1.0/25, to: 10.0.0.0/24, port: 443, expect: isolated":  false,
		"from-subnet: 10.0.1.0/24, to: 10.0.0.8/31, port: 443, expect: isolated":  false,
		"from-subnet: 10.0.1.0/24, to: 10.0.0.0/24, port: 22, expect: isolated":   false,
		"from-subnet: 10.0.2.0/24, to: 10.0.0.0/24, port: 443, expect: isolated":  false,
		"from-subnet: 10.0.1.0/24, to: 10.0.0.0/24, port: 443, expect: reachable": false,
	} {
		result := diff(DiffRequest{Expect: must(ParsePolicy([]byte("- {" + statement + "}")))})
		if result.Passed != demands || len(result.Results) == 0 {
			t.Errorf("%s: passed is %v, with %+v", statement, result.Passed, result.Results)
		}
	}
}

func TestKindsOfChange(t *testing.T) {
	outcomes := func(text string) (all []Outcome) {
		for word := range strings.FieldsSeq(text) {
			all = append(all, Outcome{word[1:], int(word[0] - '0')})
		}
		return all
	}
	for change, want := range map[string]ChangeKind{
		"3ACCEPTED > 3ACCEPTED 2DENIED_IN":      Lost,
		"3DELIVERED_TO_SUBNET > 4EXITS_NETWORK": Lost,
		"3ACCEPTED 2LOOP > 2LOOP":               Lost,
		"1NO_ROUTE > 4EXITS_NETWORK":            Gained,
		"3ACCEPTED > 3ACCEPTED 5ACCEPTED":       Length,
		"4DENIED_IN > 1DENIED_IN":               Other,
		"1NO_ROUTE > 2DENIED_IN":                Other,
	} {
		before, after, _ := strings.Cut(change, ">")
		if got := kindOf(outcomes(before), outcomes(after)); got != want {
			t.Errorf("%s is %s, want %s", change, got, want)
		}
	}
}
