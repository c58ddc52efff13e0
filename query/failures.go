package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"bonsai/emit"
	"bonsai/internal/failure"
	"bonsai/internal/forwarding"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/pool"
	"bonsai/query/internal/redundancy"
	"bonsai/query/internal/trial"
	"bonsai/vi"
)

// A FailuresRequest says which failures to search. The zero value takes each router and each link alone, for
// every packet to every address but those of links and loopbacks.
type FailuresRequest struct {
	Destinations []netip.Prefix
	// Links is 2 to add every pair of links.
	Links int
	// Packet, if set, is the only one that is followed.
	Packet *Packet
	// Policy holds statements that must hold under the failures too: those of their Survives, or else of Links.
	Policy []Statement
	// PolicyOnly leaves out the search for losses.
	PolicyOnly bool
	// Budget is the most data planes that Batfish computes. Zero stands for [DefaultBudget], and then none is of
	// more than 300 routers. With [NoBatfish] no server is needed, and nothing is confirmed.
	Budget int
}

// Values of [FailuresRequest.Budget].
const (
	DefaultBudget = 40
	NoBatfish     = -1
)

// maxListedCases bounds the cases that results spell out.
const maxListedCases = 50_000

// Failures finds the smallest sets of routers and links whose failure cuts a source off from a destination that
// it reached, starts a loop, or breaks a statement.
func Failures(ctx context.Context, model *vi.Model, request FailuresRequest, options Options) (*FailureReport, error) {
	return failures(ctx, model, request, options, maxListedCases)
}

func failures(
	ctx context.Context, model *vi.Model, request FailuresRequest, options Options, limit int64,
) (*FailureReport, error) {
	if request.PolicyOnly && len(request.Policy) == 0 {
		return nil, errors.New("there is nothing to check: only the policy was asked for, and none was given")
	}
	only, err := request.validate(options)
	if err != nil {
		return nil, err
	}
	network, err := plan.Open(model)
	if err != nil {
		return nil, err
	}
	claims, err := claimsOf(ctx, network, request.Policy)
	if err != nil {
		return nil, err
	}
	if options.Progress != nil {
		options.Progress("Read the model", 0, 0)
	}
	plant, err := redundancy.Open(ctx, network)
	if err != nil {
		return nil, err
	}
	budget := &redundancy.Budget{
		Planes: cmp.Or(request.Budget, DefaultBudget),
		Full:   request.Budget > 0 || len(network.Routers) <= redundancy.LargeNetwork,
	}
	servers := pool.Options{Servers: options.Servers, Progress: options.Progress, Warn: options.Warn}
	report := &FailureReport{Format: format, Problems: network.Problems, Policy: []Survival{},
		Routers: len(plant.Elements) - plant.Cables, Links: plant.Cables}
	report.Losses = Losses{Results: []Loss{}, Loops: []Loss{}, Groups: []LossGroup{}, Complete: true, Passed: true}
	for i, claim := range claims {
		q := plant.Question(claim.To, cmp.Or(request.Policy[i].Survives, request.Links) == 2)
		q.Sources = plant.EverySource()
		trial.Narrow(q, claim)
		// Each search gets an equal share of what is left.
		share := &redundancy.Budget{Planes: budget.Planes / (len(claims) - i + request.searches()), Full: budget.Full}
		study, err := redundancy.Run(ctx, plant, q, share, servers)
		if err != nil {
			return nil, err
		}
		budget.Planes -= study.Planes
		report.Policy = append(report.Policy, Survival{Name: claim.Name, Losses: lossesOf(study, limit)})
	}
	if !request.PolicyOnly {
		q := plant.Question(request.Destinations, request.Links == 2)
		q.Sources, q.Packets, q.Only = plant.EverySource(), []forwarding.Range{{}}, only
		study, err := redundancy.Run(ctx, plant, q, budget, servers)
		if err != nil {
			return nil, err
		}
		report.Losses = lossesOf(study, limit)
	}
	report.Passed = report.Passed && !slices.ContainsFunc(report.Policy, func(s Survival) bool { return !s.Passed })
	return report, nil
}

func (r *FailuresRequest) searches() int {
	if r.PolicyOnly {
		return 0
	}
	return 1
}

// validate returns the one packet that is followed, if there is one.
func (r *FailuresRequest) validate(options Options) (*forwarding.Header, error) {
	if r.Links < 0 || r.Links > 2 {
		return nil, fmt.Errorf("1 or 2 links can fail together, not %d", r.Links)
	}
	if i := slices.IndexFunc(r.Destinations, notIPv4); i >= 0 {
		return nil, fmt.Errorf("the destination %v is not an IPv4 prefix", r.Destinations[i])
	}
	if err := options.check(); err != nil && r.Budget >= 0 {
		return nil, err
	}
	if r.Packet == nil {
		return nil, nil
	}
	p, err := r.Packet.complete()
	h := forwarding.Header{SrcIP: p.SrcIP, Protocol: strings.ToUpper(p.Protocol), DstPort: p.Port}
	h.Length = forwarding.Ordinary.Length
	if forwarding.HasPorts(h.Protocol) {
		h.SrcPort = forwarding.Ordinary.SrcPort
	}
	switch h.Protocol {
	case "TCP":
		h.Flags = forwarding.Ordinary.Flags
	case "ICMP":
		h.ICMPType = forwarding.Ordinary.ICMPType
	}
	return &h, err
}

// A FailureReport is the result of [Failures]. Its Passed is false also if that of a statement is.
type FailureReport struct {
	Format int `json:"format"`
	// Routers and Links count those that can fail. A link is a cable.
	Routers int `json:"routers"`
	Links   int `json:"links"`
	Losses
	Policy []Survival `json:"policy"`
	// Problems lists the files that Batfish did not read whole.
	Problems []emit.Problem `json:"problems"`
}

// A Survival says under which failures a statement does not hold.
type Survival struct {
	Name string `json:"name"`
	Losses
}

// SinglePoints lists the routers, and the links by their ends, that cause a loss alone.
func (l *Losses) SinglePoints() (points [][]string) {
	for _, g := range l.Groups {
		if g.Down == 1 && (g.Kind == BrokenBackup || g.Kind == LastCable) {
			points = append(points, g.Failures...)
		}
	}
	slices.SortFunc(points, slices.Compare)
	return slices.CompactFunc(points, slices.Equal)
}

func lossKindOf(row *redundancy.Row) LossKind {
	switch {
	case row.Harm == failure.Undecided:
		return NotCovered
	case row.Harm == failure.Tied:
		return TieDecides
	case row.Harm == failure.Looping:
		return NewLoop
	case row.CutOff:
		return LastCable
	}
	return BrokenBackup
}
