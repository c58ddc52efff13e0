package naming_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"bonsai/internal/ir"
	"bonsai/internal/naming"
)

func network() *ir.Network {
	net := &ir.Network{ByName: map[string]*ir.Router{}}
	for _, line := range []string{
		"leaf1 default Loopback0 1.1.1.1/32", "leaf1 default Ethernet1 10.0.0.1/24", "leaf1 RED Vlan10 10.1.0.1/24",
		"leaf19 RED Vlan10 10.2.0.1/24", "leaf19 10 ge-0/0/1.0 10.3.0.1/24", "spinea default Ethernet1 -",
		"spineb default Ethernet1 -", "web default eth0 10.0.0.9/24",
	} {
		f := strings.Fields(line)
		if net.ByName[f[0]] == nil {
			net.ByName[f[0]] = &ir.Router{Name: f[0]}
		}
		r := net.ByName[f[0]]
		if len(r.VRFs) == 0 || r.VRFs[len(r.VRFs)-1].Name != f[1] {
			r.VRFs = append(r.VRFs, &ir.VRF{Name: f[1]})
		}
		port := &ir.Interface{Name: f[2], VRF: r.VRFs[len(r.VRFs)-1], Active: true, Loopback: f[2] == "Loopback0"}
		if prefix, ok := ir.ParsePrefix(f[3]); ok {
			port.Addresses = []ir.Address{{Prefix: prefix}}
		}
		r.Interfaces, net.Interfaces = append(r.Interfaces, port), append(net.Interfaces, port)
	}
	net.ByName["web"].Format = "HOST"
	return net
}

func TestPlaces(t *testing.T) {
	for typed, want := range map[string]string{
		"LEAF1":                    "[leaf1]",
		"leaf1, web,leaf1,":        "[leaf1 web]",
		"leaf":                     "[leaf1 leaf19]",
		"/leaf1/":                  "[leaf1 leaf19]",
		`/^leaf\d{2,3}$/,web`:      "[leaf19 web]",
		`^leaf\d{2,3}$`:            "[leaf19]",
		"spine[ab]":                "[spinea spineb]",
		"leaf1[0-9]":               "[leaf19]",
		"leaf1[red]":               "[leaf1[RED]]",
		"/leaf/[RED]":              "[leaf1[RED] leaf19[RED]]",
		"leaf19[10]":               "[leaf19[10]]",
		"leaf1[et1],spinea":        "[leaf1[Ethernet1] spinea]",
		"leaf19[ge-0/0/1.0],leaf1": "[leaf19[ge-0/0/1.0] leaf1]",
		"leaf1[Ethernet9]":         `no interface or VRF "Ethernet9"; its active interfaces are Ethernet1, Loopback0`,
		"web,laef19":               `no router's name matches "laef19"; the nearest is leaf19`,
		"(":                        `"(" is neither a router nor a regular expression: missing closing )`,
		"web,,leaf1":               "is empty",
		"//":                       "is empty",
	} {
		places, err := naming.Places(network(), typed)
		if err == nil && fmt.Sprint(places) != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, %v; want %s", typed, places, err, want)
		}
		if err == nil && naming.Check(typed) != nil {
			t.Errorf("%s is refused: %v", typed, naming.Check(typed))
		}
	}
}

func TestAddresses(t *testing.T) {
	for typed, want := range map[string]string{
		"web": "[10.0.0.9/32] <nil>", "web[eth0]": "[10.0.0.9/32] <nil>", "leaf1": "[1.1.1.1/32] <nil>",
		"leaf1[Vlan10]": "[10.1.0.0/24] <nil>", "leaf1[RED]": "[10.1.0.1/32] <nil>",
		"spinea": "[] spinea has no IPv4 address",
	} {
		places, err := naming.Places(network(), typed)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(places[0].Addresses()); got != want {
			t.Errorf("%s: got %s, want %s", typed, got, want)
		}
	}
	for block, want := range map[string]bool{"10.0.0.77/32": true, "10.0.0.0/8": true, "10.9.0.1/32": false} {
		if naming.InSubnet(network(), netip.MustParsePrefix(block)) != want {
			t.Errorf("%s: want %v", block, want)
		}
	}
}

func TestStem(t *testing.T) {
	for name, want := range map[string]string{
		"tor-3-1": "tor", "dc1-leaf2a": "dc1-leaf", "bl01": "bl", "r1": "r", "internet": "internet", "10": "10",
	} {
		if got := naming.Stem(name); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}
