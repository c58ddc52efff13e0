package diagnose_test

import (
	"fmt"
	"io/fs"
	"net/netip"
	"strings"
	"testing"

	"bonsai/compress"
	"bonsai/internal/cause"
	"bonsai/internal/confirm"
	"bonsai/internal/forwarding"
	"bonsai/internal/modeltest"
)

// diagnose also returns a function that writes causes as their router and the line that they point at.
func diagnose(t *testing.T, fixture string) (forwarding.Diagnosis, func([]cause.Cause) string) {
	model := modeltest.Open(t, fixture)
	c, err := compress.New(t.Context(), model, compress.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return c.Forwarding().Diagnose(cause.Open(model), confirm.Snapshot{}), func(causes []cause.Cause) string {
		var quoted []string
		for _, c := range causes {
			text, err := fs.ReadFile(model.Files(), "snapshot/"+c.File)
			if err != nil || c.Line == 0 {
				t.Fatalf("%+v has no line: %v", c, err)
			}
			line := strings.TrimSpace(strings.Split(string(text), "\n")[c.Line-1])
			quoted = append(quoted, fmt.Sprintf("%s %s: %s", c.Router, c.Kind, line))
		}
		return strings.Join(quoted, "; ")
	}
}

func TestADropPointsAtItsLine(t *testing.T) {
	for _, c := range []struct{ fixture, router, disposition, want string }{
		{"odd-acl-one-link", "core-3", "DENIED_IN", "core-3 acl: deny ip any 10.0.0.0 0.0.0.255"},
		{"odd-null-more-specific", "tor-0-1", "NULL_ROUTED",
			"tor-0-1 discard-route: ip route 10.0.0.0 255.255.255.248 Null0"},
		{"odd-static-loop", "tor-3-0", "LOOP", "tor-3-0 static-route: ip route 10.0.0.0 255.255.255.0 172.16.0.56"},
		{"odd-community-drop", "agg-2-1", "NO_ROUTE", "agg-2-1 policy: route-map M1165 deny 10"},
		{"odd-duplicate-asn", "tor-2-1", "NO_ROUTE", "tor-2-1 protocol: router bgp 1006"},
		{"odd-ibgp-no-next-hop-self", "ce-1-0", "NO_ROUTE", "pe-0-0 next-hop: router bgp 65000"},
		{"odd-ibgp-not-a-client", "ce-1-1", "NO_ROUTE", "rr-0 protocol: neighbor 192.168.0.15 remote-as 65000; " +
			"rr-1 protocol: neighbor 192.168.0.15 remote-as 65000"},
	} {
		d, quote := diagnose(t, c.fixture)
		drop := forwarding.Drop{Router: c.router, VRF: "default", Disposition: c.disposition}
		drop.Header = forwarding.Ordinary
		drop.DstIP = netip.MustParseAddr("10.0.0.2")
		if got := quote(d.Dropped(drop)); got != c.want {
			t.Errorf("%s: got %s, want %s", c.fixture, got, c.want)
		}
	}
}

func TestASessionThatStaysDownPointsAtItsLine(t *testing.T) {
	for fixture, want := range map[string]string{
		"fattree-4":           "",
		"wan-4-4":             "",
		"odd-wrong-remote-as": "tor-0-1 session: neighbor 172.16.0.2 remote-as 64000",
		"odd-link-down":       "core-2 session: interface Ethernet4",
		"odd-acl-blocks-bgp":  "agg-0-0 acl: deny tcp any any eq 179; agg-0-0 acl: deny tcp any eq 179 any",
		"mistyped-as":         "spine-0 session: router bgp 56000; spine-1 session: router bgp 56000",
	} {
		d, quote := diagnose(t, fixture)
		var causes []cause.Cause
		for _, s := range d.DownSessions() {
			causes = cause.Merge(causes, s.Causes)
		}
		if got := quote(causes); got != want {
			t.Errorf("%s: got %s, want %s", fixture, got, want)
		}
	}
}

func TestUnlearnedNeedsAnAnnouncement(t *testing.T) {
	for fixture, want := range map[string]string{
		"announced-nowhere": "[leaf-1]", "clean-fabric": "[]", "network-statement-removed": "[]",
	} {
		d, _ := diagnose(t, fixture)
		if routers, _ := d.Unlearned(netip.MustParsePrefix("10.0.1.0/24")); fmt.Sprint(routers) != want {
			t.Errorf("%s: got %v, want %s", fixture, routers, want)
		}
	}
}

func TestSeveralSolutionsAreNoOscillation(t *testing.T) {
	for fixture, want := range map[string]bool{"never-settles": true, "gadget-3": false} {
		d, _ := diagnose(t, fixture)
		if routers, never := d.Unsettled(netip.MustParsePrefix("10.0.0.0/24")); never != want || len(routers) < 3 {
			t.Errorf("%s: got %v at %v", fixture, never, routers)
		}
	}
}
