package question

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"bonsai/compress"
	"bonsai/internal/ir"
)

// network has routers with the ports Eth1/1, Eth1/2 and Shut, which is down. On edge, Eth1/2 is in
// the VRF red. Batfish made isp.
func network() *ir.Network {
	net := &ir.Network{}
	for _, name := range []string{"core-1", "core-10", "edge", "isp"} {
		r := &ir.Router{Name: name, VRFs: []*ir.VRF{{Name: "default"}}}
		for _, port := range []string{"Eth1/1", "Eth1/2", "Shut"} {
			i := &ir.Interface{Name: port, Router: r, VRF: r.VRFs[0], Active: port != "Shut"}
			r.Interfaces = append(r.Interfaces, i)
		}
		if name == "edge" {
			r.VRFs = append(r.VRFs, &ir.VRF{Name: "red"})
			r.Interfaces[1].VRF = r.VRFs[1]
		}
		if name != "isp" {
			r.Files = []string{name + ".cfg"}
		}
		net.Routers = append(net.Routers, r)
	}
	return net
}

func needs(text string) (*Needs, error) {
	q, err := read(text)
	if err != nil {
		return nil, err
	}
	return q.Needs(network())
}

func from(location string) string {
	return fmt.Sprintf(`%s, "startLocation": %q`, traceroute, location)
}

func TestNeeds(t *testing.T) {
	for _, c := range []struct{ question, want string }{
		{from("CORE-1"), "[core-1], keep []"},
		{from("/^core/"), "[core-1 core-10], keep []"},
		{from("ore.*"), "[core-1 core-10], keep []"},
		{from(`/./ \ (isp, "edge") & /e/`), "[core-1 core-10 isp], keep []"},
		{from("/core/[/eth[0-9]/]"), "[core-1 core-10], keep []"},
		{from("@enter(/core/[eth1/1]), edge"), "[edge][core-1 core-10], keep [core-1 core-10]"},
		{from(`/core/ \ core-1[Eth1/2]`), "[core-1 core-10], keep [core-1]"},
		{from("@vrf(red)"), "[edge], keep [edge]"},
		{reachability + `, "pathConstraints": {"endLocation": "edge", "transitLocations": "isp"}`,
			"[edge][isp] as waypoints, keep []"},
		{listRoutes + `, "vrfs": "re"`, "[edge], keep []"},
		{deadLines + `, "nodes": "/core/"`, ", keep [core-1 core-10]"},
	} {
		n, err := needs(c.question)
		if err != nil {
			t.Errorf("%s: %v", c.question, err)
			continue
		}
		got := ""
		for _, mark := range n.Marks {
			got += fmt.Sprint(mark.Routers.Names()) + map[bool]string{true: " as waypoints"}[mark.Waypoint]
		}
		if got += fmt.Sprint(", keep ", n.Keep); got != c.want {
			t.Errorf("%s: got %s, want %s", c.question, got, c.want)
		}
	}
}

func TestWhatCannotBeResolvedIsAnError(t *testing.T) {
	for _, c := range []struct {
		question, want string
		notKept        bool
	}{
		{from("edge, core-2"), "no router matches core-2", false},
		{from("edge[Eth1/1, Eth9]"), "no interface matches Eth9", false},
		{from("edge[Shut]"), "no interface that is up", false},
		{from("edge & isp"), "matches no", false},
		{from(`/./ \ /core/, core-1`), "misreads", false},
		{from("edge["), "ends too soon", false},
		{from("edge isp"), "isp is out of place", false},
		{listRoutes + `, "nodes": "edge[Eth1/1]"`, "[ is out of place", false},
		{listRoutes + `, "nodes": "isp", "vrfs": "red"`, "no VRF", false},
		{lpmRoutes + `, "vrfs": "re"`, "no VRF", false},
		{reachability + `, "pathConstraints": {"forbiddenLocations": "fw"}`, "no router matches fw", false},
		{from("@role(tier, edge)"), "@role", true},
		{from("edge[@connectedTo(isp)]"), "@connectedTo", true},
		{from("/^(?!core)/"), "no telling", true},
		{deadLines + `, "nodes": ".*"`, "every router", true},
		{deadLines + `, "nodes": "isp"`, "neighbours' files", true},
	} {
		_, err := needs(c.question)
		if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, ErrNotKept) != c.notKept {
			t.Errorf("%s: got %v, want %q", c.question, err, c.want)
		}
	}
}

func TestAPortThatTheSliceTakesDownCannotBeAskedAbout(t *testing.T) {
	slice := &compress.Slice{Down: []compress.Port{{Node: "edge", Interface: "Eth1/1"}}}
	for question, want := range map[string]error{
		from("edge[Eth1/1]"): ErrNotKept, deadLines + `, "nodes": "edge"`: ErrNotKept,
		from("edge[Eth1/2]"): nil, from("edge"): nil,
	} {
		n, err := needs(question)
		if err != nil {
			t.Fatal(err)
		}
		if err := n.Check(slice); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", question, err, want)
		}
	}
}

func FuzzResolve(f *testing.F) {
	f.Add(`@enter(/core/[Eth1/1, (@vrf(red))]) \ "edge" & e.*`)
	net := network()
	f.Fuzz(func(t *testing.T, specifier string) {
		for _, locations := range []bool{false, true} {
			if found, err := resolve(net, specifier, locations); err == nil && len(found) == 0 {
				t.Fatalf("%q matches nothing, and is no error", specifier)
			}
		}
	})
}
