package query

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"bonsai/batfish"
	"bonsai/internal/livetest"
	"bonsai/vi"
)

func live(t *testing.T, _ string) Options {
	return Options{Servers: []*batfish.Client{livetest.Client(t)}, Warn: func(message string) { t.Error(message) }}
}

func TestLiveReach(t *testing.T)  { testReach(t, live) }
func TestLiveCheck(t *testing.T)  { testCheck(t, live) }
func TestLivePolicy(t *testing.T) { testPolicy(t, live) }
func TestLiveAsk(t *testing.T)    { testAsk(t, live) }
func TestLiveVerify(t *testing.T) { testVerify(t, live) }

// pulled has Batfish read configs, given by hostname.
func pulled(t *testing.T, configs map[string]string) *vi.Model {
	dir := t.TempDir()
	files := fstest.MapFS{}
	for name, text := range configs {
		files["configs/"+name+".cfg"] = &fstest.MapFile{Data: []byte("hostname " + name + "\n" + text)}
	}
	if err := os.CopyFS(filepath.Join(dir, "snapshot"), files); err != nil {
		t.Fatal(err)
	}
	source := vi.Source{Path: filepath.Join(dir, "snapshot")}
	return must(vi.Pull(t.Context(), livetest.Client(t), source, filepath.Join(dir, "model"), vi.PullOptions{})).Model
}

// diamond is four BGP routers without multipath: edge reaches rack's 10.0.0.0/24 through either
// of fw and plain. The extra lines end their configs.
func diamond(extra map[string]string) map[string]string {
	type link struct{ a, b string }
	asn := map[string]int{"rack": 1, "fw": 2, "plain": 3, "edge": 4}
	ports := map[string]string{"rack": "interface Ethernet9\n ip address 10.0.0.1 255.255.255.0\n"}
	peers := map[string]string{"rack": " network 10.0.0.0 mask 255.255.255.0\n"}
	for i, l := range []link{{"rack", "fw"}, {"rack", "plain"}, {"fw", "edge"}, {"plain", "edge"}} {
		for end, l := range []link{l, {l.b, l.a}} {
			ports[l.a] += fmt.Sprintf("interface Ethernet%d\n ip address 172.16.%d.%d 255.255.255.254\n", i, i, end)
			peers[l.a] += fmt.Sprintf(" neighbor 172.16.%d.%d remote-as %d\n", i, 1-end, asn[l.b])
		}
	}
	configs := map[string]string{}
	for name, n := range asn {
		configs[name] = fmt.Sprintf("%srouter bgp %d\n bgp router-id 1.1.1.%d\n%s%s", ports[name], n, n, peers[name], extra[name])
	}
	return configs
}

func judged(t *testing.T, model *vi.Model, options Options, statement string) *Report {
	policy := must(ParsePolicy([]byte("- {from: edge, to: 10.0.0.0/24, " + statement + "}")))
	return must(Check(t.Context(), model, CheckRequest{Policy: policy, PolicyOnly: true}, options))
}

// A replay knows one packet only, so headers need a real Batfish.
func TestLivePolicyHeaders(t *testing.T) {
	model := pulled(t, diamond(map[string]string{"rack": `ip access-list extended TELNET
 permit ip 10.9.0.0 0.0.255.255 any
 deny tcp any any eq 23
 permit ip any any
interface Ethernet0
 ip access-group TELNET in
interface Ethernet1
 ip access-group TELNET in
`}))
	options := live(t, "")
	options.Via = Slices
	for statement, want := range map[string]Status{
		"expect: reachable, port: 23":                                    Violated,
		"expect: reachable, port: 20-25, protocol: tcp":                  Violated,
		"expect: reachable, port: [22, 443]":                             Holds,
		"expect: reachable, protocol: udp":                               Holds,
		"expect: reachable, port: 23, src-ip: 10.9.0.0/16":               Holds,
		"expect: reachable, port: 23, src-ip: 10.8.0.0/15":               Violated,
		"expect: isolated, port: 23, protocol: tcp, src-ip: 10.8.0.0/16": Holds,
		"within: 3, protocol: icmp":                                      Holds,
		"within: 2, port: [80, 443]":                                     Violated,
		"within: 3, port: 23, src-ip: 10.9.0.1":                          Holds,
	} {
		if got := judged(t, model, options, statement).Verdicts[0]; got.Status != want {
			t.Errorf("%s: got %+v, want %s", statement, got, want)
		}
	}
}

// The policy puts fw in a group of its own, and changes nothing else.
func TestLiveATieThatDecidesOnlyAWaypointIsOpen(t *testing.T) {
	model := pulled(t, diamond(map[string]string{"fw": " neighbor 172.16.0.0 route-map PREFER in\nroute-map PREFER permit 10\n set local-preference 200\n"}))
	if report := judged(t, model, live(t, ""), "within: 3"); !report.Passed {
		t.Errorf("the tie changes no length, yet: %+v", report)
	}
	for _, waypoint := range []string{"fw", "plain"} {
		if report := judged(t, model, live(t, ""), "through: "+waypoint); report.Passed || !report.Verdicts[0].Either {
			t.Errorf("through %s: got %+v", waypoint, report)
		}
	}
}
