package vi_test

import (
	"io/fs"
	"slices"
	"strings"
	"testing"

	"bonsai/internal/modeltest"
	"bonsai/vi"
)

func TestWithoutTakesDownBothEndsOfACableAndAllOfARouter(t *testing.T) {
	model, err := vi.Without(t.Context(), modeltest.Open(t, "fattree-4"), []string{"TOR-0-0[ethernet1]", "core-3"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	failed := model.Failed()
	if len(failed) != 3 || !strings.HasPrefix(failed[0], "agg-0-0[") || failed[2] != "tor-0-0[Ethernet1]" {
		t.Fatalf("failed: %v", failed)
	}
	net, err := model.Network(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, port := range net.Interfaces {
		down := port.Router.Name == "core-3" || slices.Contains(failed, port.Router.Name+"["+port.Name+"]")
		if port.Active == down {
			t.Errorf("%s[%s]: active is %v", port.Router.Name, port.Name, port.Active)
		}
	}
	if len(net.Links) != 32-1-4 {
		t.Errorf("%d links are left", len(net.Links))
	}
	for file, want := range map[string]string{"runtime_data.json": `"lineUp": false`, "node_blacklist": "core-3"} {
		if text, _ := fs.ReadFile(model.Files(), "snapshot/batfish/"+file); !strings.Contains(string(text), want) {
			t.Errorf("%s lacks %s:\n%s", file, want, text)
		}
	}
}

func TestWithoutRefusesWhatCannotFail(t *testing.T) {
	for name, want := range map[string]string{
		"spine-0":            `no router "spine-0"`,
		"tor-0-0[Ethernet9]": "those that can fail are Ethernet0, Ethernet1, Ethernet2",
		"tor-0-0[Loopback0]": "has no cable of its own",
	} {
		_, err := vi.Without(t.Context(), modeltest.Open(t, "fattree-4"), []string{name}, nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
