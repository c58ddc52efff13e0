package compress

import (
	"cmp"
	"net/netip"
	"slices"

	"bonsai/compress/internal/abstraction"
	"bonsai/internal/ir"
)

// A Class is a destination equivalence class: addresses that the same set of prefixes covers.
type Class struct {
	// Prefix is the longest of those prefixes. No two classes share one.
	Prefix netip.Prefix
	// Destinations are the class's addresses, as sorted, disjoint blocks.
	Destinations []netip.Prefix
	Kind         Kind
}

// A Kind says what sort of prefix a class has.
type Kind string

// The kinds of class.
const (
	Subnet   Kind = "subnet"   // an interface's subnet of /29 or shorter
	Link     Kind = "link"     // an interface's /30 or /31
	Loopback Kind = "loopback" // an interface's /32
	Routed   Kind = "routed"   // a static, aggregate or external prefix that is on no interface
	Other    Kind = "other"    // the rest of the address space, which only a default route covers
)

// A Slice says which routers stand for the network for one class. It is read-only.
type Slice struct {
	Class
	// Kept names the routers of the smaller snapshot, sorted.
	Kept []string
	// Links counts the pairs of kept routers that share a layer-3 link.
	Links int
	// Down lists the ports that the smaller snapshot must mark as lineUp: false.
	Down []Port
	// Cells partition the class's addresses. The addresses of one cell are forwarded alike.
	Cells []Cell
	// Shape is equal for slices that differ only by names and addresses: a packet to cell i that
	// starts in group j passes the same groups and meets the same end in each of them. It is a digest
	// of content, and so can be compared between runs and between snapshots.
	Shape string
	// Announced is true if a routing protocol or a static route draws packets from another router
	// to the class's prefix, or to one that covers it other than the default route.
	Announced bool
	Ties      []Tie
	// Unmerged says what cost compression, once for a router and feature. It is empty when nothing did, and
	// never when every router is kept.
	Unmerged []Reason

	kept   []int32
	down   []*ir.Interface
	groups *abstraction.Groups
	// content is the digest of the abstract network, which Shape is made of.
	content string
	// anonymous is true if other classes can be mirrored from this one, and mirrored if it was itself.
	anonymous, mirrored bool
}

// Groups partitions all routers of the network, in the order that Shape refers to. It builds the
// list anew on each call.
func (s *Slice) Groups() []Group {
	g := s.groups
	groups, groupOf := make([]Group, g.Count), g.ByRouter()
	for _, r := range g.ByName {
		group := &groups[groupOf[r.Index]]
		if group.Members == nil {
			group.VRFs, group.Reason = slices.Clone(g.Kinds[g.KindOf[r.Index]].Sources), g.Reasons[r]
		}
		group.Members = append(group.Members, r.Name)
		if _, isKept := slices.BinarySearch(s.kept, r.Index); isKept {
			group.Kept = append(group.Kept, r.Name)
		}
	}
	for _, group := range g.Split {
		groups[group].Split = true
	}
	return groups
}

// setKept takes the routers' indexes, sorted.
func (s *Slice) setKept(n *abstraction.Network, kept []int32) {
	s.kept, s.Kept, s.Links = kept, n.Names(kept), 0
	for i, id := range kept {
		few, many := kept[:i], n.Linked[id]
		if len(few) > len(many) {
			few, many = many, few
		}
		for _, other := range few {
			if _, linked := slices.BinarySearch(many, other); linked {
				s.Links++
			}
		}
	}
}

func (s *Slice) setDown(ports []*ir.Interface) {
	s.down, s.Down = ports, nil
	for _, port := range ports {
		s.Down = append(s.Down, Port{port.Router.Name, port.Name})
	}
	slices.SortFunc(s.Down, func(x, y Port) int {
		return cmp.Or(cmp.Compare(x.Node, y.Node), cmp.Compare(x.Interface, y.Interface))
	})
}

// hasOwnShape reports whether the abstract network does not tell all.
func (s *Slice) hasOwnShape() bool {
	return slices.ContainsFunc(s.Ties, func(t Tie) bool { return t.Decisive }) ||
		slices.ContainsFunc(s.Cells, func(c Cell) bool { return c.Mixed })
}

// setShape needs the ties and cells.
func (s *Slice) setShape(content string) {
	s.content, s.Shape = content, content
	if s.hasOwnShape() {
		s.Shape = abstraction.Digest(s.Prefix.AppendTo([]byte(content)))
	}
}

// A Group is a set of routers that behave alike for one class.
type Group struct {
	Members []string `json:"members"`
	Kept    []string `json:"kept"`
	// VRFs names the VRFs of each member in which a packet can start.
	VRFs []string `json:"vrfs,omitempty"`
	// Split is true if BGP loop prevention can make members differ. Each member then has the
	// behaviour of one of the kept routers, and it is open which.
	Split bool `json:"split,omitempty"`
	// Reason says why the only member stands alone, where more than its place in the network does.
	Reason string `json:"reason,omitempty"`
}

// A Cell is a part of a class: a router's own address, the hosts of a subnet, what an ACL singles out.
type Cell struct {
	Destinations []netip.Prefix
	// Owned is true if an active interface has these addresses.
	Owned bool
	// Attached is true if they lie in the subnet of an active interface.
	Attached bool
	// Edge is true for the network and broadcast addresses of a subnet, which no host can have.
	Edge bool
	// Mixed is true if the addresses are not known to be forwarded alike, so that no one of them
	// may stand for the others. The slice is right for each all the same.
	Mixed bool
}

// A Port names a router's interface.
type Port struct {
	Node      string `json:"node"`
	Interface string `json:"interface"`
}

// A Tie is a choice between routes from different groups that the configuration does not settle.
// Batfish settles it by arrival order, which may differ between the network and its slice.
type Tie struct {
	Node    string   `json:"node"`
	Between []string `json:"between"`
	// Decisive is true if the choice can change a disposition or a path length.
	Decisive bool `json:"decisive"`
}

// A Reason says why routers were kept that might otherwise have been merged.
type Reason struct {
	Node string `json:"node,omitempty"`
	// Feature is the row of the feature table that applies.
	Feature string `json:"feature"`
	// Detail names the structure or line at fault.
	Detail string `json:"detail,omitempty"`
	// Whole is true if it forced the whole network to be kept.
	Whole bool `json:"whole,omitempty"`
}
