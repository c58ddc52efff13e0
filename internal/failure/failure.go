// Package failure has the words in which package query asks package compress what failures do.
//
// A case is a class of destinations together with some things that are down. The solver decides most cases, and
// Batfish confirms those and decides the rest.
package failure

import (
	"context"
	"net/netip"

	"bonsai/internal/cause"
	"bonsai/internal/confirm"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
)

// A Model searches the failures of one network.
type Model interface {
	Survey(ctx context.Context, q *Question) (Survey, error)
}

// An Element is a router or a cable.
type Element struct {
	// Names has the router, or the ends of the cable as ROUTER[PORT].
	Names []string
	// Router is nil for a cable.
	Router *ir.Router
	Outage
}

// An Outage is what goes down with some elements.
type Outage struct {
	Down []*ir.Interface
	// Switched is true if a bundle or a switch is hit. Two such elements may take down more than each does alone.
	Switched bool
	// Doubt says what else Batfish may change, if anything.
	Doubt string
}

// A Set is up to two elements by their indexes, the lower first, and then None.
type Set [2]int32

// None is the index of no element.
const None = -1

// Healthy is the set of no elements.
var Healthy = Set{None, None}

// SetOf sorts two elements, of which the second may be None.
func SetOf(a, b int32) Set {
	if b == None {
		return Set{a, b}
	}
	return Set{min(a, b), max(a, b)}
}

// Elements lists those that are there.
func (s Set) Elements() []int32 {
	switch {
	case s[0] == None:
		return nil
	case s[1] == None:
		return s[:1]
	}
	return s[:]
}

// A Source is where packets start: in a VRF, or coming in by one of its ports.
type Source struct {
	VRF  *ir.VRF
	Port *ir.Interface
	// Packets indexes [Question.Packets].
	Packets int
}

// A Question asks for every failure that harms a source.
type Question struct {
	Demand
	// Elements has the routers first. Together returns the outage of two, of which one is Switched or in doubt.
	Elements []Element
	Together func(Set) Outage
	// Pairs adds every pair of cables.
	Pairs   bool
	Classes []netip.Prefix
	// Dst narrows the classes to some addresses, unless it is empty.
	Dst     []netip.Prefix
	Sources []Source
	// Packets holds the ranges that sources send, whatever the destination. With Only, they send that one packet.
	Packets []forwarding.Range
	Only    *forwarding.Header
	// Progress, if set, hears how many cases are covered.
	Progress func(done, total int64)
}

// A Probe is a packet that stands for all that are treated alike, to some addresses of a class.
type Probe struct {
	Destinations []netip.Prefix
	forwarding.Header
}

// An Effect is one harm to some sources of a probe.
type Effect struct {
	Probe int
	Harm  Harm
	// Ends lists all that the paths of those sources may now come to.
	Ends Ends
	// CutOff is true if no cables are left between the sources and the destination.
	CutOff  bool
	Sources []int32
}

// A Case is a class with some elements down.
type Case struct {
	Class  int32
	Failed Set
	// Count is the number of cases that are alike, itself too.
	Count   int64
	Effects []Effect
	// Shape is equal for cases in which packets go the same kinds of way.
	Shape uint64
	// Doubt says why some sources are [Undecided].
	Doubt string
}

// A Tally counts cases.
type Tally struct {
	// Classes counts those with an address that hosts or routers can have. Cases number those.
	Classes int
	Total   int64
	// Untouched cases are those in which the class uses nothing that is down.
	Untouched int64
	// Solved is the number of times that the solver ran. Symmetry gave the other cases.
	Solved int64
	// Unlisted cases are undecided, and were too many to keep.
	Unlisted int64
	Shapes   int
}

// A Result is what the solver found.
type Result struct {
	Tally
	// Cases has one of each set of alike cases that harms a source, and one of each shape that harms none.
	Cases []Case
	// Partial lists the classes that have unlisted cases.
	Partial []int32
	// Narrowed is true if ACLs tell so many packets apart that only some were followed.
	Narrowed bool
}

// A Prediction is what Batfish should say of a case.
type Prediction struct {
	// Slice is the snapshot to ask, with the failure left to be added. It keeps all routers if it names none.
	Slice confirm.Snapshot
	// Fates is indexed by probe and source. It is nil for a probe whose addresses are down.
	Fates [][]Fate
	// Shapes is indexed by probe.
	Shapes []uint64
	// CutOff is indexed as Fates, and is true if no cables are left between the source and the destination.
	CutOff [][]bool
}

// A Survey is a finished search, which can say more about its cases. It is safe for concurrent use.
type Survey interface {
	Result() *Result
	Prefix(class int32) netip.Prefix
	Destinations(class int32) []netip.Prefix
	Probes(class int32) []Probe
	// Peers lists the classes to which the results for one were carried, itself too.
	Peers(class int32) []int32
	// Alike lists the cases that one stands for, itself first, up to a limit.
	Alike(c Case, limit int) []Case
	// AlikeFailures lists what is down in them, up to a limit.
	AlikeFailures(c Case, limit int) []Set
	// Predict solves a case again, and with sliced compresses it too.
	Predict(class int32, failed Set, sliced bool) Prediction
	// Causes says what stops the sources of an effect.
	Causes(configs *cause.Configs, c Case, e Effect) []cause.Cause
}
