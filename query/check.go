package query

import (
	"context"
	"errors"
	"net/netip"
	"slices"

	"bonsai/emit"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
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
	r, network, err := start(model, options)
	if err != nil {
		return nil, err
	}
	defer r.Close(ctx)
	claims, err := claimsOf(network, request.Policy)
	if err != nil {
		return nil, err
	}
	var marks []plan.Mark
	for _, c := range claims {
		if c.waypoints != nil {
			marks = append(marks, plan.Mark{Routers: c.waypoints, Dst: c.To, Waypoint: true})
		}
	}
	classes, err := plan.Compress(ctx, network, plan.Scope{Dst: request.scope(), Marks: marks}, r.Report)
	if err != nil {
		return nil, err
	}
	var hunts []hunt
	laid, err := r.lay(ctx, classes, func(shapes []*plan.Shape) (units []*plan.Unit) {
		if !request.PolicyOnly {
			hunts = huntsIn(shapes, request.Destinations, hostSubnets(classes.Topology))
		}
		for _, h := range hunts {
			units = append(units, h.units...)
		}
		for _, c := range claims {
			c.units = c.unitsIn(shapes)
			units = append(units, c.units...)
		}
		return units
	})
	if err != nil {
		return nil, err
	}
	shapes := laid.shapes
	report := &Report{Format: format, Problems: network.Problems, Work: laid.work, Verdicts: []Verdict{}, Open: []Open{}}
	report.Findings, report.Unannounced, err = runHunts(ctx, r.Pool, classes.Topology, hunts, request.Unannounced)
	if err != nil {
		return nil, err
	}
	harmless, err := harmlessShapes(ctx, r.Pool, request.counted(shapes), request.scope(), claims)
	if err != nil {
		return nil, err
	}
	for _, s := range request.counted(shapes) {
		for _, o := range openClasses([]*plan.Shape{s}, request.scope()) {
			o.Harmless = harmless[s]
			report.Open = append(report.Open, o)
		}
	}
	for _, c := range claims {
		verdict, err := c.judge(ctx, r.Pool, harmless)
		if err != nil {
			return nil, err
		}
		report.Verdicts = append(report.Verdicts, verdict)
	}
	report.Passed = len(report.Findings) == 0 &&
		(request.AllowOpen || !slices.ContainsFunc(report.Open, func(o Open) bool { return !o.Harmless })) &&
		!slices.ContainsFunc(report.Verdicts, func(v Verdict) bool { return v.Status == Violated || v.Status == Undecided })
	report.Work.Questions = r.Questions()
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
	return addrs.Union(dst)
}

// counted leaves out the shapes that can fail nothing.
func (r CheckRequest) counted(shapes []*plan.Shape) []*plan.Shape {
	named := r.policyScope()
	return slices.DeleteFunc(slices.Clone(shapes), func(s *plan.Shape) bool {
		return !r.Unannounced && unannounced(s.Lead()) && (len(named) == 0 || len(addrs.Within(s.Lead().Destinations, named)) == 0)
	})
}
