package pathreplay

import (
	"flag"
	"net/netip"
	"reflect"
	"regexp"
	"slices"
	"testing"

	"go4.org/netipx"
	"golang.org/x/sync/errgroup"

	"bonsai/batfish"
	"bonsai/internal/dst"
	"bonsai/internal/livetest"
	"bonsai/internal/trace"
)

var record = flag.Bool("record", false, "record the fixtures' paths anew from the Batfish at BATFISH_URL")

// TestLiveRecordings holds a tenth of each recording against a real Batfish or, with -record, writes it.
func TestLiveRecordings(t *testing.T) {
	client := livetest.Client(t)
	for _, fixture := range []string{"fattree-4", "odd-static-loop", "odd-null-more-specific", "odd-acl-one-link", "odd-tie-decides", "gadget-3"} {
		t.Run(fixture, func(t *testing.T) {
			files, err := batfish.ReadFiles("../../fixtures/" + fixture + "/snapshot")
			if err != nil {
				t.Fatal(err)
			}
			snapshot := livetest.Parsed(t, client, files)
			if *record {
				writePacked(t, "testdata/"+fixture+".json.gz", traceAll(t, snapshot, boundaries(files)))
				return
			}
			var want []Span
			var addresses []netip.Addr
			for some := range slices.Chunk(Load(t, fixture), 10) {
				want, addresses = append(want, some[len(some)/2]), append(addresses, some[len(some)/2].First)
			}
			for i, got := range traceAll(t, snapshot, addresses) {
				if !reflect.DeepEqual(got, want[i]) {
					t.Errorf("Batfish gives %v, the recording %v", got, want[i])
				}
			}
		})
	}
}

var configuredPrefix = regexp.MustCompile(`(\d+\.\d+\.\d+\.\d+)(/\d+| (255|0)\.\d+\.\d+\.\d+)`)

// boundaries finds where forwarding may change from the configs' text, not from the compressor,
// whose cells the recordings are there to test.
func boundaries(files batfish.Files) []netip.Addr {
	all := []netip.Addr{netip.IPv4Unspecified()}
	for _, data := range files {
		for _, match := range configuredPrefix.FindAllStringSubmatch(string(data), -1) {
			if blocks, err := dst.Parse(match[0]); err == nil {
				own, first, last := netip.MustParseAddr(match[1]), blocks[0].Addr(), netipx.PrefixLastIP(blocks[0])
				all = append(all, own, own.Next(), first, first.Next(), last, last.Next())
			}
		}
	}
	all = slices.DeleteFunc(all, func(a netip.Addr) bool { return !a.IsValid() })
	slices.SortFunc(all, netip.Addr.Compare)
	return slices.Compact(all)
}

func traceAll(t *testing.T, snapshot *batfish.Snapshot, addresses []netip.Addr) []Span {
	if err := snapshot.ComputeDataPlane(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	headers := trace.Headers{SrcIPs: []netip.Prefix{netip.MustParsePrefix("198.51.100.1/32")}, Protocol: "tcp", Ports: "23"}
	spans := make([]Span, len(addresses))
	var group errgroup.Group
	group.SetLimit(2)
	for i, address := range addresses {
		group.Go(func() error {
			answer, err := snapshot.Ask(t.Context(), trace.Traceroute(nil, headers, address))
			if err != nil {
				return err
			}
			flows, err := trace.Flows(answer)
			spans[i] = Span{address, trace.Set(flows)}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	return spans
}
