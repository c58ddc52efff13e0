package compress

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"bonsai/compress/internal/abstraction"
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
	Interface string `json:"interface,omitempty"`
	// Policy names a route map or an ACL, and Clause the clause or line of it that the witness meets.
	Policy string `json:"policy,omitempty"`
	Clause string `json:"clause,omitempty"`
	Does   string `json:"does"`
	// Config is nil if the lines were not found.
	Config *Excerpt `json:"config,omitempty"`
}

// String says in one line where the router does what.
func (s Side) String() string {
	text := s.Node
	if s.Interface != "" {
		text += ", on " + s.Interface
	}
	if s.Neighbour != "" {
		text += " towards " + s.Neighbour
	}
	switch text += ": " + s.Does; {
	case s.Clause != "" && strings.Contains(s.Clause, " "+s.Policy+" "):
		return text + " (" + s.Clause + ")"
	case s.Clause != "":
		return text + " (" + strings.TrimPrefix(s.Policy+": "+s.Clause, ": ") + ")"
	case s.Policy != "":
		return text + " (" + s.Policy + ")"
	}
	return text
}

// String has a line for the witness and for each side, and the lines of config under those.
func (d Difference) String() string {
	var text strings.Builder
	if d.Witness != "" {
		fmt.Fprintf(&text, "Take %s.\n", d.Witness)
	}
	for _, side := range d.Sides {
		fmt.Fprintf(&text, "  %s\n", side)
		for i := 0; side.Config != nil && i < len(side.Config.Lines); i++ {
			file, line := side.Config.File, side.Config.Lines[i]
			fmt.Fprintf(&text, "      %-*s %s\n", len(file)+5, fmt.Sprint(file, ":", line.Number), line.Text)
		}
	}
	return text.String()
}

// An Excerpt is some lines of a file of the snapshot.
type Excerpt struct {
	File  string `json:"file"`
	Lines []Line `json:"lines"`
}

// A Line is a line of a config. The first has the number 1.
type Line struct {
	Number int    `json:"number"`
	Text   string `json:"text"`
}

func (c *Compressor) pair(a, b string) (pair [2]*ir.Router, err error) {
	for i, name := range [2]string{a, b} {
		// Batfish lowers the case of hostnames.
		pair[i] = cmp.Or(c.net.ByName[name], c.net.ByName[strings.ToLower(name)])
		if pair[i] == nil {
			return pair, fmt.Errorf("the network has no router %q", name)
		}
	}
	return pair, nil
}

// Explain compares routers a and b for the slice's class.
func (c *Compressor) Explain(slice *Slice, a, b string) (*Explanation, error) {
	pair, err := c.pair(a, b)
	if err != nil {
		return nil, err
	}
	e, err := c.entryOf(slice.Prefix)
	if err != nil {
		return nil, err
	}
	w := c.newWorker()
	if doubts := w.findAbstraction(e); doubts != nil {
		return &Explanation{
			Same: pair[0] == pair[1], Difference: publicDifference(explain.Drift(c.model, w.f, false, pair)),
			Summary: fmt.Sprintf("No routers are merged for %s, because of %s.", slice.Prefix, doubts[0]),
		}, nil
	}
	both, groups := fmt.Sprintf("%s and %s", pair[0].Name, pair[1].Name), slice.Groups()
	group := groups[slices.IndexFunc(groups, func(g Group) bool { return slices.Contains(g.Members, pair[0].Name) })]
	if !slices.Contains(group.Members, pair[1].Name) {
		difference, where := explain.Apart(c.model, w.f, pair)
		return &Explanation{
			Difference: publicDifference(difference),
			Summary:    fmt.Sprintf("%s are in different groups for %s.%s", both, slice.Prefix, where),
		}, nil
	}
	out := &Explanation{
		Same: true, Difference: publicDifference(explain.Drift(c.model, w.f, true, pair)),
		Summary: fmt.Sprintf("%s are in one group for %s: their own packets to it fare alike.", both, slice.Prefix),
	}
	if group.Split {
		out.Summary += " Routing has several stable solutions: each member behaves like one of " +
			strings.Join(group.Kept, ", ") + ", and it is open which."
	}
	if out.Difference != nil {
		out.Summary += "\nThere is a difference all the same, which can affect other routers or destinations."
	}
	return out, nil
}

func publicDifference(d *explain.Difference) *Difference {
	if d == nil {
		return nil
	}
	out := &Difference{Witness: d.Witness}
	for i, s := range d.Sides {
		out.Sides[i] = Side{
			Node: s.Node, Neighbour: s.Neighbour, Interface: s.Interface, Policy: s.Policy, Clause: s.Clause,
			Does: s.Does,
		}
		if len(s.Lines) > 0 {
			out.Sides[i].Config = &Excerpt{File: s.File}
		}
		for _, line := range s.Lines {
			out.Sides[i].Config.Lines = append(out.Sides[i].Config.Lines, Line(line))
		}
	}
	return out
}

func publicDifferences(list []explain.Difference) []Difference {
	out := make([]Difference, len(list))
	for i := range list {
		out[i] = *publicDifference(&list[i])
	}
	return out
}

// A Drift lists where the configs of two routers differ in meaning, for any destination. It covers routing policies,
// ACLs and NAT, static routes, interfaces that are down, OSPF costs and the common options of BGP. It leaves out
// names, addresses, and the subnets that each originates.
type Drift struct {
	Same bool `json:"same"`
	// Summary is one or two plain sentences.
	Summary     string       `json:"summary"`
	Differences []Difference `json:"differences"`
}

// Drift compares two routers that should be twins.
func (c *Compressor) Drift(a, b string) (*Drift, error) {
	pair, err := c.pair(a, b)
	if err != nil {
		return nil, err
	}
	list, samePosition := explain.Twins(c.model, abstraction.New(c.network), pair)
	verdict := fmt.Sprintf("differ in %d ways.", len(list))
	switch len(list) {
	case 0:
		verdict = "agree in their routing policies, ACLs, static routes, OSPF costs and common BGP options."
	case 1:
		verdict = "differ in one way."
	}
	if !samePosition {
		verdict += " They have different positions in the network, and may not be meant as twins."
	}
	return &Drift{len(list) == 0, pair[0].Name + " and " + pair[1].Name + " " + verdict, publicDifferences(list)}, nil
}

// An Outlier is some routers whose configs agree, and differ from those of most routers in their position. Routers
// have one position if they, and their neighbours, are linked to the same kinds of router.
type Outlier struct {
	Members []string `json:"members"`
	// Usual names the routers in that position that agree, and InPosition counts all that are in it.
	Usual      []string `json:"usual"`
	InPosition int      `json:"in_position"`
	// Differences compares the first member with a usual router, as in a [Drift].
	Differences []Difference `json:"differences"`
}

// Outliers finds the odd ones out, those against the clearest majority first.
func (c *Compressor) Outliers() []Outlier {
	outliers := []Outlier{}
	for _, o := range explain.Outliers(c.model, abstraction.New(c.network)) {
		outliers = append(outliers, Outlier{o.Members, o.Usual, o.InPosition, publicDifferences(o.Differences)})
	}
	return outliers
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
