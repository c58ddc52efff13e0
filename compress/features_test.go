package compress_test

import (
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"bonsai/internal/feature"
	"bonsai/internal/modeltest"
)

// shrinks gives each feature of the table's first column a class that needs it.
var shrinks = map[string]struct{ model, dst string }{
	"eBGP, with multipath and loop prevention":          {"gadget-3", "10.0.0.1"},
	"iBGP and route reflectors, over the IGP":           {"wan-4-4", "10.0.0.1"},
	"route maps on prefixes, communities and AS paths":  {"odd-as-path-filter", "10.0.0.1"},
	"local preference, weight, MED, origin and prepend": {"twins-junos", "10.0.0.1"},
	"OSPF costs, areas, stubs and ranges":               {"fattree-ospf-4", "10.0.0.1"},
	"OSPF external routes":                              {"campus-3-4", "8.8.8.8"},
	"IS-IS, with levels, areas and overload":            {"isis-levels", "10.0.0.1"},
	"EIGRP":                                             {"eigrp-campus-delay", "10.0.0.1"},
	"RIP":                                               {"rip-2", "192.168.50.1"},
	"connected and static routes":                       {"campus-3-4", "10.0.0.1"},
	"redistribution and administrative distance":        {"campus-3-4", "10.0.0.1"},
	"aggregates":                                        {"clos-aggregate-4", "10.0.250.1"},
	"generated defaults":                                {"odd-default-originate", "8.8.8.8"},
	"ACLs, and the sessions they block":                 {"odd-acl-one-link", "10.0.0.1"},
	"zone firewalls":                                    {"test-pyramid", "10.100.2.1"},
	"VRFs":                                              {"lab-mix-vendor-bgp-vrf", "10.10.10.1"},
	"HSRP and VRRP":                                     {"hsrp", "8.8.8.8"},
	"hosts, ISPs and external announcements":            {"example-announcements", "8.8.8.8"},
}

func TestTheFeatureTableIsTrue(t *testing.T) {
	doc, err := os.ReadFile("../docs/features.md")
	if err != nil {
		t.Fatal(err)
	}
	_, table, _ := strings.Cut(strings.ReplaceAll(string(doc), "\r", ""), "|---|---|---|\n")
	table, _, _ = strings.Cut(table, "\n\n")
	var documented [3][]string
	for row := range strings.Lines(table) {
		for column, cell := range strings.Split(row, "|")[1:4] {
			if name := strings.Trim(strings.ReplaceAll(cell, "`", ""), " "); name != "" {
				documented[column] = append(documented[column], name)
			}
		}
	}
	inCode := [3][]string{slices.Collect(maps.Keys(shrinks))}
	for _, f := range feature.All {
		inCode[f.Handling+1] = append(inCode[f.Handling+1], f.Name)
	}
	for column := range documented {
		slices.Sort(documented[column])
		if slices.Sort(inCode[column]); !slices.Equal(documented[column], inCode[column]) {
			t.Errorf("column %d lists\n%q\nand the code has\n%q", column+1, documented[column], inCode[column])
		}
	}
	for name, c := range shrinks {
		t.Run(name, func(t *testing.T) {
			s := sliceFor(t, modeltest.Open(t, c.model), c.dst)
			if len(s.Unmerged) > 0 || len(s.Kept) == len(modeltest.Nodes(t, c.model)) {
				t.Errorf("%s keeps %v, and leaves %v unmerged", c.model, s.Kept, s.Unmerged)
			}
		})
	}
}
