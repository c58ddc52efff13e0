package lift

import (
	"slices"

	"bonsai/compress"
	"bonsai/internal/ir"
	"bonsai/internal/trace"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
)

// Culprits names the routers of a class, given as its groups, where the reply's paths loop or have a faulty end.
func Culprits(net *ir.Network, s *plan.Shape, r search.Reply, groups []compress.Group, faulty []string) []string {
	at := plan.Selection{}
	for c := range culpritsIn(r, faulty) {
		routers := Translate(s, c.router, groups)
		if c.refuses != "" { // the filter is on the link, and may be on just one member's
			routers = filtering(net, routers, Translate(s, c.refuses, groups))
		}
		at.Add(routers)
	}
	return at.Names()
}

// A culprit is a router where a faulty path ends, or that is part of its loop.
type culprit struct {
	router  string
	refuses string // the neighbour whose packet it denies on arrival, if any
}

func culpritsIn(r search.Reply, faulty []string) map[culprit]bool {
	culprits := map[culprit]bool{}
	for _, flows := range r {
		for _, flow := range flows {
			for _, path := range flow.Paths {
				switch last := len(path.Hops) - 1; {
				case !slices.Contains(faulty, path.Disposition):
				case path.Disposition == trace.Loop:
					for _, router := range path.Hops[slices.Index(path.Hops, path.Hops[last]):] {
						culprits[culprit{router: router}] = true
					}
				case path.Disposition == trace.DeniedIn && last > 0:
					culprits[culprit{path.Hops[last], path.Hops[last-1]}] = true
				default:
					culprits[culprit{router: path.Hops[last]}] = true
				}
			}
		}
	}
	return culprits
}

// filtering returns the candidates that have rules for packets on a link to one of the senders. If
// none has, it returns them all, since packets also pass where the model has no link.
func filtering(net *ir.Network, candidates, senders []string) []string {
	sending := plan.Selection{}
	sending.Add(senders)
	filters := func(port *ir.Interface) bool {
		return port.Rules != nil &&
			slices.ContainsFunc(port.Neighbours, func(n *ir.Interface) bool { return sending[n.Router.Name] })
	}
	found := slices.DeleteFunc(slices.Clone(candidates), func(router string) bool {
		return !slices.ContainsFunc(net.ByName[router].Interfaces, filters)
	})
	if len(found) == 0 {
		return candidates
	}
	return found
}
