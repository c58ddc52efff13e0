package compress

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"bonsai/compress/internal/explain"
	"bonsai/internal/ir"
)

// An Explanation says why two routers are, or are not, in one group.
type Explanation struct {
	Same bool `json:"same"`
	// Summary is one or two plain sentences.
	Summary string `json:"summary"`
	// Difference is the first real difference. It may lie between two routers further along the
	// paths. Routers of one group can have one too: drift that does not matter for this class.
	Difference *Difference `json:"difference,omitempty"`
}

// A Difference is a place where two routers do something else.
type Difference struct {
	// Sides holds what each of the two routers does, in the order asked.
	Sides [2]Side `json:"sides"`
	// Witness describes a route or a packet on which two policies differ.
	Witness string `json:"witness,omitempty"`
}

// A Side is one router's half of a [Difference].
type Side struct {
	Node      string `json:"node"`
	Neighbour string `json:"neighbour,omitempty"`
	Policy    string `json:"policy,omitempty"`
	Does      string `json:"does"`
}

// Explain compares routers a and b for the slice's class.
func (c *Compressor) Explain(slice *Slice, a, b string) (*Explanation, error) {
	var pair [2]*ir.Router
	for i, name := range [2]string{a, b} {
		// Batfish lowers the case of hostnames.
		pair[i] = cmp.Or(c.net.ByName[name], c.net.ByName[strings.ToLower(name)])
		if pair[i] == nil {
			return nil, fmt.Errorf("the network has no router %q", name)
		}
	}
	e, err := c.entryOf(slice.Prefix)
	if err != nil {
		return nil, err
	}
	w := c.newWorker()
	if doubts := w.findAbstraction(e); doubts != nil {
		return &Explanation{
			Same: pair[0] == pair[1], Difference: publicDifference(explain.Drift(w.f, false, pair)),
			Summary: fmt.Sprintf("No routers are merged for %s, because of %s.", slice.Prefix, doubts[0]),
		}, nil
	}
	both, groups := fmt.Sprintf("%s and %s", pair[0].Name, pair[1].Name), slice.Groups()
	group := groups[slices.IndexFunc(groups, func(g Group) bool { return slices.Contains(g.Members, pair[0].Name) })]
	if !slices.Contains(group.Members, pair[1].Name) {
		difference, where := explain.Apart(w.f, pair)
		return &Explanation{
			Difference: publicDifference(difference),
			Summary:    fmt.Sprintf("%s are in different groups for %s.%s", both, slice.Prefix, where),
		}, nil
	}
	out := &Explanation{
		Same: true, Difference: publicDifference(explain.Drift(w.f, true, pair)),
		Summary: fmt.Sprintf("%s are in one group for %s.", both, slice.Prefix),
	}
	if group.Split {
		out.Summary += " Routing has several stable solutions: each member behaves like one of " +
			strings.Join(group.Kept, ", ") + ", and it is open which."
	}
	if out.Difference != nil {
		out.Summary += " Their configs differ, but that does not set them apart for it."
	}
	return out, nil
}

func publicDifference(d *explain.Difference) *Difference {
	if d == nil {
		return nil
	}
	return &Difference{Sides: [2]Side{Side(d.Sides[0]), Side(d.Sides[1])}, Witness: d.Witness}
}

// A Role is a set of routers whose policies are equal before any destination is fixed: the same
// set of BGP import and export functions, OSPF policies, and ACLs. What a router originates is left
// out, as that names its own subnets.
type Role struct {
	Members []string `json:"members"`
}

// Roles partitions the routers into roles, the largest first.
func (c *Compressor) Roles() (roles []Role) {
	for _, members := range explain.Roles(c.network) {
		roles = append(roles, Role{members})
	}
	return roles
}
