// Package predict writes out solved routes as Batfish lists them, so that package confirm can compare the two.
// It names no protocol.
package predict

import (
	"net/netip"
	"slices"

	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/cells"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp"
	"bonsai/internal/confirm"
	"bonsai/internal/ir"
)

// A Writer gathers the prediction for one scenario.
type Writer struct {
	*confirm.Prediction
	view *srp.View
	// compared is indexed by router.
	compared []bool
	// needs lists, for each prefix written so far, those that its routes rest on directly.
	needs map[*prefixes.Entry][]*prefixes.Entry
}

// New starts a prediction for the routers of these names or, if nil, for all that the view has.
func New(view *srp.View, routers []string) *Writer {
	g := view.Graph
	w := &Writer{view: view, compared: make([]bool, len(g.Net.Routers)), needs: map[*prefixes.Entry][]*prefixes.Entry{}}
	w.Prediction = &confirm.Prediction{
		Routers: routers, RIBs: map[netip.Prefix]map[confirm.Place]confirm.Choice{},
		Knows: func(p netip.Prefix) bool { return g.Table.Exact(ir.FromNetip(p)) != nil },
	}
	count := 0
	view.EachRouter(g.Net, func(r *ir.Router) {
		if routers == nil || slices.Contains(routers, r.Name) {
			w.compared[r.Index] = true
			count++
		}
	})
	for _, origins := range g.OriginsOf {
		if slices.ContainsFunc(origins, func(o srp.Origin) bool { return view.Includes(o.VRF.Router.Index) }) {
			w.Rows += count
		}
	}
	return w
}

// Add predicts the routes that matter to a class. Its own zone comes first.
func (w *Writer) Add(zones []cells.Zone) {
	own := zones[0].Entry
	class := confirm.Class{Prefix: own.Netip(), Destinations: cells.Blocks(w.view.Graph.Table.Class(own))}
	var queue []*prefixes.Entry
	for _, z := range zones {
		queue = append(queue, z.Entry)
	}
	for seen := map[*prefixes.Entry]bool{nil: true}; len(queue) > 0; queue = queue[1:] {
		if e := queue[0]; !seen[e] {
			if w.needs[e] == nil {
				w.write(e)
			}
			seen[e], queue = true, append(queue, w.needs[e]...)
			class.RestsOn = append(class.RestsOn, e.Netip())
		}
	}
	w.Classes = append(w.Classes, class)
}

// write leaves out a prefix that the solver is in doubt of: no routers were merged on the strength of it.
func (w *Writer) write(e *prefixes.Entry) {
	defer w.view.Trim()
	w.view.TakeDoubt()
	s, g := w.view.Solve(e), w.view.Graph
	w.needs[e] = []*prefixes.Entry{e.Parent}
	if w.view.TakeDoubt() != nil {
		return
	}
	choices, open := map[confirm.Place]confirm.Choice{}, s.HasOpenRIB()
	for rib := range s.RIBs() {
		vrf, routes := g.VRFOf(rib), s.Selected(rib)
		if !w.compared[vrf.Router.Index] || len(routes) == 0 {
			continue
		}
		for i := range routes {
			w.addNeeds(s, &routes[i])
		}
		if rib == vrf.Main {
			choices[confirm.Place{Router: vrf.Router.Name, VRF: vrf.Name}] = choice(s, rib, open)
		}
	}
	for i := 0; s.Unsure != nil && i < len(g.VRFs); i++ {
		if vrf := &g.VRFs[i]; s.Unsure.Has(vrf.Main) {
			choices[confirm.Place{Router: vrf.Router.Name, VRF: vrf.Name}] = confirm.Choice{Unknown: true}
		}
	}
	w.RIBs[e.Netip()] = choices
}

// addNeeds notes what brings a route about, what resolves its next hop, and what carries its session.
func (w *Writer) addNeeds(s *srp.Solution, c *attribute.Candidate) {
	need := func(other *prefixes.Entry) {
		if !slices.Contains(w.needs[s.Entry], other) {
			w.needs[s.Entry] = append(w.needs[s.Entry], other)
		}
	}
	if c.Edge == srp.None {
		for _, n := range s.Originated[c.Origin].Needs {
			need(n.Entry)
		}
	} else if s.Sender(c) == srp.None {
		return
	}
	if to := s.Target(c); to.Port == nil && to.IP != 0 {
		need(s.Graph.Table.Longest(to.IP))
	}
	if e := s.EdgeOf(c); e != nil && e.Connection != srp.None && !e.Direct {
		for _, h := range s.Graph.Connections[e.Connection].Handshakes {
			need(s.Graph.Table.Longest(h.Packet.Dst))
			need(s.Graph.Table.Longest(h.Packet.Src))
		}
	}
}

// choice joins the attributes that the main RIB compared with the next hops of the protocols' own RIBs.
func choice(s *srp.Solution, main int32, open bool) confirm.Choice {
	result, routes := confirm.Choice{Routed: s.IsRouted(main)}, s.Selected(main)
	for i := range routes {
		a := s.Of(&routes[i].Route)
		mainrib.EachLeaf(s, routes[i:i+1], true, func(leaf *attribute.Candidate, _ srp.Ref, always bool) {
			o := confirm.Option{Always: always, AnyMetric: open, AnyNextHop: open && leaf.Vague}
			o.Route = confirm.Route{
				Protocol: ir.ProtocolNames[a.Protocol], Admin: a.Admin, Metric: a.MetricOf(&routes[i].Route),
				NextHop: nextHop(s.Target(leaf)),
			}
			if !slices.Contains(result.Options, o) {
				result.Options = append(result.Options, o)
			}
		})
	}
	return result
}

func nextHop(to srp.Target) (hop confirm.NextHop) {
	if to.IP != 0 {
		hop.IP = to.IP.Addr()
	}
	if to.Port != nil {
		hop.Interface = to.Port.Name
	}
	if to.VRF != nil {
		hop.VRF = to.VRF.Name
	}
	return hop
}
