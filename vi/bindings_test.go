package vi_test

import (
	"testing"

	"bonsai/internal/modeltest"
)

func TestAPortGoesDownOnlyIfTheModelShowsNothingOnIt(t *testing.T) {
	const port = "Ethernet1"
	address := decoded(t, modeltest.Open(t, "fattree-4")).ByName["tor-0-0"].Interfaces[1].Primary.String()
	for other, free := range map[string]bool{
		`{"type":"LOOPBACK"}`:                                                  true,
		`{"type":"VLAN"}`:                                                      true,
		`{"type":"PHYSICAL"}`:                                                  true,
		`{"type":"LOGICAL"}`:                                                   false,
		`{"type":"LOGICAL","active":false}`:                                    true,
		`{"type":"UNKNOWN"}`:                                                   false,
		`{"type":"PHYSICAL","declaredNames":["Serial0/0.1"]}`:                  false,
		`{"type":"AGGREGATED"}`:                                                false,
		`{"type":"REDUNDANT"}`:                                                 false,
		`{"type":"AGGREGATED","channelGroupMembers":["Ethernet1"]}`:            false,
		`{"type":"AGGREGATED","channelGroupMembers":["Ethernet2"]}`:            true,
		`{"type":"TUNNEL"}`:                                                    false,
		`{"type":"TUNNEL","tunnelConfig":{"sourceAddress":"192.0.2.1"}}`:       true,
		`{"type":"TUNNEL","tunnelConfig":{"sourceAddress":"` + address + `"}}`: false,
	} {
		model := modeltest.Changed(t, "fattree-4", map[string]string{"tor-0-0>interfaces>outside": other})
		got := decoded(t, model).ByName["tor-0-0"].Interfaces[1]
		if got.Name != port || got.CanGoDown != free {
			t.Errorf("beside %s, %s can go down: %t", other, got.Name, got.CanGoDown)
		}
	}
}
