package policy

import (
	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/policy/action"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// A run executes one policy on all routes at once. This file has its control flow.
type run struct {
	*Compiler
	Mode
	steps, unknowns int
}

// A flow is the routes that have reached a point in the same state.
type flow struct {
	routes bdd.Node
	state
}

type state struct {
	// output is what has been done to the route. Some vendors also keep an intermediate copy, for
	// later clauses to read.
	output, intermediate                  action.Effect
	writesIntermediate, readsIntermediate bool
	tagSet, suppressed                    bool
	defaultAction, localDefaultAction     bool
	inCallExpr, inCallStatement           bool
	defaultPolicy                         *ir.Expr
	result
	// clause is set only for [Clauses].
	clause string
}

// A result is the outcome of the last statement or expression.
type result struct{ value, exits, returns, fallsThrough bool }

func (r *run) policy(body *ir.Expr) Func {
	f := Reject
	for _, end := range r.call(body, []flow{{routes: bdd.True}}) {
		if end.value && !end.suppressed {
			f = r.b.Ite(end.routes, r.leaf(end.output), f)
		}
	}
	return f
}

// giveUp ends the flows with an unknown effect.
func giveUp(flows []flow, f *feature.Feature, detail string) []flow {
	return update(flows, func(s *state) {
		*s = state{output: action.Effect{Opaque: f, Detail: detail}, result: result{value: true, exits: true}}
	})
}

func unknown(flows []flow, e *ir.Expr) []flow {
	if e.Kind() == ir.TooDeep {
		return giveUp(flows, feature.Limits, e.Describe())
	}
	return giveUp(flows, feature.UnknownPolicy, e.Describe())
}

func update(flows []flow, change func(*state)) []flow {
	for i := range flows {
		change(&flows[i].state)
	}
	return flows
}

func withResult(flows []flow, res result) []flow {
	return update(flows, func(s *state) { s.result = res })
}

func split(flows []flow, holds func(*state) bool) (yes, no []flow) {
	for i := range flows {
		if holds(&flows[i].state) {
			yes = append(yes, flows[i])
		} else {
			no = append(no, flows[i])
		}
	}
	return yes, no
}

func exits(s *state) bool { return s.exits }

// merge joins the flows that have the same state.
func (r *run) merge(flows []flow) []flow {
	if len(flows) < 2 {
		return flows
	}
	index := make(map[state]int, len(flows))
	var merged []flow
	for _, f := range flows {
		if i, ok := index[f.state]; ok {
			merged[i].routes = r.b.Or(merged[i].routes, f.routes)
		} else {
			index[f.state], merged = len(merged), append(merged, f)
		}
	}
	return merged
}

// until runs the steps in turn, and sets aside the flows for which a step is final.
func (r *run) until(final func(*state) bool, flows []flow, steps []*ir.Expr, step func(*ir.Expr, []flow) []flow) (stopped, rest []flow) {
	for _, e := range steps {
		if len(flows) == 0 {
			break
		}
		if r.steps += len(flows); r.steps > maxSteps || len(flows) > maxFlows {
			return r.merge(append(stopped, giveUp(flows, feature.Limits, "a policy with too many branches")...)), nil
		}
		var done []flow
		done, flows = split(step(e, flows), final)
		stopped, flows = append(stopped, done...), r.merge(flows)
	}
	return r.merge(stopped), flows
}

func (r *run) block(statements []*ir.Expr, flows []flow) []flow {
	stopped, rest := r.until(func(s *state) bool { return s.exits || s.returns }, flows, statements, r.statement)
	return append(stopped, withResult(rest, result{})...)
}

func (r *run) call(body *ir.Expr, flows []flow) []flow {
	if body == nil { // an undefined policy
		return withResult(flows, result{})
	}
	if body.Class != ir.List {
		return unknown(flows, body)
	}
	return update(r.block(body.Items, flows), func(s *state) {
		if !s.exits && !s.returns {
			s.value, s.fallsThrough = s.defaultAction, true
		}
		s.returns = false
	})
}

// callAndRestore calls a policy as an expression or as a statement. Each flow has its own context
// to restore, so flows that differ in it run apart.
func (r *run) callAndRestore(body *ir.Expr, flows []flow, asExpr bool) (out []flow) {
	for len(flows) > 0 {
		before := flows[0].state
		var alike []flow
		alike, flows = split(flows, func(s *state) bool { return s.localDefaultAction == before.localDefaultAction })
		update(alike, func(s *state) {
			s.inCallExpr, s.inCallStatement = s.inCallExpr || asExpr, s.inCallStatement || !asExpr
		})
		out = append(out, update(r.call(body, alike), func(s *state) {
			s.inCallExpr, s.inCallStatement = before.inCallExpr, before.inCallStatement
			if asExpr {
				s.localDefaultAction = before.localDefaultAction
			}
		})...)
	}
	return out
}

func (r *run) statement(e *ir.Expr, flows []flow) []flow {
	switch e.Class {
	case "If":
		exited, rest := split(r.condition(e.Field("guard"), flows), exits)
		yes, no := split(rest, func(s *state) bool { return s.value })
		exited = append(exited, r.block(e.List("trueStatements"), yes)...)
		return append(exited, r.block(e.List("falseStatements"), no)...)
	case "TraceableStatement":
		r.enter(e, flows)
		return blame(e, r.block(e.List("innerStatements"), flows))
	case "CallStatement":
		return r.callAndRestore(e.Field("target"), flows, false)
	}
	for i := range flows {
		flows[i].result = result{}
		if !r.act(e, &flows[i].state) {
			unknown(flows[i:i+1], e)
		}
	}
	return flows
}

func (r *run) condition(e *ir.Expr, flows []flow) []flow {
	switch e.Kind() {
	case "Conjunction":
		stopped, rest := r.until(func(s *state) bool { return s.exits || !s.value }, flows, e.List("conjuncts"), r.condition)
		return append(stopped, withResult(rest, result{value: true})...)
	case "Disjunction":
		stopped, rest := r.until(func(s *state) bool { return s.exits || s.value }, flows, e.List("disjuncts"), r.condition)
		return append(stopped, withResult(rest, result{})...)
	case "Not":
		return update(r.condition(e.Field("expr"), flows), func(s *state) {
			if !s.exits {
				s.result = result{value: !s.value}
			}
		})
	case "CallExpr":
		return r.callAndRestore(e.Field("target"), flows, true)
	case "FirstMatchChain":
		return r.chain(e, flows, func(s *state) bool { return s.exits || !s.fallsThrough })
	case "ConjunctionChain":
		return r.chain(e, flows, func(s *state) bool { return s.exits || !s.fallsThrough && !s.value })
	case "WithEnvironmentExpr":
		return r.withEnvironment(e, flows)
	}
	var out []flow
	for _, f := range flows {
		holds, ok := r.test(e, &f.state)
		if !ok {
			out = append(out, unknown([]flow{f}, e)...)
			continue
		}
		for i, routes := range [2]bdd.Node{r.b.Ite(holds, bdd.False, f.routes), r.b.And(holds, f.routes)} {
			if f.routes, f.result = routes, (result{value: i == 1}); routes != bdd.False {
				out = append(out, f)
			}
		}
	}
	return blame(e, out)
}

// chain tries policies in turn, and the default policy on the routes that fall through the last.
func (r *run) chain(e *ir.Expr, flows []flow, final func(*state) bool) []flow {
	out, rest := r.until(final, withResult(flows, result{fallsThrough: true}), e.List("subroutines"), r.condition)
	for _, f := range rest {
		switch {
		case !f.fallsThrough:
			out = append(out, f)
		case f.defaultPolicy == nil:
			out = append(out, unknown([]flow{f}, e)...)
		default:
			out = append(out, r.callAndRestore(f.defaultPolicy, []flow{f}, true)...)
		}
	}
	return out
}

// withEnvironment runs statements around an expression, and ignores how those statements end.
func (r *run) withEnvironment(e *ir.Expr, flows []flow) (out []flow) {
	aside := func(field string, flows []flow) (live []flow) {
		for _, statement := range e.List(field) {
			var lost []flow
			lost, flows = split(r.statement(statement, flows), gaveUp)
			out = append(out, lost...)
		}
		return flows
	}
	for _, f := range r.condition(e.Field("expr"), aside("preStatements", flows)) {
		after := []flow{f}
		if !gaveUp(&f.state) {
			if after = aside("postStatements", after); f.value {
				after = aside("postTrueStatements", after)
			}
		}
		out = append(out, withResult(after, f.result)...)
	}
	return out
}

func gaveUp(s *state) bool { return s.output.Opaque != nil && s.exits && s.value }
