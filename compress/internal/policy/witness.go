package policy

import (
	"cmp"
	"fmt"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/ir"
)

// Witness describes a route on which two different functions differ, and what each does to it.
// It gives a route to the preferred prefix if they differ there.
func (p *Program) Witness(a, b Func, preferred ir.Prefix) (route, doesA, doesB string) {
	prefix, at, a, b := p.witness(a, b, preferred)
	kind := "a route"
	protocol, set := at.Value(protocolField)
	if ir.Protocol(protocol) == ir.BGP {
		kind = "a BGP route"
	} else if set && int(protocol) < len(ir.ProtocolNames) && ir.Protocol(protocol) != ir.NoProtocol {
		kind = "a route of protocol " + ir.ProtocolNames[protocol]
	}
	var facts []string
	if tag, set := at.Value(tagField); set && tag > 0 {
		facts = append(facts, fmt.Sprint("its tag is ", tag-1))
	}
	if metric, set := at.Value(metricField); set {
		facts = append(facts, fmt.Sprint("its metric is ", metric))
	}
	if preference, set := at.Value(prefField); set {
		facts = append(facts, fmt.Sprint("its local preference is ", preference))
	}
	communities := map[bool][]string{}
	for i := range p.Len() {
		if has, set := at[p.communityField.First+i]; set {
			communities[has] = append(communities[has], p.Name(i))
		}
	}
	if has := communities[true]; has != nil {
		facts = append(facts, "it has community "+strings.Join(has, " and "))
	}
	if lacks := communities[false]; lacks != nil {
		facts = append(facts, "it has no community "+strings.Join(lacks, " or "))
	}
	for i, atom := range p.atoms {
		if holds, set := at[p.atomField.First+i]; set {
			facts = append(facts, map[bool]string{false: "it is not so that "}[holds]+atom.name)
		}
	}
	route = fmt.Sprintf("%s to %s", kind, prefix.Masked())
	if len(facts) > 0 {
		route += " where " + strings.Join(facts, " and ")
	}
	return route, p.describe(p.effects[a]), p.describe(p.effects[b])
}

// witness prefers a BGP route, where the protocol matters.
func (p *Program) witness(a, b Func, prefix ir.Prefix) (_ ir.Prefix, at bdd.Assignment, restA, restB Func) {
	if p.For(a, prefix) == p.For(b, prefix) {
		at, _, _ = p.graph.Witness(a, b, lengthField.End())
		address, _ := at.Value(addressField)
		length, _ := at.Value(lengthField)
		prefix = ir.Prefix{IP: ir.IP(address), Len: uint8(min(length, 32))}
	}
	a, b = p.For(a, prefix), p.For(b, prefix)
	bgpA, bgpB := p.graph.Fix(a, protocolField, uint64(ir.BGP)), p.graph.Fix(b, protocolField, uint64(ir.BGP))
	if bgpA == bgpB || bgpA == a && bgpB == b {
		at, a, b = p.graph.Witness(a, b, p.effectField.First)
		return prefix, at, a, b
	}
	at, a, b = p.graph.Witness(bgpA, bgpB, p.effectField.First)
	for v := protocolField.First; v < protocolField.End(); v++ {
		at[v] = protocolField.Bit(uint64(ir.BGP), v)
	}
	return prefix, at, a, b
}

func (p *Program) describe(e *Effect) string {
	if e == nil {
		return "rejects it"
	}
	if e.Opaque != nil {
		return "does something that is not modelled: " + e.Detail
	}
	var acts []string
	for _, c := range []struct {
		name string
		Change
	}{{"local preference", e.LocalPref}, {"weight", e.Weight},
		{"metric", e.Metric}, {"tag", e.Tag}, {"distance", e.Admin}} {
		if c.Set {
			acts = append(acts, fmt.Sprintf("sets %s %d", c.name, c.Value))
		} else if c.Add {
			acts = append(acts, fmt.Sprintf("changes %s by %d", c.name, c.Value))
		}
	}
	for name, origin := range ir.Origins {
		if origin == e.Origin {
			acts = append(acts, "sets origin "+name)
		}
	}
	if e.MetricType != ir.NoProtocol {
		acts = append(acts, "makes it "+ir.ProtocolNames[e.MetricType])
	}
	if e.NextHop.Kind != DefaultNextHop {
		names := map[NextHopKind]string{SelfNextHop: "self", PeerNextHop: "peer",
			UnchangedNextHop: "unchanged", DiscardNextHop: "discard"}
		acts = append(acts, "sets next hop "+cmp.Or(names[e.NextHop.Kind], e.NextHop.IP.String()))
	}
	for edit := range e.Edits.On(0) {
		acts = append(acts, edit.String())
	}
	var prepended []string
	for i := range e.Prepend.Len() {
		placeholder := map[uint32]string{AutoAS: "an AS", LocalAS: "its AS"}[e.Prepend.At(i)]
		prepended = append(prepended, cmp.Or(placeholder, fmt.Sprint("AS ", e.Prepend.At(i))))
	}
	if prepended != nil {
		acts = append(acts, "prepends "+strings.Join(prepended, " and "))
	}
	if added := p.Names(e.Communities.Add); added != nil {
		acts = append(acts, "adds community "+strings.Join(added, " "))
	}
	if removed := p.Names(e.Communities.Remove); removed != nil {
		acts = append(acts, "removes community "+strings.Join(removed, " "))
	}
	if acts == nil {
		return "accepts it unchanged"
	}
	return "accepts it and " + strings.Join(acts, ", ")
}
