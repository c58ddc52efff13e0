package query

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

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

// A replay knows one packet only, so headers need a real Batfish.
func TestLivePolicyHeaders(t *testing.T) {
	dir := t.TempDir()
	eachWay(t, live, "fattree-4", func(t *testing.T, _ *vi.Model, options Options) {
		model := withTelnetFilter(t, options.Servers[0], dir)
		for headers, want := range map[string]Status{
			"port: 23":                              Violated,
			"port: 20-25, protocol: tcp":            Violated,
			"port: [22, 443]":                       Holds,
			"protocol: udp":                         Holds,
			"port: 23, src-ip: 10.9.0.0/16":         Holds,
			"port: 23, src-ip: 10.8.0.0/15":         Violated,
			"protocol: icmp, within: 5":             Holds,
			"port: [80, 443], within: 4":            Violated,
			"port: 23, src-ip: 10.9.0.1, within: 5": Holds,
		} {
			policy := must(ParsePolicy(fmt.Appendf(nil, "- {to: 10.0.0.0/21, expect: reachable, %s}", headers)))
			if got := must(Check(t.Context(), model, CheckRequest{Policy: policy, PolicyOnly: true}, options)).Verdicts[0]; got.Status != want {
				t.Errorf("%s: got %+v, want %s", headers, got, want)
			}
		}
	})
}

// withTelnetFilter pulls the fat tree with one rack that takes telnet from 10.9.0.0/16 only.
func withTelnetFilter(t *testing.T, client *batfish.Client, dir string) *vi.Model {
	snapshot := t.TempDir()
	if err := os.CopyFS(snapshot, os.DirFS("../fixtures/fattree-4/snapshot")); err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(snapshot, "configs", "tor-2-1.cfg")
	filter := "ip access-list extended TELNET\n permit ip 10.9.0.0 0.0.255.255 any\n deny tcp any any eq 23\n permit ip any any\n"
	config := strings.NewReplacer("router bgp", filter+"router bgp", " ip address 172.", " ip access-group TELNET in\n ip address 172.").
		Replace(string(must(os.ReadFile(file))))
	if err := os.WriteFile(file, []byte(config), 0o666); err != nil {
		t.Fatal(err)
	}
	return must(vi.Pull(t.Context(), client, vi.Source{Path: snapshot}, filepath.Join(dir, "model"), vi.PullOptions{})).Model
}
