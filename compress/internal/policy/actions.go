package policy

import (
	"slices"
	"strconv"
	"strings"

	"bonsai/compress/internal/policy/action"
	"bonsai/compress/internal/policy/aspath"
	"bonsai/compress/internal/policy/operand"
	"bonsai/internal/ir"
)

// act executes a statement that does not branch. It reports false for one that it does not know.
func (r *run) act(e *ir.Expr, s *state) bool {
	switch e.Class {
	case "Comment":
		return true
	case "SetIsisLevel", "SetIsisMetricType":
		return !r.NotBGP
	case "SetEigrpMetric":
		return !r.NotBGP || s.setEIGRPMetric(e.Field("metric").Field("metric"))
	case "Statements$StaticStatement":
		return r.control(e.Str("type"), s)
	case "SetDefaultPolicy":
		s.defaultPolicy = e.Field("target")
		return true
	case "SetOspfMetricType":
		kind, ok := map[string]ir.Protocol{"E1": ir.OSPFE1, "E2": ir.OSPFE2}[e.Str("metricType")]
		if r.NotBGP {
			s.output.MetricType = kind
		}
		return ok
	case "SetMetric":
		return s.change(e.Field("metric"), func(to *action.Effect) *action.Change { return &to.Metric })
	case "SetAdministrativeCost":
		return s.change(e.Field("admin"), func(to *action.Effect) *action.Change { return &to.Admin })
	case "SetTag", "SetDefaultTag":
		if e.Class == "SetDefaultTag" && s.tagSet {
			return true
		}
		s.tagSet = e.Class == "SetTag"
		if e.Field("tag").Kind() == "AsnValue" {
			return r.tagWithAS(e.Field("tag").Field("as"), s)
		}
		return s.change(e.Field("tag"), func(to *action.Effect) *action.Change { return &to.Tag })
	case "SetLocalPreference", "SetWeight", "SetOrigin", "SetNextHop", "SetCommunities", "PrependAsPath",
		"ExcludeAsPath", "ReplaceAsesInAsSequence":
		return r.NotBGP || r.setBGPAttribute(e, s)
	}
	return false
}

func (s *state) setEIGRPMetric(values *ir.Expr) bool {
	bandwidth, hasBandwidth := values.Int("bandwidth")
	delay, hasDelay := values.Int("delay")
	s.output.EIGRPMetric = ir.EIGRPMetric{Bandwidth: uint64(bandwidth), Delay: uint64(delay)}
	return hasBandwidth && hasDelay && bandwidth > 0
}

func (r *run) control(kind string, s *state) bool {
	switch kind {
	case "ExitAccept", "ExitReject":
		s.result = result{exits: true, value: kind == "ExitAccept"}
	case "DefaultAction":
		s.result = result{exits: true, value: s.defaultAction}
	case "Return", "ReturnFalse", "ReturnTrue":
		s.result = result{returns: true, value: kind == "ReturnTrue"}
	case "ReturnLocalDefaultAction":
		s.result = result{returns: true, value: s.localDefaultAction}
	case "FallThrough":
		s.result = result{returns: true, fallsThrough: true}
	case "SetDefaultActionAccept", "SetDefaultActionReject":
		s.defaultAction = kind == "SetDefaultActionAccept"
	case "SetLocalDefaultActionAccept", "SetLocalDefaultActionReject":
		s.localDefaultAction = kind == "SetLocalDefaultActionAccept"
	case "Suppress", "Unsuppress":
		s.suppressed = kind == "Suppress"
	case "SetReadIntermediateBgpAttributes":
		s.readsIntermediate = !r.NotBGP
	case "SetWriteIntermediateBgpAttributes", "UnsetWriteIntermediateBgpAttributes":
		s.writesIntermediate = !r.NotBGP && kind == "SetWriteIntermediateBgpAttributes"
	case "RemovePrivateAs":
		r.editPath(s, aspath.Edit{Kind: aspath.DropPrivate})
	default:
		return false
	}
	return true
}

func (r *run) editPath(s *state, edit aspath.Edit) {
	if r.NotBGP {
		return
	}
	s.write(func(to *action.Effect) {
		to.Edits, to.Prepend = to.Edits.Then(aspath.Edit{ASes: to.Prepend}).Then(edit), ""
	})
	if !slices.Contains(r.program.PolicyEdits, edit) {
		r.program.PolicyEdits = append(r.program.PolicyEdits, edit)
	}
}

// tagWithAS is how NX-OS tags the routes that it imports. Only a match on tags could tell.
func (r *run) tagWithAS(asn *ir.Expr, s *state) bool {
	if r.readsTags {
		s.write(func(to *action.Effect) { to.Tag = action.FirstASTag })
	}
	return !r.readsTags || asn.Kind() == "AutoAs"
}

func (s *state) write(set func(to *action.Effect)) {
	set(&s.output)
	if s.writesIntermediate {
		set(&s.intermediate)
	}
}

// read returns the changes that a match sees.
func (r *run) read(s *state) action.Effect {
	switch {
	case r.ReadsOutput:
		return s.output
	case s.readsIntermediate:
		return s.intermediate
	}
	return action.Effect{}
}

func (s *state) change(value *ir.Expr, field func(*action.Effect) *action.Change) bool {
	var c action.Change
	var ok bool
	switch value.Kind() {
	case "IncrementMetric", "IncrementLocalPreference":
		c.Add = true
		c.Value, ok = value.Int("addend")
	case "DecrementMetric", "DecrementLocalPreference":
		c.Value, ok = value.Int("subtrahend")
		c.Add, c.Value = true, -c.Value
	default:
		c.Set = true
		c.Value, ok = operand.Literal(value)
	}
	// An increment must read the attribute that it writes.
	if c.Add && (strings.HasSuffix(value.Class, "Metric") && field(&s.output) != &s.output.Metric ||
		strings.HasSuffix(value.Class, "Preference") &&
			(field(&s.output) != &s.output.LocalPref || s.readsIntermediate)) {
		return false
	}
	s.write(func(to *action.Effect) { *field(to) = c })
	return ok
}

var nextHopKinds = map[string]action.NextHopKind{"SelfNextHop": action.SelfNextHop,
	"BgpPeerAddressNextHop": action.PeerNextHop,
	"UnchangedNextHop":      action.UnchangedNextHop, "DiscardNextHop": action.DiscardNextHop, "IpNextHop": action.FixedNextHop}

func (r *run) setBGPAttribute(e *ir.Expr, s *state) (ok bool) {
	switch e.Class {
	case "SetLocalPreference":
		return s.change(e.Field("localPreference"), func(to *action.Effect) *action.Change { return &to.LocalPref })
	case "SetWeight":
		return s.change(e.Field("weight"), func(to *action.Effect) *action.Change { return &to.Weight })
	case "SetOrigin":
		s.output.Origin, ok = ir.Origins[e.Field("originType").Str("originType")]
	case "SetNextHop":
		var hop action.NextHop
		hop.Kind, ok = nextHopKinds[e.Field("expr").Kind()]
		if ips := e.Field("expr").List("ips"); hop.Kind == action.FixedNextHop {
			if ok = len(ips) == 1; ok {
				hop.IP, ok = ir.ParseIP(ips[0].Text)
			}
		}
		// "Unchanged" sets nothing on some sessions, which would leave an earlier choice standing.
		ok = ok && (hop.Kind != action.UnchangedNextHop || s.output.NextHop == action.NextHop{} ||
			s.output.NextHop == hop)
		r.program.ReadsNextHop = r.program.ReadsNextHop || hop.Kind == action.UnchangedNextHop
		s.output.NextHop = hop
	case "SetCommunities":
		var rewrite Rewrite
		rewrite, ok = r.program.Rewrite(e.Field("communitySetExpr"), r.read(s).Communities)
		s.write(func(to *action.Effect) { to.Communities = rewrite })
	case "PrependAsPath":
		var prepend action.Prepend
		prepend, ok = asList(e.Field("expr"))
		// A prepend that reads the intermediate copy undoes what was done to the output alone.
		from := s.output
		if s.readsIntermediate {
			from = s.intermediate
		}
		s.write(func(to *action.Effect) { to.Edits, to.Prepend = from.Edits, prepend+from.Prepend })
	default:
		var edit aspath.Edit
		if edit, ok = editOf(e); ok {
			r.editPath(s, edit)
		}
	}
	return ok
}

// editOf reads a statement that excludes or replaces AS numbers.
func editOf(e *ir.Expr) (edit aspath.Edit, ok bool) {
	if e.Class == "ExcludeAsPath" {
		list, ok := asList(e.Field("expr"))
		return aspath.Edit{Kind: aspath.Exclude, ASes: list}, ok && !list.Has(action.AutoAS) &&
			!list.Has(action.LocalAS)
	}
	run := e.Field("asSequenceExpr")
	ok = e.Field("asReplacementExpr").Kind() == "ReplaceAsesInAsSequence$LocalAsOrConfedIfNeighborNotInConfed"
	if run.Kind() == "ReplaceAsesInAsSequence$AnyAs" {
		return aspath.Edit{Kind: aspath.ReplaceAll}, ok
	}
	edit.Kind = aspath.Replace
	for _, item := range run.List("sequence") {
		asn, err := strconv.ParseUint(item.Text, 10, 32)
		edit.ASes, ok = edit.ASes+aspath.ListOf(uint32(asn)), ok && err == nil
	}
	return edit, ok && edit.ASes != ""
}

const maxPrepends = 255

func asList(e *ir.Expr) (list action.Prepend, ok bool) {
	switch e.Kind() {
	case "LiteralAsList":
		for _, item := range e.List("list") {
			one, ok := asList(item)
			if !ok {
				return "", false
			}
			list += one
		}
		return list, true
	case "MultipliedAs":
		one, okAS := asList(e.Field("expr"))
		times, okTimes := operand.Literal(e.Field("number"))
		if okAS && okTimes && times <= maxPrepends {
			return action.Prepend(strings.Repeat(string(one), int(times))), true
		}
	case "ExplicitAs":
		asn, ok := e.Int("as")
		return aspath.ListOf(uint32(asn)), ok && asn > int64(action.AutoAS) && asn < int64(action.LocalAS)
	case "AutoAs":
		return aspath.ListOf(action.AutoAS), true
	case "LocalAs":
		return aspath.ListOf(action.LocalAS), true
	}
	return "", false
}
