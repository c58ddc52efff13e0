package survey

import (
	"cmp"
	"slices"

	"bonsai/compress/internal/addresses"
	"bonsai/compress/internal/fate"
	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/scenario"
	"bonsai/compress/internal/srp"
	"bonsai/internal/failure"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A usage is the set of elements that the results for a class rest on: the links that its selected routes came
// by, those of the routes that they need, and every port whose state was looked at. Taking away routes that lose
// leaves each choice as it was, so no other element can change them. Nil stands for all elements.
type usage []uint64

func (u usage) has(e int32) bool { return u == nil || u[e/64]>>(e%64)&1 == 1 }

// An outcome is what a failure does to a class.
type outcome struct {
	effects []failure.Effect
	shape   uint64
	doubt   string
	usage   usage
	// needsAddresses is true if it is open, and the order of some addresses might decide it.
	needsAddresses bool
	// differs is true if some source fares otherwise than in the healthy network.
	differs bool
}

// A worker solves one failure at a time.
type worker struct {
	*Survey
	solver *srp.Solver
	walker fate.Walker

	failed failure.Set
	outage failure.Outage
	scene  scenario.Scenario
	// routes is nil until it is needed. sessions then holds the ports that the connections rest on.
	routes   *fib.FIB
	sessions []bool
	// senders holds the sources of the last probe that are up.
	senders []*failure.Source
	// spare works out healthy fates.
	spare *worker
}

func newWorker(s *Survey) *worker {
	return &worker{Survey: s, solver: s.NewSolver(), walker: fate.Walker{Demand: &s.Demand},
		senders: make([]*failure.Source, len(s.Sources))}
}

// enter starts on a failure.
func (w *worker) enter(failed failure.Set, blind bool) {
	w.leave()
	w.failed, w.outage, w.scene = failed, w.outageOf(failed), scenario.Scenario{Down: map[*ir.Interface]bool{}}
	for _, port := range w.outage.Down {
		w.scene.Down[port] = true
	}
	w.solver.Blind, w.solver.HasOrders = blind, false
}

func (w *worker) leave() {
	if w.routes != nil {
		w.routes.Forget()
	}
	w.routes = nil
}

// notesUsage reports whether a further failure may follow this one. What a relay rests on is not noted.
func (w *worker) notesUsage() bool {
	return len(w.Relays) == 0 &&
		(w.failed == failure.Healthy || w.Pairs && w.failed[1] == failure.None && w.failed[0] >= w.firstCable)
}

// solved returns the failure's routes, with its connections settled.
func (w *worker) solved() fib.FIB {
	if w.routes == nil {
		scene := w.scene
		if w.notesUsage() || w.failed == failure.Healthy { // which also keeps it from what is shared
			scene.Used = make([]bool, len(w.Net.Interfaces))
		}
		w.routes, w.sessions = new(fib.Of(w.solver, scene)), slices.Clone(scene.Used)
	}
	return *w.routes
}

// isDestination is false for an address on a failed router or link.
func (w *worker) isDestination(ip ir.IP) bool {
	var doubts feature.Doubts
	healthy, now := w.In(scenario.Scenario{}, &doubts), w.In(w.scene, &doubts)
	if healthy.Answers(ip) {
		return now.Answers(ip)
	}
	for e := w.Table.Longest(ip); e != nil; e = e.Parent {
		subnets := w.Subnets(e)
		if slices.ContainsFunc(subnets, func(s addresses.Subnet) bool { return s.Port.Active }) {
			return slices.ContainsFunc(subnets, func(s addresses.Subnet) bool { return now.IsUp(s.Port) })
		}
	}
	return true
}

// send follows a probe from each source that is up and sends it. fates is nil if its address is down.
func (w *worker) send(c *class, p *probe) (fates []failure.Fate, shape uint64, doubt string) {
	dst := ir.FromAddr(p.DstIP)
	if !w.isDestination(dst) {
		return nil, 0, ""
	}
	for i := range w.Sources {
		s := &w.Sources[i]
		up := s.Port == nil && slices.ContainsFunc(s.VRF.Interfaces, w.scene.IsUp) ||
			s.Port != nil && w.scene.IsUp(s.Port)
		w.senders[i] = nil
		if up && p.sentBy[s.Packets] {
			w.senders[i] = s
		}
	}
	fates, doubt = make([]failure.Fate, len(w.Sources)), w.outage.Doubt
	switch {
	case len(w.Opaque) > 0:
		doubt = describe(&w.Opaque[0])
	case c.mixed:
		doubt = "ACLs tell too many of its addresses apart"
	}
	if doubt != "" {
		for i, s := range w.senders {
			if s != nil {
				fates[i] = failure.Fate{May: failure.Unknown, Must: failure.Unknown}
			}
		}
		return fates, 0, doubt
	}
	w.walker.Aim(w.solved(), dst)
	shape = fate.SendInEachCase(&w.walker, p.Header, w.senders, fates)
	return fates, shape, describe(w.walker.Doubt)
}

func describe(doubt *feature.Use) string {
	switch {
	case doubt == nil:
		return ""
	case doubt.Node == "":
		return doubt.String()
	}
	return doubt.String() + ", at " + doubt.Node
}

// baselines returns what becomes of a class's probes with nothing down.
func (w *worker) baselines(c *class) []baseline {
	c.solving.Do(func() {
		if w.spare == nil {
			w.spare = newWorker(w.Survey)
			w.spare.enter(failure.Healthy, false)
			w.spare.routes = new(fib.Whole(w.spare.solver))
		}
		defer w.spare.routes.Done(c.entry)
		for _, p := range c.probes() {
			var b baseline
			var shape uint64
			b.fates, shape, b.doubt = w.spare.send(c, &p)
			if shape != 0 {
				w.spare.walker.Arrivals(func(vrf *ir.VRF, port *ir.Interface) {
					b.arrivals = append(b.arrivals, arrival{vrf, port})
				})
			}
			if b.arrivals == nil {
				b.arrivals = attached(w.Graph, c.entry)
			}
			c.healthy = append(c.healthy, b)
		}
	})
	return c.healthy
}

// attached lists the ports in a class's subnet, for where the solver cannot say how packets arrive.
func attached(g *srp.Graph, e *prefixes.Entry) (arrivals []arrival) {
	for _, subnet := range g.Subnets(e) {
		arrivals = append(arrivals, arrival{subnet.Port.VRF, subnet.Port})
	}
	return arrivals
}

// judge compares a class with what it is in the healthy network.
func (w *worker) judge(index int32) *outcome {
	c, o := w.classes[index], &outcome{}
	if w.notesUsage() && len(w.Opaque) == 0 {
		clear(w.solved().Used)
		w.routes.Forget()
		w.routes.UsedConnections = false
	}
	var shapes []uint64
	for i, p := range c.probes() {
		fates, shape, doubt := w.send(c, &p)
		if fates == nil {
			continue
		}
		healthy := &w.baselines(c)[i]
		o.doubt, o.differs = cmp.Or(o.doubt, doubt, healthy.doubt), o.differs || !slices.Equal(fates, healthy.fates)
		effects := w.Compare(w.failed, i, healthy.fates, fates, func() []bool { return w.cutOff(healthy) })
		o.effects = append(o.effects, effects...)
		if shape != 0 {
			shapes = append(shapes, shape)
		}
	}
	o.shape = fate.Hash(shapes)
	found := failure.Case{Effects: o.effects}
	o.needsAddresses = w.solver.Blind && w.solver.HasOrders && (found.Has(failure.Undecided) || found.Has(failure.Tied))
	if w.routes != nil {
		if w.notesUsage() && o.doubt == "" {
			o.usage = w.usage()
		}
		w.routes.Done(c.entry)
	}
	return o
}

func (w *worker) usage() usage {
	u := make(usage, len(w.Elements)/64+1)
	isUsed := func(port *ir.Interface) bool {
		return w.routes.Used[port.Index] || w.routes.UsedConnections && w.sessions[port.Index]
	}
	for e := range w.Elements {
		if w.Elements[e].Doubt != "" || slices.ContainsFunc(w.Elements[e].Down, isUsed) {
			u[e/64] |= 1 << (e % 64)
		}
	}
	return u
}

// cutOff reports of each source whether no links are left between it and where a probe used to arrive.
func (w *worker) cutOff(healthy *baseline) []bool {
	reached := make([]bool, len(w.Net.Routers))
	var queue []*ir.Router
	reach := func(r *ir.Router) {
		if !reached[r.Index] {
			reached[r.Index], queue = true, append(queue, r)
		}
	}
	for _, a := range healthy.arrivals {
		if a.port == nil || w.scene.IsUp(a.port) {
			reach(a.vrf.Router)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, port := range queue[0].Interfaces {
			for _, far := range port.Neighbours {
				if !reached[far.Router.Index] && w.scene.IsUp(port) && w.scene.IsUp(far) {
					reach(far.Router)
				}
			}
		}
	}
	cut := make([]bool, len(w.Sources))
	for i, s := range w.Sources {
		cut[i] = !reached[s.VRF.Router.Index] && len(healthy.arrivals) > 0
	}
	return cut
}
