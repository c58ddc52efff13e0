package question

import (
	"fmt"
	"regexp"
	"slices"

	"bonsai/compress"
	"bonsai/internal/ir"
	"bonsai/query/internal/plan"
)

// Needs says what a slice must hold for a question.
type Needs struct {
	// Marks are the sets of routers that the question picks. No kept router may stand for picked and
	// unpicked ones at once.
	Marks []plan.Mark
	// Keep names the routers that no other can stand for: those whose files the question reads, and
	// those of which it picks some interfaces and not others.
	Keep []string

	// up holds the ports that must not be taken down.
	up map[compress.Port]bool
}

var specifiers = []struct {
	path                string
	locations, waypoint bool
}{
	{path: "nodes"},
	{path: "startLocation", locations: true},
	{path: "pathConstraints.startLocation", locations: true},
	{path: "pathConstraints.endLocation"},
	{path: "pathConstraints.transitLocations", waypoint: true},
	{path: "pathConstraints.forbiddenLocations", waypoint: true},
}

// Needs resolves the question's routers, locations and VRFs. One that matches nothing is an error.
func (q *Question) Needs(net *ir.Network) (*Needs, error) {
	n, asked := &Needs{up: map[compress.Port]bool{}}, net.Routers
	for _, s := range specifiers {
		specifier := q.text(s.path)
		if specifier == "" {
			continue
		}
		found, err := resolve(net, specifier, s.locations)
		if err != nil {
			return nil, fmt.Errorf("%s %q: %w", s.path, specifier, err)
		}
		if q.about != configs {
			n.pick(found, s.waypoint)
		}
		if s.path == "nodes" {
			asked = slices.DeleteFunc(slices.Clone(asked), func(r *ir.Router) bool { return !found[place{router: r}] })
		}
	}
	if q.about == configs {
		return n, n.keepFiles(net, asked)
	}
	if q.text("vrfs") != "" {
		return n, n.pickVRFs(q, asked)
	}
	return n, nil
}

func (n *Needs) pick(found places, waypoint bool) {
	routers, keep := map[bool]plan.Selection{false: {}, true: {}}, plan.Selection{}
	for p := range found {
		routers[p.enter][p.router.Name] = true
		unpicked := func(port *ir.Interface) bool { return port.Active && !found[place{p.router, port, p.enter}] }
		if p.port != nil && slices.ContainsFunc(p.router.Interfaces, unpicked) {
			keep[p.router.Name], n.up[portOf(p.port)] = true, true
		}
	}
	n.Keep = append(n.Keep, keep.Names()...)
	for _, enter := range []bool{false, true} {
		if len(routers[enter]) > 0 {
			n.Marks = append(n.Marks, plan.Mark{Routers: routers[enter], Waypoint: waypoint})
		}
	}
}

func (n *Needs) keepFiles(net *ir.Network, asked []*ir.Router) error {
	if len(asked) == len(net.Routers) {
		return notKept("it would have to hold every router; name fewer, or " + askBatfish)
	}
	for _, r := range asked {
		if len(r.Files) == 0 {
			return notKept("Batfish makes " + r.Name + " from its neighbours' files, which it may lack; " + askBatfish)
		}
		n.Keep = append(n.Keep, r.Name)
		for _, port := range r.Interfaces {
			n.up[portOf(port)] = true
		}
	}
	return nil
}

// pickVRFs reads "vrfs" as Batfish does: routes finds the pattern anywhere in a name, lpmRoutes
// matches the whole name, and both mind the case.
func (n *Needs) pickVRFs(q *Question, asked []*ir.Router) error {
	pattern := q.text("vrfs")
	if q.about == longestMatch {
		pattern = "^(?:" + pattern + ")$"
	}
	re, err := regexp.Compile(pattern)
	if err != nil {
		return fmt.Errorf("vrfs: %w", err)
	}
	having := plan.Selection{}
	for _, r := range asked {
		if slices.ContainsFunc(r.VRFs, func(vrf *ir.VRF) bool { return re.MatchString(vrf.Name) }) {
			having[r.Name] = true
		}
	}
	if len(having) == 0 {
		return fmt.Errorf("vrfs %q: no VRF of those routers matches", q.text("vrfs"))
	}
	n.Marks = append(n.Marks, plan.Mark{Routers: having})
	return nil
}

func portOf(i *ir.Interface) compress.Port {
	return compress.Port{Node: i.Router.Name, Interface: i.Name}
}

// Check refuses a slice that takes down a port which the question is about.
func (n *Needs) Check(slice *compress.Slice) error {
	for _, port := range slice.Down {
		if n.up[port] {
			return notKept(fmt.Sprintf("it lacks the neighbour on %s[%s], and takes that port down; %s",
				port.Node, port.Interface, askFullNetwork))
		}
	}
	return nil
}
