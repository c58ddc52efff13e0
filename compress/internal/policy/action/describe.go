package action

import (
	"cmp"
	"fmt"
	"strings"

	"bonsai/compress/internal/policy/community"
	"bonsai/internal/ir"
)

// Describe puts an effect into words. Nil stands for a route that is rejected.
func Describe(e *Effect, communities *community.Table) string {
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
	if added := communities.Names(e.Communities.Add); added != nil {
		acts = append(acts, "adds community "+strings.Join(added, " "))
	}
	if removed := communities.Names(e.Communities.Remove); removed != nil {
		acts = append(acts, "removes community "+strings.Join(removed, " "))
	}
	if acts == nil {
		return "accepts it unchanged"
	}
	return "accepts it and " + strings.Join(acts, ", ")
}

// Content spells an effect out for a digest. It prints the whole struct, so that a new field cannot escape it. Only
// the fields that hold a pointer or a number of this run are spelled otherwise.
func Content(effect *Effect, communities *community.Table) string {
	if effect == nil {
		return "reject"
	}
	e, reason := *effect, ""
	if e.Opaque != nil {
		reason = e.Opaque.Name
	}
	named := fmt.Sprintf("%q %s %s", reason, ir.ProtocolNames[e.MetricType], communities.Content(e.Communities))
	e.Opaque, e.MetricType, e.Communities = nil, 0, community.Rewrite{}
	return fmt.Sprintf("%s %#v", named, e)
}
