package cut

import (
	"cmp"
	"slices"
	"strings"
)

// A Companion says that Node can be kept only with Needs.
type Companion struct{ Node, Needs, Why string }

type companions []Companion

func (c *companions) add(n, needs *node, why string) {
	if n != needs {
		*c = append(*c, Companion{n.name, needs.name, why})
	}
}

// addAll makes each of the nodes need the others.
func (c *companions) addAll(nodes []*node, why string) {
	for _, n := range nodes {
		c.add(n, nodes[0], why)
		c.add(nodes[0], n, why)
	}
}

func findCompanions(s *Source) ([]Companion, error) {
	var found companions
	var gateways []*node
	for _, file := range s.parsed {
		var together []*node
		for _, name := range file.nodes {
			if n := s.nodes[name]; n != nil {
				together = append(together, n)
			}
		}
		found.addAll(together, "both come from "+file.path)
		if file.format == checkPoint {
			gateways = append(gateways, together...)
		}
	}
	// Batfish cables the members of a cluster to each other, and the export does not say how.
	found.addAll(gateways, "Check Point gateways share their management data")
	found.addAll(s.isps.cloud, "Batfish builds the cloud's nodes together")
	for hostname, twins := range twins(s) {
		// Batfish renames twins in pairs, so of an odd number one keeps the plain name.
		named := []*node{s.nodes[hostname]}
		for _, t := range twins {
			named = append(named, t.node)
		}
		found.addAll(slices.DeleteFunc(named, func(n *node) bool { return n == nil }), "both have the hostname "+hostname)
	}
	s.isps.addCompanions(&found)
	if s.layer1 != nil {
		s.layer1.addBundleCompanions(&found)
		if err := addSwitchCompanions(s, &found); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(found, func(a, b Companion) int {
		return cmp.Or(strings.Compare(a.Node, b.Node), strings.Compare(a.Needs, b.Needs), strings.Compare(a.Why, b.Why))
	})
	return slices.CompactFunc(found, func(a, b Companion) bool { return a.Node == b.Node && a.Needs == b.Needs }), nil
}

const checkPoint = "CHECK_POINT_GATEWAY"

// A twin is a file whose hostname another file has too. Its node is nil if Batfish dropped it.
type twin struct {
	file string
	node *node
}

// twins lists, by hostname, the files whose nodes Batfish renamed to host__configs__file.
func twins(s *Source) map[string][]twin {
	byHostname := map[string][]twin{}
	for _, file := range s.parsed {
		for _, name := range file.nodes {
			if !strings.Contains(name, "__") {
				continue
			}
			suffix := "__" + strings.ReplaceAll(file.path, "/", "__")
			if hostname, _, renamed := strings.Cut(strings.ToLower(name), strings.ToLower(suffix)); renamed {
				byHostname[hostname] = append(byHostname[hostname], twin{file.path, s.nodes[strings.ToLower(name)]})
				break
			}
		}
	}
	return byHostname
}
