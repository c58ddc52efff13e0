package cut

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// An Outage is what Batfish makes of some failed routers and cables.
type Outage struct {
	// Failed names the routers, and the ends of the cables as ROUTER[PORT]. It is sorted.
	Failed []string
	// Down lists every interface that goes down with them, sorted.
	Down []Port
	// Switched is true if a bundle or a switch is hit. A slice may then lack the switches of the way round.
	Switched bool
	// Doubt says what else Batfish may change, if anything. Only Batfish can then give the model.
	Doubt string

	source  *Source
	wiring  *wiring
	routers map[*node]bool
	// reasons holds Batfish's inactiveReason for each interface that goes down.
	reasons map[*port]string
}

const (
	blacklisted = "BLACKLISTED"
	nodeDown    = "NODE_DOWN"
)

// Fail takes down routers, and the cables at ports that are written ROUTER[PORT].
func Fail(s *Source, names []string) (*Outage, error) {
	w, err := s.wiring()
	if err != nil {
		return nil, err
	}
	o := &Outage{source: s, wiring: w, routers: map[*node]bool{}, reasons: map[*port]string{}}
	var lines []*port
	for _, name := range names {
		if n := s.nodes[strings.ToLower(strings.TrimSpace(name))]; n != nil {
			o.routers[n], o.Failed = true, append(o.Failed, n.name)
			continue
		}
		named, err := linesNamed(s, name)
		if err != nil {
			return nil, err
		}
		for _, p := range named {
			lines = append(append(lines, p), w.together[p]...)
		}
	}
	for n := range o.routers {
		for _, p := range n.ports() {
			o.take(p, nodeDown)
		}
	}
	for _, p := range lines {
		o.take(p, blacklisted)
		o.Failed = append(o.Failed, Port{p.node.name, p.name}.String())
	}
	o.spread()
	slices.Sort(o.Failed)
	o.Failed = slices.Compact(o.Failed)
	for p := range o.reasons {
		o.Down = append(o.Down, Port{p.node.name, p.name})
	}
	slices.SortFunc(o.Down, comparePorts)
	return o, nil
}

// linesNamed returns the physical ports that ROUTER[PORT] stands for.
func linesNamed(s *Source, name string) ([]*port, error) {
	router, rest, isPort := strings.Cut(strings.TrimSpace(name), "[")
	n := s.nodes[strings.ToLower(router)]
	if n == nil || !isPort || !strings.HasSuffix(rest, "]") {
		return nil, fmt.Errorf("%s has no router %q: name a router, or a port as ROUTER[PORT]", s.model.Name(), router)
	}
	p := n.findPort(strings.TrimSuffix(rest, "]"))
	switch {
	case p == nil:
		ports := slices.DeleteFunc(slices.Sorted(maps.Keys(n.ports())), func(name string) bool {
			return n.ports()[name].lines() == nil
		})
		return nil, fmt.Errorf("%s has no interface %q; those that can fail are %s",
			n.name, strings.TrimSuffix(rest, "]"), strings.Join(ports, ", "))
	case !p.active:
		return nil, fmt.Errorf("%s[%s] is down already", n.name, p.name)
	case p.parent != nil && p.parent.lines() != nil:
		return nil, fmt.Errorf("%s[%s] is a subinterface, which fails only with its port: name %s[%s]",
			n.name, p.name, n.name, p.parent.name)
	case p.lines() == nil:
		return nil, fmt.Errorf("%s[%s] has no cable of its own: name a physical port, a port channel or the router",
			n.name, p.name)
	}
	return p.lines(), nil
}

func (o *Outage) take(p *port, reason string) {
	if o.isUp(p) {
		o.reasons[p] = reason
	}
}

func (o *Outage) isUp(p *port) bool { return p.active && o.reasons[p] == "" }

// doubt keeps the first reason in the alphabet, so that the order of finding them does not show.
func (o *Outage) doubt(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	o.Doubt = min(cmp.Or(o.Doubt, text), text)
}

// during marks what the outage takes from the part's nodes.
func during(p *Part, o *Outage) {
	p.outage = o
	for port, reason := range o.reasons {
		if reason == blacklisted && p.kept[port.node] && !p.gone[port] {
			p.down[port] = true
		}
	}
}

// fallen returns why the part's outage takes an interface down, if it does.
func fallen(p *Part, port *port) string {
	if p.outage == nil {
		return ""
	}
	return p.outage.reasons[port]
}

// Keep is [Source.Keep] for the network during the outage.
func (o *Outage) Keep(names []string, down []Port) (*Part, error) {
	p, err := o.source.Keep(names, down)
	if err == nil {
		during(p, o)
	}
	return p, err
}

// SideFiles returns the files that tell Batfish of the outage, in place of those that the snapshot has.
func (o *Outage) SideFiles() (Files, error) {
	p, err := o.Keep(o.source.names, nil)
	if err != nil {
		return nil, err
	}
	files := Files{}
	writeRuntimeData(p, files)
	writeFailedRouters(p, files)
	return files, nil
}

// Answers returns those of the model's answers that the outage changes. They are Batfish's own unless there is a
// doubt, but for the bandwidth of bundles.
func (o *Outage) Answers() (map[string]string, error) {
	p, err := o.Keep(o.source.names, nil)
	if err != nil {
		return nil, err
	}
	answers, err := p.Answers()
	for _, name := range fileAnswers {
		delete(answers, name)
	}
	return answers, err
}

// writeFailedRouters adds to the user's blacklist. The file that it writes hides one at the root.
func writeFailedRouters(p *Part, files Files) {
	var names []string
	for _, n := range p.nodes {
		if p.outage != nil && p.outage.routers[n] {
			names = append(names, quote(n.name))
		}
	}
	if names == nil {
		return
	}
	p.source.lists[0].json.ForEach(func(_, entry gjson.Result) bool {
		if p.kept[hostOf(p.source, entry)] {
			names = append(names, entry.Raw)
		}
		return true
	})
	files[lists[0].paths[0]] = indented("[" + strings.Join(names, ",") + "]")
}
