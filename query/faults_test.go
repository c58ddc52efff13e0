package query

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"bonsai/batfish"
	"bonsai/internal/pathreplay"
)

// taped gives options for a Batfish that knows the answers to this test's questions.
func taped(t *testing.T) Options {
	return Options{Servers: []*batfish.Client{clientOf(pathreplay.Tape(t))}}
}

func TestTapedFindings(t *testing.T) {
	var spines []string
	for i := range 37 {
		spines = append(spines, fmt.Sprint("spine-", i))
	}
	slices.Sort(spines)
	for _, c := range []struct {
		fixture, dst string
		want         []string
	}{
		{"clean-fabric", "0.0.0.0/0", nil},
		{"black-hole-at-names-innocent-routers", "0.0.0.0/0",
			[]string{"black-hole at [leaf-2] from [spine-0 spine-1]"}},
		{"wide-ecmp", "10.9.0.9", []string{fmt.Sprint("black-hole at ", spines, " from [leaf-1]")}},
		{"empty-files", "0.0.0.0/0", []string{"no-router in [configs/spine-0.cfg configs/spine-1.cfg]"}},
		{"host-port-loop", "10.9.0.9", []string{"loop at [a b] from [a b rack[Ethernet1/1]]"}},
	} {
		t.Run(c.fixture, func(t *testing.T) {
			report := must(Check(t.Context(), fixture(c.fixture), CheckRequest{Destinations: blocks(c.dst)}, taped(t)))
			var got []string
			for _, f := range report.Findings {
				switch f.Kind {
				case NoRouter:
					got = append(got, fmt.Sprint(f.Kind, " in ", f.Files))
				case Loop, BlackHole, Inconsistency:
					got = append(got, fmt.Sprint(f.Kind, " at ", f.At, " from ", f.Sources))
				}
			}
			if !slices.Equal(got, c.want) || report.Passed != (c.want == nil) {
				t.Errorf("passed is %v, with\n%s\nwant\n%s", report.Passed, strings.Join(got, "\n"), c.want)
			}
		})
	}
}

func TestTapedVerdicts(t *testing.T) {
	for name, verdicts := range map[string]map[string]string{
		"server-port-acl": {
			"from-subnet: 10.0.1.0/24, to: 10.0.0.9, port: 443, expect: reachable": "violated [leaf-1[Ethernet0]]",
			"from-subnet: 10.0.1.0/24, to: 10.0.0.9, port: 22, expect: reachable":  "holds []",
			"from-subnet: 10.0.2.0/24, to: 10.0.0.9, port: 443, expect: reachable": "holds []",
			`from: "leaf-1[Ethernet0]", to: 10.0.0.9, expect: reachable`:           "violated [leaf-1[Ethernet0]]",
			"from: leaf-1, to: 10.0.0.9, port: 443, expect: reachable": "holds [] " +
				"but SERVERS on leaf-1[Ethernet0]",
			"from: leaf-1, to: 10.0.0.9, port: 22, expect: reachable": "holds []",
		},
		// Three leaves of one group have the same two ACLs on different ports, and one ACL reads the source.
		"host-ports": {
			"from-subnet: 10.0.0.0/8, to: 10.0.0.9, expect: reachable": "violated " +
				"[leaf-1[Ethernet0] leaf-2[Ethernet0] leaf-2[Ethernet5] leaf-3[Ethernet5]]",
			"from-subnet: 10.0.0.0/8, to: 10.0.0.9, expect: isolated": "violated " +
				"[leaf-0[Ethernet0] leaf-1[Ethernet5] leaf-3[Ethernet0]]",
			"from-subnet: 10.0.0.0/8, from: leaf-3, to: 10.0.2.0/23, within: 3": "holds []",
			"from-subnet: 10.1.1.0/24, to: 10.0.2.0/23, within: 2":              "violated [leaf-1[Ethernet5]]",
		},
		// Port 8080 takes the long way, through spine-1. Batfish's own search loses those packets.
		"within-holds-under-policy-routing": {
			"from: leaf-1, to: 10.0.0.9, protocol: tcp, within: 3":                    "violated [leaf-1]",
			"from: leaf-1, to: 10.0.0.9, protocol: udp, within: 3":                    "holds []",
			"from: leaf-1, to: 10.0.0.0/24, within: 4":                                "holds []",
			"from: leaf-1, to: 10.0.0.9, protocol: tcp, port: 8080, through: spine-0": "holds []",
			"from: leaf-1, to: 10.0.0.9, protocol: tcp, port: 8080, expect: isolated": "violated [leaf-1]",
		},
		"host-port-loop": {
			"from-subnet: 10.0.0.0/24, to: 10.9.0.9, protocol: tcp, port: 8080, expect: reachable": "violated " +
				"[rack[Ethernet1/1]]",
		},
		"nat-by-port": {
			"from: client, to: 10.0.0.9, within: 3":               "violated [client]",
			"from: client, to: 10.0.0.9, port: 80-443, within: 3": "holds []",
			"from: client, to: 10.0.0.9, within: 4":               "holds []",
			"from: client, to: 10.0.0.9, through: far":            "violated [client]",
		},
	} {
		t.Run(name, func(t *testing.T) {
			policy := must(ParsePolicy([]byte("[{" + strings.Join(keys(verdicts), "}, {") + "}]")))
			report := must(Check(t.Context(), fixture(name), CheckRequest{Policy: policy, PolicyOnly: true}, taped(t)))
			for i, statement := range keys(verdicts) {
				v := report.Verdicts[i]
				got := fmt.Sprint(v.Status, " ", v.Sources)
				for _, port := range v.Stopped {
					got += fmt.Sprintf(" but %s on %s", port.ACL, port.Example.Source)
				}
				if got != verdicts[statement] {
					t.Errorf("%s: got %s, want %s", statement, got, verdicts[statement])
				}
			}
		})
	}
}

func TestTapedReachFromPorts(t *testing.T) {
	options, dst := taped(t), netip.MustParseAddr("10.0.0.9")
	request := ReachRequest{
		Sources:      []string{"leaf-1", "leaf-3[ethernet0]", "leaf-3[Ethernet5]", "leaf-2[Ethernet0]"},
		Destinations: blocks("10.0.0.9"),
	}
	result := must(Reach(t.Context(), fixture("host-ports"), request, options))
	for source, want := range map[string]Outcome{
		"leaf-1": {"DELIVERED_TO_SUBNET", 3}, "leaf-3[Ethernet0]": {"DELIVERED_TO_SUBNET", 3},
		"leaf-3[Ethernet5]": {"DENIED_IN", 1}, "leaf-2[Ethernet0]": {"DENIED_IN", 1},
	} {
		if rows := rowsFor(result, source, dst); len(rows) != 1 || !slices.Equal(rows[0].Outcomes, []Outcome{want}) {
			t.Errorf("from %s: got %+v, want %v", source, rows, want)
		}
	}

	// The packet from one port has the address of a host there, which this ACL denies.
	request.Sources = []string{"leaf-2[Ethernet5]"}
	result = must(Reach(t.Context(), fixture("host-ports"), request, options))
	if result.Packet.SrcIP.String() != "10.1.2.2" || len(result.Paths) != 1 ||
		result.Paths[0].Disposition != "DENIED_IN" {
		t.Errorf("got %+v", result)
	}
}

func TestASourceThatIsNoPortIsAnError(t *testing.T) {
	for want, s := range map[string]Statement{
		`leaf-1 has no interface or VRF "Ethernet9"`: {From: []string{"leaf-1[Ethernet9]"}},
		"it is a loopback":                           {From: []string{"leaf-1[Loopback0]"}},
		"for hosts in [10.7.0.0/16]":                 {FromSubnets: blocks("10.7.0.0/16")},
		"for hosts in [10.0.2.0/24]":                 {FromSubnets: blocks("10.0.2.0/24"), From: []string{"leaf-1"}},
	} {
		s.To, s.Expect = blocks("10.0.0.9"), Reachable
		request := CheckRequest{Policy: []Statement{s}, PolicyOnly: true}
		_, err := Check(t.Context(), fixture("host-ports"), request, replayed(t, "fattree-4"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %s", err, want)
		}
	}
}
