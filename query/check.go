package query

import (
	"context"
	"errors"
	"net/netip"
	"slices"

	"bonsai/emit"
	"bonsai/vi"
)

// A CheckRequest says what to check. The zero value looks for loops, black holes and multipath
// inconsistency over the whole address space.
type CheckRequest struct {
	// Destinations narrows that search. It does not narrow the policy.
	Destinations []netip.Prefix
	// Policy holds the operator's own statements.
	Policy []Statement
	// PolicyOnly leaves out the search.
	PolicyOnly bool
	// Unannounced makes findings about link and loopback addresses that nobody announces count.
	Unannounced bool
	// AllowOpen lets a check pass although some answers are open. They are listed all the same.
	AllowOpen bool
}

// A Report is the result of [Check].
type Report struct {
	Format int `json:"format"`
	// Passed is false on a finding, on a statement that is violated or undecided and, unless the
	// request allows it, on an open answer that is not harmless.
	Passed   bool      `json:"passed"`
	Findings []Finding `json:"findings"`
	// Unannounced counts the findings left out because they concern link and loopback addresses
	// that nobody announces: one for each kind and class.
	Unannounced int       `json:"unannounced"`
	Verdicts    []Verdict `json:"policy"`
	// Open lists the classes whose routing could settle another way.
	Open []Open `json:"open"`
	Work Work   `json:"work"`
	// Problems lists the files that Batfish did not read whole.
	Problems []emit.Problem `json:"problems"`
}

// Check looks through all packets, from every router, for loops, black holes and multipath
// inconsistency, and holds the network against the operator's policy.
func Check(ctx context.Context, model *vi.Model, request CheckRequest, options Options) (*Report, error) {
	if request.PolicyOnly && len(request.Policy) == 0 {
		return nil, errors.New("there is nothing to check: only the policy was asked for, and none was given")
	}
	n, err := open(model, options)
	if err != nil {
		return nil, err
	}
	defer n.close(ctx)
	claims, err := n.claims(request.Policy)
	if err != nil {
		return nil, err
	}
	var marks []mark
	for _, c := range claims {
		if c.waypoints != nil {
			marks = append(marks, mark{routers: c.waypoints, dst: c.To, waypoint: true})
		}
	}
	all, err := n.compress(ctx, request.scope(), nil, marks)
	if err != nil {
		return nil, err
	}
	shapes := shapesOf(all, marks)

	var hunts []hunt
	if !request.PolicyOnly {
		hunts = huntsIn(shapes, request.Destinations, n.topology.hostSubnets())
	}
	var units []*unit
	for _, h := range hunts {
		units = append(units, h.units...)
	}
	for _, c := range claims {
		c.units = c.unitsIn(shapes)
		units = append(units, c.units...)
	}
	report := &Report{Format: format, Problems: n.problems, Verdicts: []Verdict{}, Open: []Open{}}
	if report.Work, err = n.plan(ctx, shapes, units, options.Via); err != nil {
		return nil, err
	}
	if report.Findings, report.Unannounced, err = n.hunt(ctx, hunts, request.Unannounced); err != nil {
		return nil, err
	}
	harmless, err := n.harmless(ctx, request.counted(shapes), request.scope(), claims)
	if err != nil {
		return nil, err
	}
	for _, s := range request.counted(shapes) {
		for _, o := range openClasses([]*shape{s}, request.scope()) {
			o.Harmless = harmless[s]
			report.Open = append(report.Open, o)
		}
	}
	for _, c := range claims {
		verdict, err := n.judge(ctx, c, report.Work.Via, harmless)
		if err != nil {
			return nil, err
		}
		report.Verdicts = append(report.Verdicts, verdict)
	}
	report.Passed = len(report.Findings) == 0 &&
		(request.AllowOpen || !slices.ContainsFunc(report.Open, func(o Open) bool { return !o.Harmless })) &&
		!slices.ContainsFunc(report.Verdicts, func(v Verdict) bool { return v.Status == Violated || v.Status == Undecided })
	report.Work.Questions = n.pool.questions
	return report, nil
}

// scope is every address that the request is about. Empty stands for all.
func (r CheckRequest) scope() []netip.Prefix {
	if r.PolicyOnly {
		return r.policyScope()
	}
	if len(r.Destinations) == 0 {
		return nil
	}
	return slices.Concat(r.Destinations, r.policyScope())
}

func (r CheckRequest) policyScope() []netip.Prefix {
	var dst []netip.Prefix
	for _, s := range r.Policy {
		dst = append(dst, s.To...)
	}
	return union(dst)
}

// counted leaves out the shapes that can fail nothing.
func (r CheckRequest) counted(shapes []*shape) []*shape {
	named := r.policyScope()
	return slices.DeleteFunc(slices.Clone(shapes), func(s *shape) bool {
		return !r.Unannounced && unannounced(s.lead()) && (len(named) == 0 || len(within(s.lead().Destinations, named)) == 0)
	})
}
