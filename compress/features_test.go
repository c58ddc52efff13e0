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

// shrinks gives each compressed feature a class that needs it.
var shrinks = map[string]struct{ model, dst string }{
	"eBGP":                                   {"gadget-3", "10.0.0.1"},
	"iBGP":                                   {"wan-4-4", "10.0.0.1"},
	"BGP confederations":                     {"confederation-prepend", "10.0.0.1"},
	"BGP add-path":                           {"add-path-ospf-cost", "10.0.0.1"},
	"AS-path rewriting":                      {"as-rewrite-forgotten", "10.0.0.1"},
	"route maps":                             {"odd-as-path-filter", "10.0.0.1"},
	"BGP attributes":                         {"twins-junos", "10.0.0.1"},
	"aggregates":                             {"clos-aggregate-4", "10.0.250.1"},
	"generated defaults":                     {"odd-default-originate", "8.8.8.8"},
	"OSPF":                                   {"fattree-ospf-4", "10.0.0.1"},
	"OSPF external routes":                   {"campus-3-4", "8.8.8.8"},
	"IS-IS":                                  {"isis-levels", "10.0.0.1"},
	"EIGRP":                                  {"eigrp-campus-delay", "10.0.0.1"},
	"RIP":                                    {"rip-2", "192.168.50.1"},
	"connected and static routes":            {"campus-3-4", "10.0.0.1"},
	"redistribution":                         {"campus-3-4", "10.0.0.1"},
	"VRFs":                                   {"lab-mix-vendor-bgp-vrf", "10.10.10.1"},
	"route leaking":                          {"leaking", "10.0.0.1"},
	"EVPN":                                   {"lab-eos-evpn-l3-design-guide", "10.1.10.0"},
	"GRE and IPsec tunnels":                  {"branches", "10.0.0.1"},
	"policy-based routing":                   {"within-holds-under-policy-routing", "10.0.0.1"},
	"ACLs":                                   {"odd-acl-one-link", "10.0.0.1"},
	"zone firewalls":                         {"test-pyramid", "10.100.2.1"},
	"HSRP and VRRP":                          {"hsrp", "8.8.8.8"},
	"hosts, ISPs and external announcements": {"example-announcements", "8.8.8.8"},
}

// rowsUnder lists the first cells of the tables under the headings that begin with a word.
func rowsUnder(doc, word string) (names []string) {
	for section := range strings.SplitSeq(strings.ReplaceAll(doc, "\r", ""), "\n## ") {
		_, table, _ := strings.Cut(section, "|---|---|\n")
		table, _, _ = strings.Cut(table, "\n\n")
		for row := range strings.Lines(table) {
			if strings.HasPrefix(section, word) {
				names = append(names, strings.Trim(strings.ReplaceAll(strings.Split(row, "|")[1], "`", ""), " "))
			}
		}
	}
	return slices.Sorted(slices.Values(names))
}

func TestTheFeatureTableIsTrue(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	doc, err := os.ReadFile("../docs/features.md")
	if err != nil {
		t.Fatal(err)
	}
	inCode := map[string][]string{"Compressed": slices.Collect(maps.Keys(shrinks))}
	for _, f := range feature.All {
		inCode["Reasons"] = append(inCode["Reasons"], f.Name)
	}
	for heading, want := range inCode {
		if slices.Sort(want); !slices.Equal(rowsUnder(string(doc), heading), want) {
			t.Errorf("%s lists\n%q\nand the code has\n%q", heading, rowsUnder(string(doc), heading), want)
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
