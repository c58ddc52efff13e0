package query

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"slices"

	"bonsai/emit"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/blame"
	"bonsai/query/internal/hunt"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/pool"
	"bonsai/query/internal/trial"
	"bonsai/vi"
)

// A CheckRequest says what to check. The zero value looks for every kind of [Fault],
// over the whole address space.
type CheckRequest struct {
	// Destinations narrows that search. It does not narrow the policy.
	Destinations []netip.Prefix
	// Policy holds the operator's own statements.
	Policy []Statement
	// PolicyOnly leaves out the search.
	PolicyOnly bool
	// Unannounced makes findings about link and loopback addresses that nobody announces count, and those
	// of [Report.LostAtISP].
	Unannounced bool
	// AllowOpen lets a check pass although some answers are open. They are listed all the same.
	AllowOpen bool
	// Baseline, if set, lets the findings pass that it knows.
	Baseline *Baseline
}

// A Report is the result of [Check].
type Report struct {
	Format int `json:"format"`
	// Passed is false on a finding that is not accepted, on a statement that is violated or undecided and, unless the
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
	// Causes groups the findings, the most urgent first.
	Causes []CauseGroup `json:"causes"`
	// Coverage is nil if no faults were looked for, or routing never settles.
	Coverage *Coverage `json:"coverage,omitempty"`
	// Gone counts the baseline's entries that no finding has any more.
	Gone int `json:"gone,omitempty"`
	// LostAtISP counts the black holes left out because only an ISP or a provider drops the packets, and it is not
	// meant to know the addresses. [CheckRequest.Unannounced] has them listed.
	LostAtISP int `json:"lost_at_isp,omitempty"`
}

// Check looks through all packets, from every router and host port, for each kind of [Fault],
// and holds the network against the operator's policy.
func Check(ctx context.Context, model *vi.Model, request CheckRequest, options Options) (*Report, error) {
	if request.PolicyOnly && len(request.Policy) == 0 {
		return nil, errors.New("there is nothing to check: only the policy was asked for, and none was given")
	}
	r, network, err := start(model, options)
	if err != nil {
		return nil, err
	}
	defer r.Close(ctx)
	c := &checkup{run: r, request: request}
	if err := c.prepare(ctx, network); err != nil {
		return nil, err
	}
	unsettled := c.oscillations(false)
	if unsettled == nil {
		if err := c.askBatfish(ctx); pool.NeverSettles(err) {
			unsettled = c.oscillations(true)
		} else if err != nil {
			return nil, err
		}
	}
	if unsettled != nil {
		c.giveUp(unsettled)
	}
	if err := holdUnderFailures(ctx, model, request.Policy, c.report.Verdicts, options); err != nil {
		return nil, err
	}
	c.report.Judge(request)
	c.report.Work.Questions = r.Questions()
	return c.report, nil
}

// Judge sets Passed, Causes and Gone, and says which findings are accepted. [Check] has done so for its own
// request. Call it to apply another baseline.
func (r *Report) Judge(request CheckRequest) {
	r.Gone = cmp.Or(request.Baseline, &Baseline{}).accept(r.Findings)
	r.Causes = groupByCause(r.Findings)
	r.Passed = !slices.ContainsFunc(r.Findings, func(f Finding) bool { return !f.Accepted }) &&
		(request.AllowOpen || !slices.ContainsFunc(r.Open, func(o Open) bool { return !o.Harmless })) &&
		!slices.ContainsFunc(r.Verdicts, func(v Verdict) bool { return v.Status != Holds })
	if r.Coverage == nil || len(request.Destinations) > 0 {
		r.Gone = 0 // they were not looked for
	}
}

// A checkup is one run of [Check].
type checkup struct {
	*run
	request  CheckRequest
	claims   []*trial.Claim
	classes  *plan.Classes
	shapes   []*plan.Shape
	hunter   *hunt.Hunter
	report   *Report
	examiner *blame.Examiner
}

// prepare compresses the classes that any part of the request is about.
func (c *checkup) prepare(ctx context.Context, network *plan.Network) (err error) {
	c.claims, err = claimsOf(ctx, network, c.request.Policy)
	if err != nil {
		return err
	}
	scope := plan.Scope{Dst: c.request.scope()}
	for _, claim := range c.claims {
		claim.Widen(&scope)
	}
	c.classes, err = plan.Compress(ctx, network, scope, c.Report)
	if err != nil {
		return err
	}
	c.examiner = blame.New(c.classes)
	c.hunter = hunt.New(c.classes, c.examiner)
	c.hunter.ListUnannounced = c.request.Unannounced
	c.startReport(Work{Via: Slices, Routers: len(network.Routers), Classes: len(c.classes.Slices)})
	return nil
}

func (c *checkup) startReport(work Work) {
	c.report = &Report{
		Format: format, Problems: c.classes.Problems, Work: work,
		Findings: []Finding{}, Verdicts: []Verdict{}, Open: []Open{},
	}
}

// giveUp reports that routing never settles, so that Batfish has no data plane to follow packets in.
func (c *checkup) giveUp(unsettled []Finding) {
	c.startReport(c.report.Work)
	for _, f := range unsettled {
		c.report.Findings = append(c.report.Findings, f.filled())
	}
	for _, claim := range c.claims {
		verdict := Verdict{Name: claim.Name, Status: Undecided, Reason: "routing never settles"}
		c.report.Verdicts = append(c.report.Verdicts, verdict)
	}
}

// askBatfish plans every question first, so that one snapshot can serve them all.
func (c *checkup) askBatfish(ctx context.Context) error {
	laid, err := c.lay(ctx, c.classes, func(shapes []*plan.Shape) (units []*plan.Unit) {
		if !c.request.PolicyOnly {
			units = c.hunter.Plan(shapes, c.request.Destinations)
		}
		for _, claim := range c.claims {
			units = append(units, claim.Plan(shapes)...)
		}
		return units
	})
	if err != nil {
		return err
	}
	c.shapes, c.report.Work = laid.shapes, laid.work
	if err := c.inspect(ctx); err != nil {
		return err
	}
	return c.judge(ctx)
}

func (c *checkup) inspect(ctx context.Context) error {
	if c.request.PolicyOnly {
		return nil
	}
	for _, inspect := range inspections {
		findings, err := inspect(ctx, c)
		if err != nil {
			return err
		}
		for _, f := range findings {
			c.report.Findings = append(c.report.Findings, f.filled())
		}
	}
	return nil
}

// judge lists the open classes, and gives the verdicts.
func (c *checkup) judge(ctx context.Context) error {
	counted, scope := c.request.counted(c.shapes), c.request.scope()
	harmless, err := hunt.Harmless(ctx, c.Explorer, counted, scope)
	if err != nil {
		return err
	}
	for _, claim := range c.claims {
		for _, s := range claim.PathsMatter() {
			delete(harmless, s)
		}
	}
	for _, s := range counted {
		for _, o := range openClasses([]*plan.Shape{s}, scope) {
			o.Harmless = harmless[s]
			if !o.Harmless && addrs.Contains(s.Lead().Destinations, o.Destinations[0].Addr()) {
				o.Causes = publicCauses(c.examiner.OfTies(s.Lead()))
			}
			c.report.Open = append(c.report.Open, o)
		}
	}
	court := trial.Court{Servers: c.Explorer, Classes: c.classes, Examiner: c.examiner, Harmless: harmless}
	for _, claim := range c.claims {
		ruling, err := court.Judge(ctx, claim)
		if err != nil {
			return err
		}
		c.report.Verdicts = append(c.report.Verdicts, verdictOf(claim.Name, ruling))
	}
	for _, gap := range c.Gaps() {
		for _, p := range gap.Parts {
			c.report.Open = append(c.report.Open, Open{Destinations: p.Addresses, Reasons: []string{gap.Why}})
		}
	}
	return nil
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
		return !r.Unannounced && hunt.Unannounced(s.Lead()) &&
			(len(named) == 0 || len(addrs.Within(s.Lead().Destinations, named)) == 0)
	})
}
