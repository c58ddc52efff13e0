package cause

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
	"bonsai/internal/ir"
)

// structure returns an entry of one of a router's tables in the VI model.
func (c *Configs) structure(r *ir.Router, table, name string) gjson.Result {
	node, known := c.nodes[r.Name]
	if nodes, err := c.model.Nodes(); !known && err == nil {
		if i := slices.IndexFunc(nodes.List, func(n answer.Node) bool { return n.Name == r.Name }); i >= 0 {
			node = gjson.Parse(nodes.List[i].JSON())
		}
		c.nodes[r.Name] = node
	}
	return node.Get(table).Get(gjson.Escape(name))
}

// isGenerated holds for a name that Batfish made up.
func isGenerated(name string) bool { return strings.HasPrefix(name, "~") }

// traced returns the words that Batfish has for a line or a clause.
func traced(v gjson.Result) string {
	return v.Get(`traceElement.fragments.#(vendorStructureId).text`).Str
}

var sequenceNumber = regexp.MustCompile(`^(seq )?\d+ `)

// DeniedBy names the ACL line that denies a packet. The path has the line's index in the ACL, and then in each that
// the line includes. It is empty if no line matches.
func (c *Configs) DeniedBy(r *ir.Router, acl string, path []int) Cause {
	acl, text := c.aclLine(r, acl, path)
	name := "ACL " + acl
	if isGenerated(acl) {
		name = "the firewall policy " + strings.Trim(acl, "~")
	}
	switch {
	case len(path) == 0:
		name = "the implicit deny of " + name
	case text != "":
		name = `"` + text + `" in ` + name
	}
	var mentions []Mention
	if text != "" {
		mentions = []Mention{{acl, text}, {"rules", text}}
	}
	mentions = append(mentions, Mention{Words: "access-list " + acl}, Mention{Words: "filter " + acl})
	return c.At(r, Cause{Kind: ACL, Structure: name}, mentions...)
}

// ACLLine returns the text of the line at a path, and the way to it.
func (c *Configs) ACLLine(r *ir.Router, acl string, path []int) (text string, mentions []Mention) {
	if acl, text = c.aclLine(r, acl, path); text == "" {
		return "", nil
	}
	return text, []Mention{{acl, text}, {"rules", text}}
}

// aclLine also names the innermost ACL.
func (c *Configs) aclLine(r *ir.Router, acl string, path []int) (_, text string) {
	for _, i := range path {
		lines := c.structure(r, "ipAccessLists", acl).Get("lines").Array()
		if i >= len(lines) {
			break
		}
		acl, text = cmp.Or(lines[i].Get("aclName").Str, acl), cmp.Or(lines[i].Get("name").Str, traced(lines[i]))
	}
	return acl, sequenceNumber.ReplaceAllString(strings.Join(strings.Fields(text), " "), "")
}

// A Labelled policy has, as the Text of each clause, call and named list, the name that its vendor gives it.
type Labelled struct {
	Body *ir.Expr
	// Names lists the user's policies that it consists of.
	Names []string
}

// Label returns a copy of a router's policy.
func (c *Configs) Label(r *ir.Router, policy ir.Named) Labelled {
	l := labeller{called: map[string]*ir.Expr{}}
	l.statements = func(name string) gjson.Result { return c.structure(r, "routingPolicies", name).Get("statements") }
	return Labelled{Body: l.policy(policy.Key, policy.Body), Names: l.names}
}

type labeller struct {
	statements func(policy string) gjson.Result
	called     map[string]*ir.Expr
	names      []string
}

func (l *labeller) policy(name string, body *ir.Expr) *ir.Expr {
	if _, known := l.called[name]; !known {
		if !isGenerated(name) {
			l.names = append(l.names, name)
		}
		l.called[name] = body // for a call in a circle
		l.called[name] = l.label(body, l.statements(name), isGenerated(name))
	}
	return l.called[name]
}

// label walks a tree beside the JSON that it was decoded from.
func (l *labeller) label(e *ir.Expr, v gjson.Result, generated bool) *ir.Expr {
	if e == nil || e.Text != "" || !v.Exists() {
		return e
	}
	out := &ir.Expr{Class: e.Class, Items: slices.Clone(e.Items), Fields: slices.Clone(e.Fields)}
	if list := v.Get("prefixSet.name").Str; list != "" && generated && !isGenerated(list) {
		out.Text = "prefix-list " + list
	} else if e.Class == "TraceableStatement" {
		out.Text = traced(v)
	} else if e.Field("target") != nil {
		out.Text = v.Get("name").Str
	}
	if items := v.Array(); len(items) == len(e.Items) {
		for i, item := range items {
			out.Items[i] = l.label(e.Items[i], item, generated)
		}
	}
	if called := cmp.Or(v.Get("calledPolicyName").Str, v.Get("defaultPolicy").Str); called != "" {
		out.Text = called
		if target := l.policy(called, e.Field("target")); target != nil {
			out.Fields = []ir.Field{{Name: "target", Value: target}}
		}
		return out
	}
	for i, f := range e.Fields {
		out.Fields[i].Value = l.label(f.Value, v.Get(f.Name), generated)
	}
	return out
}

// RejectedBy names the clauses of which one rejects a route. An empty one stands for the policy's end.
func (c *Configs) RejectedBy(r *ir.Router, policy Labelled, clauses []string) Cause {
	var names []string
	var mentions []Mention
	for _, clause := range clauses {
		if words := strings.Fields(clause); len(words) > 2 { // such as "route-map OUT clause 10"
			mentions = append(mentions, Mention{words[0] + " " + words[1], words[len(words)-1]})
		} else if clause != "" {
			mentions = append(mentions, Mention{Words: clause + " seq"}, Mention{Words: clause})
		} else if policy.Names == nil {
			clause = "the default policy"
		} else {
			clause = "the implicit deny of policy " + strings.Join(policy.Names, ", ")
		}
		names = append(names, clause)
	}
	if names == nil {
		names = []string{strings.TrimSpace("policy " + strings.Join(policy.Names, ", "))}
	}
	for _, name := range policy.Names {
		for _, head := range []string{"route-map % permit", "route-map % deny", "policy-statement %", "%"} {
			mentions = append(mentions, Mention{Words: strings.Replace(head, "%", name, 1)})
		}
	}
	return c.At(r, Cause{Kind: Policy, Structure: strings.Join(names, " or ")}, mentions...)
}

type peerName struct{ router, vrf, remote string }

// IsMatched reports whether Batfish finds a peer with a fitting configuration for a BGP neighbour.
func (c *Configs) IsMatched(vrf *ir.VRF, remote string) bool {
	if c.sessions == nil {
		c.sessions = map[peerName]string{}
		doc, err := c.model.Answer(answer.BGPSessions)
		for i := 0; err == nil && i < len(doc.Items); i++ {
			row := gjson.Parse(doc.Items[i].JSON).Map()
			remote := cmp.Or(row["Remote_IP"].Get("value").Str, row["Remote_IP"].Str,
				row["Local_Interface"].Get("interface").Str)
			c.sessions[peerName{row["Node"].Get("name").Str, row["VRF"].Str, remote}] = row["Configured_Status"].Str
		}
	}
	status := c.sessions[peerName{vrf.Router.Name, vrf.Name, remote}]
	return status == "UNIQUE_MATCH" || status == "MULTIPLE_REMOTES"
}
