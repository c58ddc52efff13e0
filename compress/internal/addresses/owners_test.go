package addresses_test

import (
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/scenario"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

func TestAGatewayAddressGoesToTheBestMemberThatIsUp(t *testing.T) {
	n, gateway := nettest.New("a-b-c"), nettest.IP("10.0.0.1")
	join := func(router, address string, priority int64) *ir.Interface {
		lan := n.LAN(router, address)
		lan.Gateways = []ir.Gateway{
			{Group: "HSRP 1", Priority: priority, Addresses: []ir.VirtualAddress{{IP: gateway, Interface: lan}}},
		}
		return lan
	}
	a, b, c := join("a", "10.0.0.2/24", 110), join("b", "10.0.0.3/24", 100), join("c", "10.0.0.4/24", 100)
	for name, row := range map[string]struct {
		down map[*ir.Interface]bool
		want *ir.Interface
	}{
		"the highest priority":     {nil, a},
		"then the highest address": {map[*ir.Interface]bool{a: true}, c},
		"then the last one left":   {map[*ir.Interface]bool{a: true, c: true}, b},
		"or nobody":                {map[*ir.Interface]bool{a: true, b: true, c: true}, nil},
	} {
		owners := n.Graph().In(scenario.Scenario{Down: row.down}, &feature.Doubts{})
		for _, lan := range []*ir.Interface{a, b, c} {
			if got := owners.Accepts(lan.VRF, gateway); got != (lan == row.want) {
				t.Errorf("%s: %s accepts: %t", name, lan.Router.Name, got)
			}
		}
	}
}

func TestAPortThatIsDownStillOwnsItsAddressAndSubnet(t *testing.T) {
	n := nettest.New("a-b")
	lan := n.LAN("a", "10.0.0.1/24")
	lan.Active = false
	owners := n.Graph().In(scenario.Scenario{}, &feature.Doubts{})
	if !owners.IsOwned(lan.Primary) || owners.Answers(lan.Primary) {
		t.Error("the address should be owned, and not answer")
	}
	if owners.SubnetOf(nettest.IP("10.0.0.9")) != lan || owners.SubnetOf(nettest.IP("10.0.0.255")) != nil {
		t.Error("the subnet should hold its hosts, and not its broadcast address")
	}
	if !owners.HasRoom(lan) || owners.HasRoom(n.Port("a", "b")) {
		t.Error("the LAN should have room for a host, and the /31 none")
	}
}
