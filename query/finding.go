package query

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"strings"

	"bonsai/internal/cut"
	"bonsai/query/internal/lift"
)

// A Fault is a kind of [Finding].
type Fault string

// The faults that [Check] looks for.
const (
	// NoRouter is a config file of which Batfish made no router.
	NoRouter Fault = "no-router"
	// Oscillation is routing that never settles. No packet can be followed then.
	Oscillation Fault = "oscillation"
	// SessionDown is a BGP session that is configured at both ends and cannot come up.
	SessionDown Fault = "session-down"
	// Unlearned is a host subnet that its router is configured to announce, and that no other router learns.
	Unlearned Fault = "unlearned-subnet"
	Loop      Fault = "loop"
	// BlackHole is an announced address to which routing, not an ACL, drops packets.
	BlackHole Fault = "black-hole"
	// Inconsistency is a packet that arrives on one of its paths and is dropped on another.
	Inconsistency Fault = "multipath-inconsistency"
)

// An inspection looks for some kinds of fault.
type inspection func(context.Context, *checkup) ([]Finding, error)

// inspections are run, and their findings listed, in this order: causes come before their effects.
var inspections = []inspection{filesWithoutRouter, downSessions, unlearnedSubnets, faultyPackets}

// A Finding is a fault. One that no packet shows has a Detail in place of an Example.
type Finding struct {
	Kind         Fault          `json:"kind"`
	Destinations []netip.Prefix `json:"destinations"`
	// Partly is true if the destinations may be forwarded differently, so that only some are affected.
	Partly bool `json:"partly,omitempty"`
	// Sources names every router that has an affected packet, written as in [Row].
	Sources []string `json:"sources"`
	// At names the routers where the sources' example packets loop or are dropped.
	At      []string `json:"at"`
	Example Example  `json:"example,omitzero"`
	// Either is true if the answer is open, so that the real network may not have the fault.
	Either bool `json:"either"`
	// Detail describes it in words, and Files names the files that gave no router.
	Detail string   `json:"detail,omitempty"`
	Files  []string `json:"files,omitempty"`
	// Causes is empty where none was found.
	Causes []Cause `json:"causes,omitempty"`
	// Hosts is true if the destinations are in a subnet of /29 or shorter.
	Hosts bool `json:"hosts,omitempty"`
	// Accepted is true if the baseline has it, so that it does not fail the check.
	Accepted bool `json:"accepted,omitempty"`
}

// filled has empty lists in place of none, which JSON would write as null.
func (f Finding) filled() Finding {
	f.Destinations = append([]netip.Prefix{}, f.Destinations...)
	f.Sources, f.At = append([]string{}, f.Sources...), append([]string{}, f.At...)
	return f
}

// An Example is a packet that shows a fault, and what becomes of it.
type Example struct {
	Source string     `json:"source"`
	DstIP  netip.Addr `json:"dst_ip"`
	Packet
	SrcPort int `json:"src_port,omitempty"`
	// Unusual describes the other fields of the header that are not as in an ordinary packet, such as "DSCP 46".
	Unusual  string    `json:"unusual,omitempty"`
	Outcomes []Outcome `json:"outcomes,omitempty"`
}

func exampleOf(w lift.Witness) Example {
	return Example{
		Source: w.Source, DstIP: w.DstIP, SrcPort: w.Flow.SrcPort, Unusual: w.Flow.Unusual(),
		Packet:   Packet{SrcIP: w.SrcIP, Protocol: strings.ToLower(w.Flow.Protocol), Port: w.Flow.DstPort},
		Outcomes: outcomesOf(w.Flow.Paths),
	}
}

// faultyPackets runs the hunts.
func faultyPackets(ctx context.Context, c *checkup) (findings []Finding, _ error) {
	found, err := c.hunter.Run(ctx, c.Explorer)
	for _, f := range found {
		findings = append(findings, Finding{
			Kind: Fault(f.Fault), Destinations: f.Destinations, Partly: f.Partly, Sources: f.Sources, At: f.At,
			Example: exampleOf(f.Example), Either: f.Either, Causes: publicCauses(f.Causes), Hosts: f.Hosts,
		})
	}
	c.report.Unannounced, c.report.LostAtISP = c.hunter.Uncounted, c.hunter.LostAtISP
	return findings, err
}

// filesWithoutRouter has a finding for each cause. The rest of the network may well pass without those routers.
func filesWithoutRouter(_ context.Context, c *checkup) (findings []Finding, _ error) {
	for _, p := range c.classes.Problems {
		if p.Kind != "unparsed" && p.Kind != "dropped" || p.Detail == cut.IgnoredOnPurpose {
			continue
		}
		i := slices.IndexFunc(findings, func(f Finding) bool { return f.Detail == p.Detail })
		if i < 0 {
			i, findings = len(findings), append(findings, Finding{Kind: NoRouter, Detail: p.Detail})
		}
		findings[i].Files = append(findings[i].Files, p.File)
	}
	slices.SortFunc(findings, func(a, b Finding) int { return cmp.Compare(a.Files[0], b.Files[0]) })
	return findings, nil
}
