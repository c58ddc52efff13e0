package query

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/emit"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/lift"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/pool"
	"bonsai/query/internal/search"
	"bonsai/vi"
)

// A VerifyRequest says which classes to compare.
type VerifyRequest struct {
	// Destinations picks the classes that overlap it. If it is empty, a sample is taken.
	Destinations []netip.Prefix
	// Sample is the number of classes, by default 10. They are spread over the shapes, and are the
	// same on each run.
	Sample int
	Packet Packet
}

// A Verification is the result of [Verify].
type Verification struct {
	Format int    `json:"format"`
	Packet Packet `json:"packet"`
	// Agree is false if a slice is wrong. A difference where the answer is open does not count.
	Agree       bool         `json:"agree"`
	Comparisons []Comparison `json:"comparisons"`
	Open        []Open       `json:"open"`
	Routers     int          `json:"routers"`
	// Classes counts those among which the compared ones were chosen.
	Classes int `json:"classes"`
	// Problems lists the files that Batfish did not read whole.
	Problems []emit.Problem `json:"problems"`
	// Mismatches describes the routes that Batfish computed otherwise in a slice than was predicted.
	Mismatches []string `json:"mismatches,omitempty"`
}

// A Comparison holds one packet's paths from every router of the full network against a slice's.
type Comparison struct {
	Class   netip.Prefix `json:"class"`
	Address netip.Addr   `json:"address"`
	// Slice is the class whose slice was asked: another one, if the answer is carried over a shape.
	Slice netip.Prefix `json:"slice"`
	// Kept counts that slice's routers.
	Kept int `json:"kept"`
	// Difference describes the first difference. It is empty if there is none.
	Difference string `json:"difference,omitempty"`
	// Either is true if the answer is open, so that the two may rightly differ.
	Either bool `json:"either"`
}

const defaultSample = 10

// Verify has Batfish trace a packet to each cell of some classes, both in the full network and in
// the slice that would answer for the class, and compares the paths group by group. It ignores
// [Options.Via].
func Verify(ctx context.Context, model *vi.Model, request VerifyRequest, options Options) (*Verification, error) {
	packet, err := request.Packet.complete()
	switch {
	case err != nil:
		return nil, err
	case request.Sample < 0:
		return nil, errors.New("the sample needs at least one class")
	case request.Sample > 0 && len(request.Destinations) > 0:
		return nil, errors.New("give destinations or a sample size, not both")
	case request.Sample == 0:
		request.Sample = defaultSample
	}
	r, network, err := start(model, options)
	if err != nil {
		return nil, err
	}
	defer r.Close(ctx)
	classes, err := plan.Compress(ctx, network, plan.Scope{Dst: request.Destinations}, r.Report)
	if err != nil {
		return nil, err
	}
	shapes := classes.Shapes()
	wanted := plan.EveryCell
	if len(request.Destinations) == 0 {
		chosen := sample(shapes, request.Sample)
		wanted = func(s *compress.Slice, _ compress.Cell) bool { return chosen[s] }
	}
	units := plan.UnitsOf(shapes, request.Destinations, wanted)
	var asked []*plan.Shape
	var packs []plan.Pack
	for _, u := range units {
		if u.Where == nil {
			u.Where, asked = network.SnapshotOf(u.Lead()), append(asked, u.Shape)
			packs = append(packs, plan.Pack{Snapshot: u.Where, Shapes: []*plan.Shape{u.Shape}})
		}
	}
	result := &Verification{
		Format: format, Problems: network.Problems, Packet: packet, Open: openClasses(asked, request.Destinations),
		Routers: len(network.Routers), Classes: len(classes.Slices),
	}
	refutations, err := search.Confirm(ctx, r.Pool, packs)
	if err != nil {
		return nil, err
	}
	for _, refuted := range refutations {
		result.Mismatches = append(result.Mismatches, refuted.String())
	}
	slices.Sort(result.Mismatches)
	result.Mismatches = slices.Compact(result.Mismatches)
	result.Comparisons, err = compare(ctx, r.Pool, network, units, packet.headers())
	if err != nil {
		return nil, err
	}
	result.Agree = len(refutations) == 0 &&
		!slices.ContainsFunc(result.Comparisons, func(c Comparison) bool { return c.Difference != "" && !c.Either })
	return result, nil
}

// sample takes a class from each shape in turn, subnets first, as they are what operators ask about.
func sample(shapes []*plan.Shape, size int) map[*compress.Slice]bool {
	random := rand.New(rand.NewPCG(1, 1))
	var subnets, others [][]*compress.Slice
	for _, i := range random.Perm(len(shapes)) {
		members := slices.Clone(shapes[i].Slices)
		random.Shuffle(len(members), func(a, b int) { members[a], members[b] = members[b], members[a] })
		if members[0].Kind == compress.Subnet && len(subnets) < (size+1)/2 {
			subnets = append(subnets, members)
		} else {
			others = append(others, members)
		}
	}
	chosen := map[*compress.Slice]bool{}
	for queue := append(subnets, others...); len(queue) > 0 && len(chosen) < size; queue = queue[1:] {
		chosen[queue[0][0]] = true
		if rest := queue[0][1:]; len(rest) > 0 {
			queue = append(queue, rest)
		}
	}
	return chosen
}

func compare(
	ctx context.Context, servers *pool.Pool, network *plan.Network, units []*plan.Unit, headers trace.Headers,
) ([]Comparison, error) {
	// Batfish keeps only two data planes in memory, so the slices all go first.
	sliced := make([][]trace.Flow, len(units))
	err := servers.Each(ctx, "Trace the slices", len(units), func(ctx context.Context, i int) (err error) {
		u := units[i]
		starts := active(u.Groups, u.Lead().Kept)
		sliced[i], err = search.TraceFrom(ctx, servers, u.Where, starts, headers, addrs.Example(u.Asked()))
		return err
	})
	if err != nil {
		return nil, err
	}
	type job struct {
		unit int
		plan.Part
	}
	var jobs []job
	for i, u := range units {
		for _, p := range u.Parts {
			jobs = append(jobs, job{i, p})
		}
	}
	comparisons := make([]Comparison, len(jobs))
	err = servers.Each(ctx, "Trace the full network", len(jobs), func(ctx context.Context, i int) error {
		u, p := units[jobs[i].unit], jobs[i].Part
		c := Comparison{
			Class: p.Slice.Prefix, Address: addrs.Example(p.Addresses),
			Slice: u.Lead().Prefix, Kept: len(u.Lead().Kept), Either: u.Open,
		}
		starts := active(u.Groups, network.Routers)
		flows, err := search.TraceFrom(ctx, servers, network.Full, starts, headers, c.Address)
		if err != nil {
			return err
		}
		retold := lift.Retell(u.Shape, sliced[jobs[i].unit], p.Slice)
		if err := paths.Through(p.Slice).Compare(trace.Set(flows), retold); err != nil {
			c.Difference = err.Error()
		}
		comparisons[i] = c
		return nil
	})
	slices.SortFunc(comparisons, func(a, b Comparison) int { return a.Address.Compare(b.Address) })
	return comparisons, err
}

// active leaves out the routers at which no packet can start.
func active(groups []compress.Group, routers []string) []string {
	idle := map[string]bool{}
	for _, g := range groups {
		for _, member := range g.Members {
			idle[member] = len(g.VRFs) == 0
		}
	}
	return slices.DeleteFunc(slices.Clone(routers), func(router string) bool { return idle[router] })
}
